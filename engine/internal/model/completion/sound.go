package completion

import (
	"math/rand/v2"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

// Sound is all that the model needs of a stretch and that does not depend on the sketch.
type Sound struct {
	Magnitude kernel.Matrix // frames × Bands, packed, with a mean of 1

	cues      Cues
	relations []nn.Relation
	repeats   repeats
	// What the trunk makes of it, once Listen has run.
	fine, coarse, clusters, voice *nn.Tensor
}

func newPlane(frames int) kernel.Matrix {
	return kernel.Packed(kernel.Aligned(frames*Bands), frames, Bands)
}

// NewSound takes cues whose frames are a multiple of FrameMultiple.
func NewSound(c Cues) *Sound {
	s := &Sound{Magnitude: newPlane(c.Rows), cues: c}
	for n := range c.Rows {
		kernel.Sqrt(s.Magnitude.Row(n), c.Of(Power, n))
	}
	method.Normalise(s.Magnitude)
	kernel.Affine(s.Magnitude.Data, s.Magnitude.Data, 1, 1e-4)
	return s
}

const featureCount = 16

// features is the trunk's input, each channel of about unit size.
func (s *Sound) features(g *nn.Graph) *nn.Tensor {
	frames := s.Magnitude.Rows
	x := g.Input(featureCount, frames, Bands)
	level, root := x.Row(0), x.Row(1)
	kernel.Affine(level, s.Magnitude.Data, 1, 0.01)
	kernel.Log(level, level)
	kernel.Sqrt(root, s.Magnitude.Data)
	s.repeats = findRepeats(x.Plane(1))
	s.relations = []nn.Relation{sameFrame{}, sameBand{}, s.repeats, findPlaces(s.cues)}
	for i, count := range []int{Bands, frames, 1} { // the level against that of related positions
		contrast := x.Row(2 + i)
		s.relations[i].Sum(x.Plane(2+i), x.Plane(0))
		kernel.Affine(contrast, contrast, -1/float32(count), 0)
		kernel.Add(contrast, contrast, level)
	}
	kernel.Affine(x.Row(2), x.Row(2), 0.6, 0)
	kernel.Affine(level, level, 0.6, 0.6)
	kernel.Affine(root, root, 1, -0.7)
	place := x.Plane(5).Row(0)
	for b := range place {
		place[b] = float32(b+2) / 60
	}
	kernel.Log(x.Plane(6).Row(0), place)
	kernel.Affine(place, place, 1, -2)
	for n := range frames {
		copy(x.Plane(5).Row(n), place)
		copy(x.Plane(6).Row(n), x.Plane(6).Row(0))
		for cue := Power + 1; cue < cueCount; cue++ {
			kernel.Affine(x.Plane(6+cue).Row(n), s.cues.Of(cue, n), 1.5, 0)
		}
	}
	return x
}

// The annotated NMF with which the model was trained.
const (
	Components = 12 // for each source
	Restarts   = 2
	Iterations = 16
	Weight     = 0.5
)

// Factorise starts the annotated NMF of the sound afresh.
func (s *Sound) Factorise(in *method.Input, rng *rand.Rand, labels Labels, weight float32) *nmf.Ensemble {
	e := nmf.NewEnsemble(in, s.Magnitude, kernel.KullbackLeibler, rng)
	e.Take(nmf.NewTargets(func(n int) []float32 { return labels[n] }, len(labels), in.Sources, Bands, weight))
	return e
}
