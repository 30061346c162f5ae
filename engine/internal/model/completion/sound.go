package completion

import (
	"math"
	"math/rand/v2"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

// Profile is the little that the head needs of an excerpt's cues. It never changes.
type Profile struct {
	amplitude []float32 // frames × Bands
	envelope  []float32 // by frame
	places    samePlace
}

// ProfileOf takes cues, and the Envelope at each of their frames.
func ProfileOf(c Cues, envelope []float32) Profile {
	amplitude := newPlane(c.Rows)
	for n := range c.Rows {
		kernel.Sqrt(amplitude.Row(n), c.Of(Power, n))
	}
	return Profile{amplitude.Data, envelope, findPlaces(c)}
}

// Frames copies the frames from, ..., to-1.
func (p Profile) Frames(from, to int) Profile {
	return Profile{slices.Clone(p.amplitude[from*Bands : to*Bands]), slices.Clone(p.envelope[from:to]), slices.Clone(p.places[from*Bands : to*Bands])}
}

// Sound is an excerpt at the level that the network expects, with the relations among its positions.
type Sound struct {
	Magnitude kernel.Matrix // frames × Bands, packed, with a mean of 1
	Gain      []float32     // by frame, the gain that Magnitude has beyond that of a loud frame

	// As recorded, with no gain, on the scale of Magnitude: the power, and the log of the magnitude.
	power, level kernel.Matrix
	timbres      timbres
	relations    []nn.Relation
}

func newPlane(frames int) kernel.Matrix {
	return kernel.Packed(kernel.Aligned(frames*Bands), frames, Bands)
}

// NewSound joins excerpts as if they followed one another. For the network, the frames of each are a
// multiple of FrameMultiple.
func NewSound(parts ...Profile) *Sound {
	var all Profile
	for _, p := range parts {
		all = Profile{append(all.amplitude, p.amplitude...), append(all.envelope, p.envelope...), append(all.places, p.places...)}
	}
	s := &Sound{Magnitude: newPlane(len(all.envelope)), Gain: gainsFor(all.envelope)}
	for n, gain := range s.Gain {
		kernel.Affine(s.Magnitude.Row(n), all.amplitude[n*Bands:], gain, 0)
	}
	method.Normalise(s.Magnitude)
	kernel.Affine(s.Magnitude.Data, s.Magnitude.Data, 1, 1e-4)
	s.power, s.level = newPlane(len(s.Gain)), newPlane(len(s.Gain))
	for n, gain := range s.Gain {
		kernel.Affine(s.power.Row(n), s.Magnitude.Row(n), 1/gain, 0)
	}
	kernel.Log(s.level.Data, s.power.Data)
	kernel.Multiply(s.power.Data, s.power.Data, s.power.Data)
	s.timbres = timbresOf(s.power)
	compressed := newPlane(len(s.Gain))
	kernel.Sqrt(compressed.Data, s.Magnitude.Data)
	s.relations = []nn.Relation{sameFrame{}, sameBand{}, findRepeats(compressed), all.places}
	return s
}

const inputCount, detailCount = 16, subFrames + 2

// inputs is what the trunk starts from, each channel of about unit size.
func (s *Sound) inputs(g *nn.Graph, cues Cues) *nn.Tensor {
	frames := s.Magnitude.Rows
	x := g.Input(inputCount, frames, Bands)
	level, root := x.Row(0), x.Row(1)
	kernel.Affine(level, s.Magnitude.Data, 1, 0.01)
	kernel.Log(level, level)
	kernel.Sqrt(root, s.Magnitude.Data)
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
	for n := 1; n < frames; n++ {
		copy(x.Plane(5).Row(n), place)
		copy(x.Plane(6).Row(n), x.Plane(6).Row(0))
	}
	g.Each(short-1, func(i int) { cues.fill(x.Plane(7+i), Power+1+i, 1.5) })
	return x
}

// details is the trunk's further inputs: the short windows, the level as it was recorded, which unlike
// that of inputs has room for what is very faint, and the gain.
func (s *Sound) details(g *nn.Graph, cues Cues) *nn.Tensor {
	x := g.Input(detailCount, len(s.Gain), Bands)
	g.Each(subFrames, func(k int) { cues.fill(x.Plane(k), short+k, 2) })
	kernel.Affine(x.Row(subFrames), s.level.Data, 0.3, 0.6)
	s.fillGain(x.Plane(subFrames + 1))
	return x
}

// fillGain writes the log of each frame's gain to all of its bands, at about unit size.
func (s *Sound) fillGain(plane kernel.Matrix) {
	for n, gain := range s.Gain {
		kernel.Fill(plane.Row(n), float32(math.Log(float64(gain))/3))
	}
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

// Fit runs that NMF to its end, as in the training.
func (s *Sound) Fit(in *method.Input, rng *rand.Rand, labels Labels) nmf.Fits {
	ensemble := s.Factorise(in, rng, labels, Weight)
	for range Iterations {
		ensemble.Iterate()
	}
	return ensemble.Fits
}
