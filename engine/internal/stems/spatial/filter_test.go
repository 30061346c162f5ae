package spatial

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

const bins = 37

// randomFrame gives work with masks and places, and one frame of a mixture.
func randomFrame(rng *rand.Rand, sources int) (w *work, mix []stft.Spectra, dst [][]stft.Spectra) {
	w, mix = newWork(sources, bins), []stft.Spectra{stft.NewSpectra(1, bins), stft.NewSpectra(1, bins)}
	for b := range bins {
		for _, part := range pairAt(mix, 0).parts() {
			part[b] = float32(rng.NormFloat64())
		}
		left := float32(1)
		for g, r := range w.covariances {
			pan := rng.Float64()
			cross := cmplx.Rect(rng.Float64()*math.Sqrt(pan*(1-pan)), 7*rng.Float64())
			for i, x := range normalised([entries]float64{pan, 1 - pan, real(cross), imag(cross)}) {
				r.parts()[i][b] = x
			}
			share := left
			if g < sources-1 {
				share *= rng.Float32()
			}
			w.masks.Row(g)[b], left = share, left-share
		}
	}
	for range sources {
		dst = append(dst, []stft.Spectra{stft.NewSpectra(1, bins), stft.NewSpectra(1, bins)})
	}
	return w, mix, dst
}

// vectorAt is a bin as four real numbers.
func vectorAt(channels []stft.Spectra, b int) *mat.VecDense {
	p := pairAt(channels, 0)
	return mat.NewVecDense(4, []float64{float64(p.leftRe[b]), float64(p.rightRe[b]), float64(p.leftIm[b]), float64(p.rightIm[b])})
}

func TestTheFilterMatchesAFloat64Solver(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for sources := 2; sources <= 5; sources++ {
		w, mix, dst := randomFrame(rng, sources)
		w.filter(dst, mix, 0, false)
		for b := range bins {
			total, each := mat.NewDense(4, 4, nil), make([]*mat.Dense, sources)
			for g, r := range w.covariances {
				left, right, re, im := float64(r.left[b]), float64(r.right[b]), float64(r.crossRe[b]), float64(r.crossIm[b])
				each[g] = mat.NewDense(4, 4, []float64{left, re, 0, -im, re, right, im, 0, 0, im, left, re, -im, 0, re, right})
				each[g].Scale(float64(w.masks.Row(g)[b]), each[g])
				total.Add(total, each[g])
			}
			var solved, want mat.VecDense
			if err := solved.SolveVec(total, vectorAt(mix, b)); err != nil {
				t.Fatal(err)
			}
			for g := range sources {
				want.MulVec(each[g], &solved)
				if got := vectorAt(dst[g], b); !mat.EqualApprox(got, &want, 1e-3) {
					t.Fatalf("source %d of %d, bin %d: got %v, want %v", g, sources, b, got.RawVector().Data, want.RawVector().Data)
				}
			}
		}
	}
}

func TestUnderAClaimEachSourceHasItsMasksShareAndAllSumToTheMixture(t *testing.T) {
	const sources = 3
	w, mix, dst := randomFrame(rand.New(rand.NewPCG(3, 4)), sources)
	kernel.Fill(w.claim, 1)
	w.filter(dst, mix, 0, true)
	for b := range bins {
		x, sum := vectorAt(mix, b), mat.NewVecDense(4, nil)
		for g := range sources {
			sum.AddVec(sum, vectorAt(dst[g], b))
			if share := mat.Dot(vectorAt(dst[g], b), x) / mat.Dot(x, x); math.Abs(share-float64(w.masks.Row(g)[b])) > 1e-4 {
				t.Errorf("source %d has %g of bin %d, and its mask is %g", g, share, b, w.masks.Row(g)[b])
			}
		}
		if !mat.EqualApprox(sum, x, 1e-3) {
			t.Errorf("bin %d: the sources do not sum to the mixture", b)
		}
	}
}
