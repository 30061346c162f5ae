package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/cmf"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
)

// planFit appends the stage that separates the step's input into the step's own sources.
func (s *step) planFit() error {
	from := s.holders
	parts, key, err := s.parts()
	if err != nil {
		return err
	}
	if len(s.holders) > 1 {
		parts, key = s.refined(parts, key)
	}
	into := s.holders
	s.wrap(func(a *assembly, under stems.Stems) stems.Stems {
		return stems.Split(under, from, a.stems(parts), into)
	})
	for i, g := range into {
		s.keys[g] = with(key, i)
	}
	return nil
}

// opensStems reports whether the step's sources begin as the stems that the recording was opened from.
func (s *step) opensStems() bool { return s.number == 0 && s.rec.Stems() != nil }

// parts returns the stage that separates the input: the opened stems, a method's fit, or the whole input if only one
// source takes part. It sets the holders to that stage's sources.
func (s *step) parts() (parts *stage, key Key, err error) {
	if s.opensStems() {
		return s.openedStems()
	}
	s.holders = s.participants()
	switch {
	case len(s.holders) == 1:
		return &stage{func(a *assembly) stems.Stems { return stems.Whole(s.input.read(a), a.grid(), 1, 0) }}, s.input.key, nil
	case len(s.holders) > sketch.MaxSources:
		return nil, 0, fmt.Errorf("a step parts its sound into at most %d sources, but this one has %d: put some together, and split them in a later step",
			sketch.MaxSources, len(s.holders))
	}
	examples := Examples(s.sketch, s.holders)
	s.fit = s.add(&Job{
		name: "fit", rank: [3]int{1: fitting}, span: sketch.Span[sketch.Seconds]{To: s.duration()},
		input: s.input, to: s.rec.Len(), setup: s.Setup, sketch: examples, search: s.searchForNoise(examples), into: s.holders,
	}, 0)
	s.noticeChannelMarks()
	_, err = s.Setup.Input(s.rec, s.DefaultWindow(s.rec.Rate()), len(s.holders))
	return &stage{s.fitted}, s.fit.key, err
}

func (s *step) openedStems() (parts *stage, key Key, err error) {
	var sounds []*audio.Recording
	s.holders = nil
	for _, stem := range s.rec.Stems() {
		at := slices.IndexFunc(s.free(), func(g int) bool {
			return cmp.Or(s.sketch.Sources[g].Stem, s.sketch.Sources[g].Name) == stem.Name
		})
		if at < 0 {
			return nil, 0, fmt.Errorf("the stem %q has no source: add one of that name to the first step, and do not confine it", stem.Name)
		}
		s.holders, sounds = append(s.holders, s.free()[at]), append(sounds, stem.Recording)
	}
	return &stage{func(a *assembly) stems.Stems { return stems.Sounds(s.rec, a.grid(), sounds...) }}, with(0, "opened"), nil
}

// participants lists the sources into which the method separates the input. A source with no marks and no hints is left
// out, and so stays silent. There are two exceptions: one such source is added if the others cannot hold all the sound,
// and all take part if nothing is marked or the method needs no marks.
func (s *step) participants() []int {
	free := s.free()
	all := Examples(s.sketch, free)
	var known, unknown []int
	for i, source := range all.Sources {
		if source.HasHints() || slices.ContainsFunc(all.Marks, func(m sketch.Mark) bool { return m.Source == i && m.Kind != sketch.Erase }) {
			known = append(known, free[i])
		} else {
			unknown = append(unknown, free[i])
		}
	}
	// Where every marked source is absent, the sound needs another place too.
	onlyAbsent := !slices.ContainsFunc(all.Marks, func(m sketch.Mark) bool { return m.Kind == sketch.Example || m.Kind == sketch.All }) && len(all.Marks) > 0
	switch {
	case len(known) > 1 && !onlyAbsent || unknown == nil:
		return known
	case s.NeedsNoMarks || known == nil && s.number == 0:
		return free
	}
	return slices.Sorted(slices.Values(append(known, unknown[0])))
}

