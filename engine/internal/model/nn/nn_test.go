package nn

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/kernel/kerneltest"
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
	const in, out = 5, 7
	rng, g := rand.New(rand.NewPCG(1, 2)), &Graph{}
	for _, shape := range []struct{ frames, bands, dilation int }{{40, 48, 3}, {1, 32, 1}, {2, 24, 4}, {7, 256, 1}, {23, 13, 2}} {
		var w Weights
		layer := w.Conv(in, out, shape.dilation, 1)
		for i := range w.Values {
			w.Values[i] = float32(rng.NormFloat64())
		}
		x := noisy(g, rng, in, shape.frames, shape.bands)
		y := g.ReLU(layer, x)
		matrix, biases := layer.Within(w.Values)
		for o := range out {
			for at, got := range y.Row(o) {
				want := float64(biases[o])
				for j, weight := range matrix.Row(o) {
					frame, band := at/x.Bands+(j/in/3-1)*shape.dilation, at%x.Bands+j/in%3-1
					if frame >= 0 && frame < x.Frames && band >= 0 && band < x.Bands {
						want += float64(weight) * float64(x.Plane(j % in).Row(frame)[band])
					}
				}
				if !(math.Abs(max(want, 0)-float64(got)) < 1e-4) {
					t.Fatalf("%+v: channel %d, position %d is %g, want %g", shape, o, at, got, want)
				}
			}
		}
	}
}

func TestABlockIsItsTwoConvolutions(t *testing.T) {
	rng, g := rand.New(rand.NewPCG(1, 4)), &Graph{}
	for _, shape := range []struct{ frames, bands, dilation int }{{41, 48, 3}, {1, 32, 1}, {22, 32, 1}, {7, 256, 1}, {23, 13, 2}, {9, 100, 0}} {
		var w Weights
		look, mix := w.Conv(5, 9, shape.dilation, 1), w.Conv(9, 5, 0, 1)
		for i := range w.Values {
			w.Values[i] = float32(rng.NormFloat64())
		}
		x := noisy(g, rng, 5, shape.frames, shape.bands)
		want := g.Sum([]*Tensor{x, g.Linear(mix, g.ReLU(look, x))}, 1, 1)
		got := g.Block(x, mix, look, x)
		for c := range want.Rows {
			for at, v := range want.Row(c) {
				if !(math.Abs(float64(v-got.Row(c)[at])) < 1e-3) {
					t.Fatalf("%+v: channel %d, position %d is %g, want %g", shape, c, at, got.Row(c)[at], v)
				}
			}
		}
	}
}

func TestAttentionAlongTimeMatchesPlainLoops(t *testing.T) {
	const width, frames, bands = 2 * HeadWidth, 21, 3
	rng, g := rand.New(rand.NewPCG(1, 3)), &Graph{}
	pairs, values := noisy(g, rng, 2*width, frames, bands), noisy(g, rng, width, frames, bands)
	y := g.Transpose(g.Attention(g.Transpose(pairs), g.Transpose(values)))
	cosine := func(head, query, key int) float64 {
		var qk, qq, kk float64
		for c := head * HeadWidth; c < (head+1)*HeadWidth; c++ {
			q, k := float64(pairs.Row(c)[query]), float64(pairs.Row(width + c)[key])
			qk, qq, kk = qk+q*k, qq+q*q, kk+k*k
		}
		return qk / math.Sqrt(qq*kk)
	}
	for c := range width {
		for at, got := range y.Row(c) {
			var sum, total float64
			for key := at % bands; key < y.Cols; key += bands {
				weight := math.Exp(10 * cosine(c/HeadWidth, at, key))
				sum, total = sum+weight*float64(values.Row(c)[key]), total+weight
			}
			if !(math.Abs(sum/total-float64(got)) < 0.01) {
				t.Fatalf("channel %d, position %d is %g, want %g", c, at, got, sum/total)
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
	tuned, pairs, values, attended := w.Conv(4, 4, 0, 0.5), w.Conv(4, 2*HeadWidth, 0, 1), w.Conv(4, HeadWidth, 0, 1), w.Conv(HeadWidth, 4, 0, 0.5)
	plain := w.Conv(4, 4, 0, 1)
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
		h := g.Transpose(g.Normalise(x, 4, 1))
		x = g.Onto(x, attended, g.Transpose(g.Attention(g.Linear(pairs, h), g.Linear(values, h))))
		x = g.Mix(nil, Term{tuned, x, g.Linear(tune, g.Means(x, kernel.Packed(weight, 1, len(weight)))[0])}, Term{Conv: plain, Of: x})
		x = g.Sum([]*Tensor{x, g.AlongBands(x, []BandMap{NewBandMap(mixing)})}, 0.2, -0.1)
		values := g.Gather(x.Channels(1, 3)...)
		y := g.Gather(slices.Concat(g.Pool([]Relation{earlier{}}, values, weight, prior).All(), g.Attend(g.Softmax(x), values, weight, 0.5).All())...)
		patterns := g.Means(x, kernel.Packed(slices.Concat(weight, prior), 2, len(weight)))
		matched := g.Interpolate(noisy(g, rng, 2, frames, bands), g.Match(x, patterns), values)
		y = g.Gather(slices.Concat(y.All(), matched.All())...)
		y = g.Join(g.Sum([]*Tensor{y}, 0.5), y)
		target := noisy(g, rng, y.Rows, y.Frames, bands)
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

// BenchmarkConvolution gives the rate of a 3 × 3 layer on one thread, counting the operations of plain
// loops, as a part of the rate of a matrix product that stays in cache.
func BenchmarkConvolution(b *testing.B) {
	const width, frames, bands = 48, 128, 128
	var w Weights
	layer, rng := w.Conv(width, width, 1, 1), rand.New(rand.NewPCG(1, 1))
	w.Randomise(rng)
	for name, passes := range map[string]float64{"separating": 1, "training": 3} {
		b.Run(name, func(b *testing.B) {
			g := &Graph{Threads: 1}
			if passes > 1 {
				g.Train(make([]float32, len(w.Values)))
			}
			x := noisy(g, rng, width, frames, bands)
			for b.Loop() {
				g.ReLU(layer, x)
				g.Backward()
				x.grad = nil
				g.Reset(x)
			}
			rate := passes * 2 * 9 * width * width * frames * bands * float64(b.N) / b.Elapsed().Seconds()
			b.ReportMetric(rate/1e9, "GFLOP/s")
			b.ReportMetric(rate/kerneltest.PeakRate(), "×product")
		})
	}
}
