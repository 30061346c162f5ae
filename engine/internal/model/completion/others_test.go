package completion

import (
	"math"
	"math/rand/v2"
	"testing"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/internal/dsp/kernel"
)

const otherWidth, otherFrames, otherBands = 8, 4, 8

func noisySources(g *nn.Graph, count int) (sources []*nn.Tensor) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range count {
		x := g.New(otherWidth, otherFrames, otherBands)
		for i := range x.Data {
			x.Data[i] = float32(rng.NormFloat64())
		}
		sources = append(sources, x)
	}
	return sources
}

func TestEachSourceGetsTheMeanOfTheOthers(t *testing.T) {
	g := &nn.Graph{}
	sources := noisySources(g, 3)
	got := newOtherSources(g, sources).of(g.Whole(otherFrames), 1)
	for c := range otherWidth {
		for i, mean := range got.Row(c) {
			if want := (sources[0].Row(c)[i] + sources[2].Row(c)[i]) / 2; !(math.Abs(float64(mean-want)) < 1e-5) {
				t.Fatalf("channel %d has %g at %d, want %g", c, mean, i, want)
			}
		}
	}
}

func TestTheExchangesGradientMatchesFiniteDifferences(t *testing.T) {
	var weights nn.Weights
	e := builder{weights: &weights}.exchange(otherWidth)
	weights.Randomise(rand.New(rand.NewPCG(3, 4)))
	// loss is half the energy of the first source's result, which the others reach only as otherSources.
	loss := func(gradient []float32) (sum float64) {
		g := &nn.Graph{}
		g.Train(gradient)
		sources := noisySources(g, 3)
		e.among(g, sources)
		for c := range otherWidth {
			sum += kernel.Dot(sources[0].Row(c), sources[0].Row(c)) / 2
			copy(g.Grad(sources[0]).Row(c), sources[0].Row(c))
		}
		g.Backward()
		return sum
	}
	gradient, unused := make([]float32, len(weights.Values)), make([]float32, len(weights.Values))
	loss(gradient)
	for i, layer := range weights.Layers {
		const step = 1e-3 // along the gradient
		matrix, _ := layer.Within(weights.Values)
		slopes, _ := layer.Within(gradient)
		size := math.Sqrt(kernel.Dot(slopes.Data, slopes.Data))
		kernel.AddScaled(matrix.Data, slopes.Data, float32(step/size))
		above := loss(unused)
		kernel.AddScaled(matrix.Data, slopes.Data, float32(-2*step/size))
		below := loss(unused)
		kernel.AddScaled(matrix.Data, slopes.Data, float32(step/size))
		if want := (above - below) / (2 * step); !(math.Abs(size/want-1) < 0.02) {
			t.Errorf("layer %d has a slope of %g, want %g", i, size, want)
		}
	}
}