// Examples returns the sketch that a method is given. It has only the listed sources of sk, which must belong to one
// step, and only the marks from which a method may learn. This is the one place where edits are kept from the methods.
func Examples(sk *sketch.Sketch, sources []int) *sketch.Sketch {
	examples := &sketch.Sketch{}
	for _, g := range sources {
		source := sk.Sources[g]
		source.Step = 0
		examples.Sources = append(examples.Sources, source)
	}
	for _, m := range sk.Marks {
		own := slices.Index(sources, m.Source)
		switch {
		case m.Channel != 0 || m.Kind.Moves():
		case m.Kind == sketch.Erase && sk.StepOf(&m) == sk.Sources[sources[0]].Step:
			examples.Marks = erased(examples.Marks, m)
		case own >= 0:
			m.Source = own
			examples.Marks = append(examples.Marks, m)
		}
	}
	return examples
}

// erased appends an eraser to marks. It drops the marks that the eraser surely covers whole, and drops the eraser too
// if it then touches none. A mark that was drawn and erased thus leaves the job's key as it was.
func erased(marks []sketch.Mark, eraser sketch.Mark) []sketch.Mark {
	if eraser.Shape == sketch.Box && eraser.Strength == 1 {
		when, band := eraser.Bounds()
		marks = slices.DeleteFunc(marks, func(m sketch.Mark) bool {
			time, freq := m.Bounds()
			return when.From <= time.From && time.To <= when.To && band.From <= freq.From && freq.To <= band.To
		})
	}
	if !slices.ContainsFunc(marks, func(m sketch.Mark) bool { return m.Kind != sketch.Erase && m.Overlaps(&eraser) }) {
		return marks
	}
	eraser.Source = 0
	return append(marks, eraser)
}

// fitted returns the stems of the step's fit. Until the fit has a result, it returns those of the step's previous fit,
// adapted to the present input and sources, so that the user goes on hearing something.
func (s *step) fitted(a *assembly) stems.Stems {
	if r := a.result(s.fit); r != nil {
		return r.stems
	}
	input, count := s.input.read(a), len(s.holders)
	last := a.lastFits[s.number]
	if last == nil {
		return stems.Whole(input, s.DefaultGrid(s.rec), count, 0)
	}
	standIn, size := last.stems, last.stems.Dims()
	if last.job.input.key != s.input.key {
		standIn = stems.Masked(input, size, method.Estimate{Masks: last.recipe.Estimate.Masks}, stems.Wiener{})
	}
	if size.Sources == count {
		return standIn
	}
	var into []int
	for _, source := range last.job.sketch.Sources {
		into = append(into, slices.IndexFunc(s.fit.sketch.Sources, func(now sketch.Source) bool { return now.Name == source.Name }))
	}
	whole := stems.Whole(input, size.Grid, count, 0)
	if slices.Contains(into, -1) {
		return whole
	}
	return stems.Split(whole, []int{0}, standIn, into)
}

// refined overlays the refined ranges on parts. Each range starts from parts and not from another range, so adding or
// removing one leaves the others valid.
func (s *step) refined(parts *stage, partsKey Key) (*stage, Key) {
	result, key := &pipeline{stage: parts}, partsKey
	for i, span := range s.Refine {
		setup := s.With(&cmf.Refiner)
		setup.Hop = s.Hop
		text := func(t sketch.Seconds) string { return strconv.FormatFloat(float64(t), 'f', -1, 64) }
		setup.Values[method.RangeSetting().Name] = text(span.From) + "-" + text(span.To)
		job := s.add(&Job{
			name: fmt.Sprintf("range %d", i+1), rank: [3]int{1: refining}, span: span,
			input: s.input, to: s.rec.Len(), setup: setup, sketch: Examples(s.sketch, s.holders), previous: parts, into: s.holders,
		}, partsKey)
		faded, _ := (&method.Input{Recording: s.rec, Values: setup.Values}).Range() // checkRanges has accepted it
		result.wrap(func(a *assembly, under stems.Stems) stems.Stems {
			if r := a.result(job); r != nil {
				return stems.Overlaid(under, r.stems, faded)
			}
			return under
		})
		key = with(key, job.key)
	}
	return result.stage, key
}
