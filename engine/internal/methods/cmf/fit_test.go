package cmf

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

func at(s stft.Spectra, n, bin int) complex128 {
	return complex(float64(s.Re.Row(n)[bin]), float64(s.Im.Row(n)[bin]))
}

func TestCostNeverRises(t *testing.T) {
	for name, settings := range map[string][]string{
		"Alg. 3": {"evolution", "0"},
		"Alg. 4": {"evolution", "0", "consistency", "1"},
		"Alg. 5": {"evolution", "2", "consistency", "0.3"},
	} {
		m := newPair(1).model(t, 0, settings...)
		f := opened(t, m).block.fits[0]
		first := f.cost()
		last := first
		for i := range 30 {
			f.iterate(i)
			cost := f.cost()
			if !(cost <= last*(1+1e-4)) {
				t.Fatalf("%s: iteration %d raised the cost from %g to %g", name, i, last, cost)
			}
			last = cost
		}
		if !(last < 0.9*first) {
			t.Errorf("%s: the cost fell only from %g to %g", name, first, last)
		}
	}
}

func TestCostMatchesItsDefinition(t *testing.T) {
	f := opened(t, newPair(1).model(t, 0, "consistency", "0.3")).block.fits[0]
	f.iterate(0)
	power := func(z complex128) float64 { return real(z * cmplx.Conj(z)) }
	var want float64
	for n := range f.frames() {
		for bin := range f.bins() {
			x := at(f.x, n, bin)
			rest := x
			for g, s := range f.sources {
				a := float64(s.H.Row(n)[0])*float64(s.W.Row(0)[bin]) + leastMagnitude
				for k := 1; k < s.W.Rows; k++ {
					a += float64(s.H.Row(n)[k]) * float64(s.W.Row(k)[bin])
				}
				c := complex(a, 0) * at(s.phase, n, bin)
				rest -= c
				want += 2*float64(f.sparsity)*a + float64(f.consistency)*real(cmplx.Conj(c)*(c-at(s.consistent, n, bin)))
				if target := f.targets[n]; target != nil {
					want += float64(target.Weight.Row(g)[bin]) * power(c-complex(float64(target.Share.Row(g)[bin]), 0)*x)
				}
				if weight, turn := cmplx.Polar(at(s.evolution, n, bin)); weight > 0 {
					want += weight * power(at(s.phase, n, bin)-cmplx.Rect(1, turn)*at(s.phase, n-1, bin))
				}
			}
			want += power(rest)
		}
	}
	want /= float64(f.frames() * f.bins())
	if math.Abs(f.cost()-want) > 1e-3*want {
		t.Errorf("the cost is %g, want %g", f.cost(), want)
	}
}

func TestEachPenaltyLowersWhatItMeasures(t *testing.T) {
	for setting, measure := range map[string]func(s *source) float64{
		"sparsity": func(s *source) float64 { return kernel.Sum(s.a.Data) },
		"consistency": func(s *source) (sum float64) {
			for n := range s.a.Rows {
				for bin, a := range s.a.Row(n) {
					sum += square(cmplx.Abs(complex(float64(a), 0)*at(s.phase, n, bin) - at(s.consistent, n, bin)))
				}
			}
			return sum
		},
	} {
		after := func(weight string) float64 {
			m := newPair(1).model(t, 0, "evolution", "0", "sparsity", "0", "consistency", "1e-6", setting, weight)
			for opened(t, m); m.block.iteration < 20; {
				m.block.iterate()
			}
			return measure(m.block.fits[0].sources[0])
		}
		if light, heavy := after("1e-6"), after("5"); !(heavy < 0.9*light) {
			t.Errorf("%s: %g with a heavy weight, %g with a light one", setting, heavy, light)
		}
	}
}

