package plan

import (
	"fmt"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
)

// removal is one mark of a confined source. The sound that it takes depends only on the mark, and on the step's input
// less what earlier, overlapping marks have taken. So no later mark changes it, except an eraser that covers it.
type removal struct {
	mark    *sketch.Mark
	job     *Job
	erasers []*sketch.Mark // the later ones over it, in the times of the job's excerpt
	key     Key            // of what it takes
}

// planRemovals appends the stage that takes the sounds in the confined sources' marks out of the holders.
//
// Where the marks of two confined sources overlap, the earlier one has taken the sounds of both. For each such later
// mark, overlaps holds the constraint that gives it its own sound back.
func (s *step) planRemovals() (overlaps map[*sketch.Mark][]constraint, err error) {
	overlaps = map[*sketch.Mark][]constraint{}
	var all []*removal
	if g := s.sketch.SourcesOf(s.number)[0]; s.sketch.Sources[g].Fault != "" {
		all = append(all, s.faultRemoval(g))
	}
	erasers := slices.DeleteFunc(slices.Clone(s.marks), func(m *sketch.Mark) bool { return m.Kind != sketch.Erase })
	for i, m := range s.marks {
		if m.Kind == sketch.Erase {
			erasers = erasers[1:]
		}
		if m.Kind != sketch.Example || !s.sketch.Sources[m.Source].Confined || !s.isInside(m) || s.showsNoise(m) {
			continue
		}
		var earlier []*removal
		for _, r := range all {
			if r.job.span.Meets(timesOf(m)) && r.mark.Overlaps(m) {
				earlier = append(earlier, r)
			}
		}
		r := s.newRemoval(i, earlier, erasers)
		if _, err := s.Setup.Input(s.rec.Excerpt(r.job.from, r.job.to), s.DefaultWindow(s.rec.Rate()), 2); err != nil {
			return nil, err
		}
		all = append(all, r)
		overlaps[m] = s.shareOverlap(i, r, earlier)
	}
	for _, r := range all {
		for _, g := range append([]int{r.mark.Source}, s.holders...) {
			s.keys[g] = with(s.keys[g], r.key)
		}
	}
	if holders := s.holders; all != nil {
		s.wrap(func(a *assembly, under stems.Stems) stems.Stems {
			return stems.Removed(under, holders, finishedRemovals(a, all, func(r *removal) int { return r.mark.Source }))
		})
	}
	return overlaps, nil
}

func timesOf(m *sketch.Mark) sketch.Span[sketch.Seconds] {
	when, _ := m.Bounds()
	return when
}

// newRemoval plans the step's i-th mark, given the earlier removals that it overlaps and the later erasers.
func (s *step) newRemoval(i int, earlier []*removal, erasers []*sketch.Mark) *removal {
	m, source := s.marks[i], s.sketch.Sources[s.marks[i].Source]
	job := &Job{
		name: fmt.Sprintf("mark %d", i+1), mark: s.indices[i] + 1, rank: [3]int{1: removing}, span: timesOf(m),
		input: s.input, to: s.rec.Len(), setup: s.Setup, into: []int{stems.Taken: m.Source, stems.Left: -1},
	}
	for _, r := range earlier {
		job.rank[2] = max(job.rank[2], r.job.rank[2]+1)
	}
	if earlier != nil {
		job.input = s.soundAfter(earlier, stems.Left)
	}
	if len(s.holders) == 1 {
		job.into[stems.Left] = s.holders[0]
	}
	if source.Example == "" { // an example is aligned with the whole recording
		job.from, job.to = s.around(job.span, max(method.Surroundings, job.span.To-job.span.From))
	}
	shift := -s.timeOf(job.from)
	everywhere := m.Shifted(shift)
	everywhere.Source, everywhere.Strength, everywhere.Channel = stems.Taken, 1, 0
	job.search = searchUnder(everywhere, source)
	source.Fault, source.Amount, source.Time = "", 0, nil
	source.Step, source.Notes = 0, notesIn(source.Notes, sketch.Span[sketch.Seconds]{From: -shift, To: s.timeOf(job.to)})
	job.sketch = &sketch.Sketch{Sources: []sketch.Source{stems.Taken: source, stems.Left: {Name: source.Name + " removed"}}, Marks: []sketch.Mark{everywhere}}

	r := &removal{mark: m, job: s.add(job, 0)}
	r.key = withMark(job.key, m)
	for _, eraser := range erasers {
		if eraser.Overlaps(m) {
			r.erasers, r.key = append(r.erasers, new(eraser.Shifted(shift))), withMark(r.key, eraser)
		}
	}
	return r
}

