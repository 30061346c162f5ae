package plan

import (
	"fmt"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/internal/methods/leak"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
)

// constraint is a stems.Constraint together with the job that will find its Leak, if it needs one.
type constraint struct {
	stems.Constraint
	leak *Job
}

// planConstraints appends the stage that carries out the step's marks, in the order in which they were drawn. overlaps
// comes from planRemovals. beforeRemovals is the pipeline as the fit left it.
func (s *step) planConstraints(beforeRemovals *pipeline, overlaps map[*sketch.Mark][]constraint) {
	var constraints []constraint
	afterRemovals := s.clone()
	for i, m := range s.marks {
		o := constraint{Constraint: s.constraintOf(m)}
		if len(o.Givers) > 0 && (m.Kind == sketch.Leak || m.Kind == sketch.Example && s.opensStems()) {
			// A leak is looked for in the sources as the fit left them, so that no other edit changes it. A confined
			// source has no sound until the removals, so a leak that involves one is looked for after those.
			before := beforeRemovals
			if len(s.sketch.Confined(append([]int{m.Source}, o.Givers...))) > 0 {
				before = afterRemovals
			}
			o.leak = s.leakJob(i, timesOf(m), before.sum(o.Givers), before.sum(o.Takers))
		}
		constraints = append(append(constraints, overlaps[m]...), o)
	}
	s.updateKeys(constraints)
	s.wrap(func(a *assembly, under stems.Stems) stems.Stems {
		var ready []stems.Constraint
		for _, o := range constraints {
			if o.leak != nil {
				o.Leak = o.leak.placed(a)
			}
			if o.leak == nil || o.Leak != nil {
				ready = append(ready, o.Constraint)
			}
		}
		return stems.Constrained(under, ready)
	})
}

// constraintOf says which sources give sound under a mark, and which take it. A mark that passes no sound gets no
// givers. This is the one place that defines what each kind of mark does to a result.
func (s *step) constraintOf(m *sketch.Mark) stems.Constraint {
	o, own := stems.Constraint{Mark: m}, []int{m.Source}
	without := func(sources []int) []int {
		return slices.DeleteFunc(slices.Clone(sources), func(g int) bool { return g == m.Source })
	}
	switch {
	case m.Kind == sketch.Erase || !s.isInside(m):
	case m.Kind.Moves():
		if slices.Contains(s.sketch.OutputsAfter(s.number), m.From) && slices.Contains(s.sketch.OutputsAfter(s.number), m.Source) {
			o.Givers, o.Takers = []int{m.From}, own
		}
	case m.Kind == sketch.Absent:
		o.Givers, o.Takers = own, without(s.holders)
		if len(o.Takers) == 0 { // the sound must go somewhere
			o.Takers = without(s.sketch.SourcesOf(s.number))
		}
	case m.Kind == sketch.All:
		o.Givers, o.Takers = without(slices.Compact(slices.Sorted(slices.Values(slices.Concat(s.holders, s.free()))))), own
	case !s.sketch.Sources[m.Source].Confined && (m.Channel != 0 || s.opensStems()): // an example from which no method learns
		o.Givers, o.Takers = without(s.holders), own
	}
	if len(o.Takers) == 0 {
		o.Givers = nil
	}
	return o
}

// updateKeys mixes each constraint into the keys of the sources whose sound it may change. The other sources keep their
// keys, so a later step that splits one of those is not run again.
func (s *step) updateKeys(constraints []constraint) {
	for i, o := range constraints {
		parties := slices.Concat(o.Givers, o.Takers)
		if len(o.Givers) == 0 {
			parties = s.cancelledBy(o, constraints[:i])
		}
		if len(parties) == 0 {
			continue
		}
		key := withMark(0, o.Mark)
		if o.leak != nil {
			key = with(key, o.leak.key)
		}
		for _, g := range o.Givers {
			key = with(key, s.keys[g])
		}
		for i := 0; len(o.Takers) > 1 && i < len(o.Takers); i++ { // several takers share in proportion to their own sound
			key = with(key, s.keys[o.Takers[i]])
		}
		for _, g := range parties {
			s.keys[g] = with(with(s.keys[g], key), slices.Contains(o.Givers, g))
		}
	}
}

// cancelledBy lists the sources whose sound may change because a mark, such as an eraser, cancels earlier constraints.
func (s *step) cancelledBy(o constraint, earlier []constraint) (sources []int) {
	for _, e := range earlier {
		cancels := len(e.Givers) > 0 && (o.Kind == sketch.Erase || slices.Contains(e.Givers, o.Source)) && e.Overlaps(o.Mark)
		// Once one is cancelled, a later constraint may pass on other sound.
		if cancels || len(sources) > 0 && slices.ContainsFunc(e.Givers, func(g int) bool { return slices.Contains(sources, g) }) {
			sources = slices.Compact(slices.Sorted(slices.Values(slices.Concat(sources, e.Givers, e.Takers))))
		}
	}
	return sources
}

// leakJob adds the job for the step's i-th mark that looks in the giver's sound, during when, for what sounds like the
// taker.
func (s *step) leakJob(i int, when sketch.Span[sketch.Seconds], giver, taker sound) *Job {
	m, key := s.marks[i], with(giver.key, taker.key)
	job := &Job{name: fmt.Sprintf("leak %d", i+1), rank: [3]int{1: findingLeaks}, span: when, setup: s.With(&leak.Method), into: []int{-1, -1}}
	job.from, job.to = s.around(job.span, leak.Context)
	pair := func(a *assembly, from, to int) stems.Stems {
		first, second := giver.read(a).Excerpt(from, to), taker.read(a).Excerpt(from, to)
		return stems.Sounds(first, job.setup.DefaultGrid(first), first, second)
	}
	job.input = sound{key, func(a *assembly) *audio.Recording {
		return stems.Recording(pair(a, 0, s.rec.Len()), leak.Giver, leak.Taker)
	}}
	job.previous = &stage{func(a *assembly) stems.Stems { return pair(a, job.from, job.to) }}
	_, band := m.Bounds()
	own := sketch.Mark{Source: leak.Taker, Shape: sketch.Box, Strength: 1, Time: new(when.Shifted(-s.timeOf(job.from))), Freq: &band}
	job.sketch = &sketch.Sketch{Sources: []sketch.Source{leak.Giver: {Name: "giver"}, leak.Taker: {Name: "taker"}}, Marks: []sketch.Mark{own}}
	return s.add(job, key)
}
