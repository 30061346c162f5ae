package nn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/internal/dsp/kernel"
)

func noisy(g *Graph, rng *rand.Rand, channels, frames, bands int) *Tensor {
	x := g.Input(channels, frames, bands)
	for c := range channels {
		for i := range x.Row(c) {
			x.Row(c)[i] = float32(rng.NormFloat64())
		}
	}
	return x
}

func TestConvolutionMatchesPlainLoops(t *testing.T) {
	const in, out, frames, bands, dilation = 5, 7, 40, 48, 3
	var w Weights
	rng, g, layer := rand.New(rand.NewPCG(1, 2)), &Graph{}, w.Conv(in, out, dilation, 1)
	for i := range w.Values {
		w.Values[i] = float32(rng.NormFloat64())
	}
	x := noisy(g, rng, in, frames, bands)
	y := g.ReLU(layer, x)
	matrix, biases := layer.Within(w.Values)
	for o := range out {
		for at, got := range y.Row(o) {
			want := float64(biases[o])
			for j, weight := range matrix.Row(o) {
				tap := j / in
				if from := at + (tap/3-1)*dilation*bands + tap%3 - 1; from >= 0 && from < x.Cols {
					want += float64(weight) * float64(x.Row(j % in)[from])
				}
			}
			if math.Abs(max(want, 0)-float64(got)) > 1e-4 {
				t.Fatalf("channel %d, position %d is %g, want %g", o, at, got, want)
			}
		}
	}
}

// earlier relates each frame to the one before, so that it differs from its transpose.
type earlier struct{}

func (earlier) Sum(dst, src kernel.Matrix) {
	dst.CopyFrom(src)
	for n := 1; n < dst.Rows; n++ {
		kernel.AddScaled(dst.Row(n), src.Row(n-1), 2)
	}
}

func (earlier) Scatter(dst, src kernel.Matrix) {
	dst.CopyFrom(src)
	for n := 1; n < dst.Rows; n++ {
		kernel.AddScaled(dst.Row(n-1), src.Row(n), 2)
	}
}

// everyLayer is a network that uses each kind of layer, and a loss on it.
func everyLayer() (w *Weights, loss func(g *Graph) float64) {
	const frames, bands = 36, 32
	w = &Weights{}
	enter, look, back, down, tune := w.Conv(3, 4, 0, 1), w.Conv(4, 5, 2, 1), w.Conv(5, 4, 0, 1), w.Conv(4, 4, 1, 1), w.Conv(4, 8, 0, 1)
	w.Randomise(rand.New(rand.NewPCG(3, 4)))
	return w, func(g *Graph) (sum float64) {
		defer g.Reset()
		rng := rand.New(rand.NewPCG(5, 6))
		weight, prior, mixing := make([]float32, frames*bands), make([]float32, frames*bands), kernel.NewMatrix(bands, bands)
		for i := range weight {
			weight[i], prior[i] = rng.Float32()/frames, 0.001
		}
		for r := range bands {
			mixing.Row(r)[rng.IntN(bands)] = 1
		}
		x := g.Linear(enter, noisy(g, rng, 3, frames, bands))
		x = g.Onto(x, back, g.ReLU(look, x))
		x = g.AddDoubled(x, g.Linear(down, g.Halve(x)))
		x = g.Modulate(x, g.Linear(tune, g.Means(x, kernel.Packed(weight, 1, len(weight)))[0]))
		x = g.Sum([]*Tensor{x, g.AlongBands(x, []BandMap{NewBandMap(mixing)})}, 0.2, -0.1)
		values := g.Gather(x.Channels(1, 3)...)
		y := g.Gather(slices.Concat(g.Pool([]Relation{earlier{}}, values, weight, prior).All(), g.Attend(g.Softmax(x), values, weight, 0.5).All())...)
		target := noisy(g, rng, y.Rows, frames, bands)
		for c := range y.Rows {
			kernel.Affine(target.Row(c), target.Row(c), 0.3, 1)
			sum += kernel.Dot(y.Row(c), target.Row(c))
		}
		if g.training() {
			g.Grad(y).CopyFrom(target.Matrix)
			g.Backward()
		}
		return sum
	}
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	w, loss := everyLayer()
	gradients, g := make([]float32, len(w.Values)), &Graph{}
	g.Train(gradients)
	if trained, plain := loss(g), loss(&Graph{Threads: 3}); trained != plain {
		t.Errorf("the loss is %g in training and %g otherwise", trained, plain)
	}
	var errors, size float64
	for i, value := range w.Values {
		const step = 2e-3
		w.Values[i] = value + step
		above := loss(&Graph{Threads: 1})
		w.Values[i] = value - step
		want := (above - loss(&Graph{Threads: 1})) / (2 * step)
		w.Values[i] = value
		errors, size = math.Hypot(errors, want-float64(gradients[i])), math.Hypot(size, want)
	}
	if !(errors < 0.005*size) {
		t.Errorf("the gradient is off by %g in %g", errors, size)
	}
}
