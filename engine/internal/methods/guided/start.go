package guided

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"stemsketch/audio"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// hint is all of a source that its starting model depends on.
type hint struct {
	name            string // picks a part of a score or an entry of a dictionary
	example, sample fileVersion
	track           int
	shift           sketch.Seconds
}

// HasExamplesOrSamples reports whether any source has an example or a sample.
func HasExamplesOrSamples(s *sketch.Sketch) bool {
	return slices.ContainsFunc(s.Sources, func(source sketch.Source) bool { return source.Example != "" || source.Sample != "" })
}

func hintsOf(s *sketch.Sketch) []hint {
	hints := make([]hint, len(s.Sources))
	for g, source := range s.Sources {
		if source.Example != "" || source.Sample != "" {
			hints[g] = hint{source.Name, versionOf(source.Example), versionOf(source.Sample), source.ExampleTrack, source.ExampleShift}
		}
	}
	return hints
}

// run is the components from, ..., to-1.
type run struct{ from, to int }

// start is the models learned from a sketch's examples and samples, before the mixture is fitted.
type start struct {
	hints    []hint
	fits     nmf.Fits           // by restart; the example models W̃ and H̃ among them
	guided   []run              // learned from an example
	sampled  []run              // whose spectra come from a sample, and stay as they are
	examples []kernel.Matrix    // Ṽ by source, with no rows for a source without one
	sounds   []*audio.Recording // the aligned examples, by source
	notices  []string
}

func (m *model) newStart(ctx context.Context, s *sketch.Sketch) (*start, error) {
	in, sources := m.in, len(s.Sources)
	st := &start{hints: hintsOf(s), examples: make([]kernel.Matrix, sources), sounds: make([]*audio.Recording, sources)}
	if err := m.readExamples(ctx, s, st); err != nil {
		return nil, err
	}
	spectra, per := make([]kernel.Matrix, sources), in.Components
	for g, source := range s.Sources {
		if source.Sample == "" {
			continue
		}
		var err error
		spectra[g], err = spectraOf(ctx, in, source.Sample, source.Name, m.beta)
		if err != nil {
			return nil, fmt.Errorf("the sample of %q: %w", source.Name, err)
		}
		per = max(per, spectra[g].Rows+min(st.examples[g].Rows, 1)*in.Components)
	}
	st.fits = nmf.RandomFits(in.Random(0), m.v, sources, per, in.Restarts)
	for g := range sources {
		rest := run{g * per, (g + 1) * per}
		if st.examples[g].Rows > 0 {
			guided := run{rest.from, rest.to - spectra[g].Rows}
			if err := st.learnExample(ctx, m, g, guided); err != nil {
				return nil, err
			}
			rest.from = guided.to
		}
		if spectra[g].Rows > 0 {
			st.useSpectra(spectra[g], rest)
		} else if HasExamplesOrSamples(s) {
			st.attenuate(rest)
		}
	}
	for _, f := range st.fits {
		f.Rescale()
	}
	if !HasExamplesOrSamples(s) {
		st.notices = append(st.notices, "No source has an example or a sample, so only the marks separate them.")
	}
	return st, nil
}

func (m *model) readExamples(ctx context.Context, s *sketch.Sketch, st *start) error {
	m.aligner.forgetUnused(s)
	if !slices.ContainsFunc(s.Sources, func(source sketch.Source) bool { return source.Example != "" }) {
		return nil
	}
	for g, source := range s.Sources {
		if source.Example == "" {
			continue
		}
		sound, done, err := m.aligner.example(ctx, s, g)
		if err == nil {
			st.examples[g], err = spectrogramOf(ctx, *m.in, sound, kernel.KullbackLeibler)
		}
		if err != nil {
			return fmt.Errorf("the example of %q: %w", source.Name, err)
		}
		st.sounds[g] = audio.FromSamples(m.in.Grid.Rate, [][]float32{sound})
		if len(done) > 0 {
			st.notices = append(st.notices, fmt.Sprintf("The example of %q %s.", source.Name, strings.Join(done, " and ")))
		}
	}
	return adapt(ctx, st.examples, m.v, m.beta, m.in)
}

func (st *start) learnExample(ctx context.Context, m *model, g int, into run) error {
	for restart, f := range st.fits {
		model, err := learn(ctx, m.in, st.examples[g], m.beta, into.to-into.from, restart)
		if err != nil {
			return err
		}
		f.W.RowRange(into.from, into.to).CopyFrom(model.W)
		f.H.ColRange(into.from, into.to).CopyFrom(model.H)
	}
	st.guided = append(st.guided, into)
	return nil
}

// useSpectra repeats the spectra if there are more components to fill.
func (st *start) useSpectra(spectra kernel.Matrix, into run) {
	for _, f := range st.fits {
		for k := into.from; k < into.to; k++ {
			copy(f.W.Row(k), spectra.Row((k-into.from)%spectra.Rows))
		}
	}
	st.sampled = append(st.sampled, into)
}

// attenuate starts free components quietly, so that the learned ones first take all that they can explain.
func (st *start) attenuate(free run) {
	const level = 0.03
	for _, f := range st.fits {
		for n := range f.H.Rows {
			h := f.H.Row(n)[free.from:free.to]
			kernel.Affine(h, h, level, 0)
		}
	}
}
