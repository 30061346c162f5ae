package stft

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/audio"
	"stemsketch/internal/dsp/kernel"
)

func noise(n int) []float32 {
	rng, x := rand.New(rand.NewPCG(1, uint64(n))), make([]float32, n)
	for i := range x {
		x[i] = float32(rng.NormFloat64())
	}
	return x
}

var sizes = []int{16, 30, 250, 512, 1000, 2048, 2 * 1009, 5632}

func TestForwardMatchesAFloat64FFT(t *testing.T) {
	for _, size := range sizes {
		x, got, want := noise(size), NewSpectra(1, size/2+1), NewSpectra(1, size/2+1)
		transform := New(size)
		transform.Forward(got.Re.Row(0), got.Im.Row(0), x)
		kernel.Multiply(x, x, transform.analysis)
		newGeneral(size).forward(want.Re.Row(0), want.Im.Row(0), x)
		for k := range size/2 + 1 {
			if d := math.Hypot(float64(got.Re.Data[k]-want.Re.Data[k]), float64(got.Im.Data[k]-want.Im.Data[k])); d > 1e-6 {
				t.Fatalf("size %d: bin %d is off by %g", size, k, d)
			}
		}
	}
}

func TestAFullScaleSinePeaksAtOne(t *testing.T) {
	x, s, power := make([]float32, 1024), NewSpectra(1, 513), make([]float32, 513)
	for i := range x {
		x[i] = float32(math.Sin(2 * math.Pi * 100 * float64(i) / 1024))
	}
	New(1024).Analyse(s, x, 256)
	s.AddPower(power, 0)
	if peak := slices.Max(power); peak != power[100] || math.Abs(float64(peak)-1) > 1e-3 {
		t.Fatalf("peak power %g, and %g at the sine's bin", peak, power[100])
	}
}

func TestAnOpenMaskGivesAnyStretchBack(t *testing.T) {
	x := noise(30000)
	rec := audio.FromSamples(8000, [][]float32{x})
	for _, size := range sizes {
		for _, hop := range []int{size / 2, size / 4, size/3 - 1} {
			for _, span := range [][2]int{{0, 3000}, {777, 1}, {25000, 5000}} {
				got := make([]float32, span[1])
				if err := Filter([][]float32{got}, rec, span[0], size, hop, func(g []float32, _ int) { kernel.Fill(g, 1) }); err != nil {
					t.Fatal(err)
				}
				for i := range got {
					if math.Abs(float64(got[i]-x[span[0]+i])) > 1e-5 {
						t.Fatalf("window %d, hop %d: sample %d is %g, want %g", size, hop, span[0]+i, got[i], x[span[0]+i])
					}
				}
			}
		}
	}
}

func BenchmarkForward(b *testing.B) {
	const size = 5632
	x, s := noise(size), NewSpectra(1, size/2+1)
	for name, f := range map[string]fourier{"kernels": New(size).fourier, "gonum": newGeneral(size)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				f.forward(s.Re.Row(0), s.Im.Row(0), x)
			}
		})
	}
}
