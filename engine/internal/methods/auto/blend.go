package auto

import (
	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/ntf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// factorisation is an estimate that has components and a dictionary, as both advisers' have.
type factorisation interface {
	method.Factored
	method.DictionaryProvider
}

// blend is a weighted mean of the masks of the model and of its advisers, whose errors have little in
// common. It shows the components of an adviser, which cover the whole recording.
type blend struct {
	factorisation
	own, examples, position method.Estimate // the last two may be nil
	ownWeight               float32         // beside 1 for each adviser
}

func newBlend(own, examples, position method.Estimate, s *sketch.Sketch) *blend {
	shown := position
	if shown == nil {
		shown = examples
	}
	return &blend{
		factorisation: shown.(factorisation),
		own:           own, examples: examples, position: position, ownWeight: weightOfMarks(s),
	}
}

// throughPoints makes the sound with the filter of the position's adviser, which takes each source for a point.
func (b *blend) throughPoints() method.Estimate {
	return struct {
		*blend
		method.Splitter
	}{b, ntf.Filter(b.position, b)}
}

// weightOfMarks grows with the marks for each source: the model knows nothing else.
func weightOfMarks(s *sketch.Sketch) float32 {
	return min(float32(len(s.Marks))/float32(3*len(s.Sources)), 1)
}

// Masks implements method.Estimate.
func (b *blend) Masks(dst []float32, frame int) {
	advice := method.Borrow(len(dst))
	defer method.Return(advice)
	b.own.Masks(dst, frame)
	total := b.ownWeight
	kernel.Affine(dst, dst, total, 0)
	for _, e := range [...]method.Estimate{b.examples, b.position} {
		if e != nil {
			e.Masks(*advice, frame)
			kernel.Add(dst, dst, *advice)
			total++
		}
	}
	kernel.Affine(dst, dst, 1/total, 0)
}

// Pending implements method.Partial.
func (b *blend) Pending() []sketch.Span[sketch.Seconds] { return b.own.(method.Partial).Pending() }

// BlockSamples implements method.Blockwise.
func (b *blend) BlockSamples() int { return b.own.(method.Blockwise).BlockSamples() }

// Example implements method.Guided.
func (b *blend) Example(source int) *audio.Recording {
	if b.examples == nil {
		return nil
	}
	return b.examples.(method.Guided).Example(source)
}