func TestTruePhasesBeatEveryOtherVariant(t *testing.T) {
	p := newPair(1)
	m := opened(t, p.model(t, 0, "output", synthesis))
	f := m.block.fits[0]
	for g, s := range f.sources {
		in := *m.in
		in.Recording = audio.FromSamples(rate, p.truth[g:g+1])
		truth, err := (&block{in: &in, first: f.first}).analyse(f.frames())
		if err != nil {
			t.Fatal(err)
		}
		s.z = truth[0]
	}
	f.sweep(0, (*fitRange).startPhases)
	for range 50 {
		f.sweep(0, func(t *fitRange, n int) {
			t.residual(t.temps(0), t.temp(4), n)
			for g, s := range t.sources {
				t.auxiliaryTarget(t.temps(2), g, n, t.temps(0), t.temp(4), t.temp(5))
				t.splitGradient(s, t.temps(2), n)
			}
		})
		f.updateFactors()
	}
	best := p.sdr(t, m, 2, 3)
	variants := map[string]*model{
		"NMF":    started(t, p.model(t, 0)),
		"Alg. 3": settle(t, p.model(t, 50, "output", synthesis, "evolution", "0")),
		"Alg. 4": settle(t, p.model(t, 50, "output", synthesis, "evolution", "0", "consistency", "0.3")),
		"Alg. 5": settle(t, p.model(t, 50, "output", synthesis)),
	}
	for name, variant := range variants {
		sdr := p.sdr(t, variant, 2, 3)
		t.Logf("%s: %.1f dB, against %.1f with the true phases", name, sdr, best)
		if !(best > sdr) {
			t.Error("the true phases should win")
		}
	}
}

// The filter's sweeps must end at the posterior mean, here from the sources' dense covariances.
func TestTheFilterIsWienersForTheChains(t *testing.T) {
	const bin = 31 // under the shared partial
	f := opened(t, newPair(1).model(t, 0)).block.fits[0]
	for pass := range 200 {
		f.sweep(pass, func(t *fitRange, n int) {
			if t.from <= bin && bin < t.to {
				(&fitRange{t.channelFit, binRange{bin, bin + 1, t.spare}}).filterSources(n)
			}
		})
	}
	frames := f.frames()
	x, covariances := mat.NewVecDense(2*frames, nil), [2]*mat.Dense{}
	for g, s := range f.sources { // a complex matrix as a real one of twice the size
		covariances[g] = mat.NewDense(2*frames, 2*frames, nil)
		for n := range frames {
			x.SetVec(n, real(at(f.x, n, bin)))
			x.SetVec(frames+n, imag(at(f.x, n, bin)))
			for m, correlation := n, complex128(1); m >= 0; m-- {
				c := correlation * complex(math.Sqrt(float64(s.a.Row(n)[bin])*float64(s.a.Row(m)[bin])), 0)
				for _, e := range [][3]float64{{0, 0, real(c)}, {1, 1, real(c)}, {1, 0, imag(c)}, {0, 1, -imag(c)}} {
					i, j := int(e[0])*frames+n, int(e[1])*frames+m
					covariances[g].Set(i, j, e[2])
					covariances[g].Set(j, i, e[2])
				}
				carry := at(s.coupling, m, bin) // ρ/(1-|ρ|²)
				correlation *= carry * complex(2/(1+math.Sqrt(1+4*real(carry*cmplx.Conj(carry)))), 0)
			}
		}
	}
	var sum mat.Dense
	var weights, want mat.VecDense
	sum.Add(covariances[0], covariances[1])
	if err := weights.SolveVec(&sum, x); err != nil {
		t.Fatal(err)
	}
	want.MulVec(covariances[0], &weights)
	for n, s := 0, f.sources[0]; n < frames; n++ {
		got := complex(math.Sqrt(float64(s.a.Row(n)[bin])), 0) * at(s.z, n, bin)
		if want := complex(want.AtVec(n), want.AtVec(frames+n)); cmplx.Abs(got-want) > 1e-3*mat.Max(x) {
			t.Fatalf("frame %d is %v, want %v", n, got, want)
		}
	}
}

func TestPitchOfSpectra(t *testing.T) {
	const binWidth = 7.8125
	rng := rand.New(rand.NewPCG(5, 5))
	for range 200 {
		pitch, lowest := 60*math.Exp2(4*rng.Float64()), 1+rng.IntN(2) // the fundamental may be missing
		spectrum := make([]float32, 770)
		for k := lowest; k <= 8; k++ {
			height := (0.3 + rng.Float64()) / float64(k)
			for bin := range spectrum {
				spectrum[bin] += float32(height * math.Exp(-square(float64(bin)-float64(k)*pitch/binWidth)/1.5))
			}
		}
		if got, ok := pitchOf(spectrum, binWidth); !ok || math.Abs(float64(got/sketch.Hertz(pitch))-1) > 0.002 {
			t.Errorf("%.1f Hz from partial %d on was taken for %.1f Hz (%t)", pitch, lowest, got, ok)
		}
	}
	noise := make([]float32, 770)
	for bin := range noise {
		noise[bin] = rng.Float32()
	}
	if pitch, ok := pitchOf(noise, binWidth); ok {
		t.Errorf("noise has a pitch of %.1f Hz", pitch)
	}
}