// notesIn returns the notes that meet a span, with times counted from its start.
func notesIn(all []sketch.Note, span sketch.Span[sketch.Seconds]) (notes []sketch.Note) {
	for _, note := range all {
		if note.Time.From < span.To && note.Time.To > span.From {
			notes = append(notes, sketch.Note{Time: note.Time.Shifted(-span.From), Pitch: note.Pitch})
		}
	}
	return notes
}

// confinement returns the constraints that silence what a model has found everywhere outside its mark.
func confinement(m *sketch.Mark) []stems.Constraint {
	return []stems.Constraint{stems.Confinement(stems.Taken, []int{stems.Left}), {Mark: m}}
}

// finishedRemovals returns those of some removals that have a result, limited to their marks and with their erasers
// applied. source says which source gets each.
func finishedRemovals(a *assembly, removals []*removal, source func(r *removal) int) (list []stems.Removal) {
	for _, r := range removals {
		placed := r.job.placed(a)
		if placed == nil {
			continue
		}
		own := r.mark.Shifted(-a.plan.timeOf(r.job.from))
		own.Source = stems.Taken
		constraints := confinement(&own)
		if a.result(r.job).found != nil { // a mask would undo an exact cure
			placed.Stems, constraints = stems.Attenuated(placed.Stems, own.Strength, own.Channel), nil
		}
		for _, eraser := range r.erasers {
			absence := *eraser
			absence.Kind, absence.Source = sketch.Absent, stems.Taken
			constraints = append(constraints, stems.Constraint{Mark: &absence, Givers: []int{stems.Taken}, Takers: []int{stems.Left}})
		}
		placed.Stems = stems.Constrained(placed.Stems, constraints)
		from, to := stems.Reach(placed.Dims(), timesOf(&own))
		taken := stems.Recording(placed, stems.Taken)
		if a.result(r.job).status.Settled {
			taken = a.cache.Through(taken.Excerpt(from, to), r.key)
		} else {
			taken = taken.Excerpt(from, to)
		}
		list = append(list, stems.Removal{Placed: *placed, Sound: taken, From: placed.Start + from, Source: source(r)})
	}
	return list
}

// soundAfter is the sound that some removals take from the step's input if side is stems.Taken, or the sound that they
// leave if it is stems.Left.
func (s *step) soundAfter(removals []*removal, side int) sound {
	key := with(s.input.key, side)
	for _, r := range removals {
		key = with(key, r.key)
	}
	return sound{key, func(a *assembly) *audio.Recording {
		whole := stems.Whole(s.input.read(a), s.DefaultGrid(s.rec), 2, stems.Left)
		return stems.Recording(stems.Removed(whole, []int{stems.Left}, finishedRemovals(a, removals, func(*removal) int { return stems.Taken })), side)
	}}
}

// shareOverlap handles a removal r, of the step's i-th mark, that overlaps earlier removals of other sources. It
// returns a leak that moves what sounds like r from those sources to r's own, or nil if there are none.
func (s *step) shareOverlap(i int, r *removal, earlier []*removal) []constraint {
	others := slices.DeleteFunc(slices.Clone(earlier), func(e *removal) bool { return e.mark.Source == r.mark.Source })
	if len(others) == 0 {
		return nil
	}
	o := constraint{Constraint: stems.Constraint{Mark: new(*r.mark), Takers: []int{r.mark.Source}}}
	o.Kind = sketch.Leak
	shared := others[0].job.span
	for _, e := range others {
		shared = sketch.Span[sketch.Seconds]{From: min(shared.From, e.job.span.From), To: max(shared.To, e.job.span.To)}
		if !slices.Contains(o.Givers, e.mark.Source) {
			o.Givers = append(o.Givers, e.mark.Source)
		}
	}
	shared = sketch.Span[sketch.Seconds]{From: max(shared.From, r.job.span.From), To: min(shared.To, r.job.span.To)}
	o.leak = s.leakJob(i, shared, s.soundAfter(others, stems.Taken), s.soundAfter([]*removal{r}, stems.Taken))
	return []constraint{o}
}
