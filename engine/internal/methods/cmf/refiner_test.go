package cmf

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/bsseval"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/method/methodtest"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// melody plays notes of 0.7 s from a major chord on root, each a little out of tune and with its own timbre.
func melody(seed uint64, root float64, samples int) []float32 {
	const length = rate * 7 / 10
	rng, sound := rand.New(rand.NewPCG(seed, 7)), make([]float32, samples)
	for start := 0; start < samples; start += length {
		pitch := root * []float64{1, 1.25, 1.5, 2}[rng.IntN(4)] * (1 + 0.006*rng.NormFloat64())
		for k := 1.0; k <= 6; k++ {
			level, phase := 0.1/k*(0.5+rng.Float64()), 2*math.Pi*rng.Float64()
			for i := range min(length, samples-start) {
				envelope := min(float64(min(i, length-i))/200, 1)
				sound[start+i] += float32(level * envelope * math.Sin(2*math.Pi*pitch*k*float64(i)/rate+phase))
			}
		}
	}
	return sound
}

func hiss(seed uint64, samples int) []float32 {
	rng, sound := rand.New(rand.NewPCG(seed, 8)), make([]float32, samples)
	for i := range sound {
		sound[i] = float32(0.05 * rng.NormFloat64())
	}
	return sound
}

func sum(a, b []float32) []float32 {
	total := slices.Clone(a)
	kernel.Add(total, total, b)
	return total
}

// masked is a previous result: the mixture under the true magnitudes' shares, raised to a power. The
// lower that is, the more each source leaks.
type masked struct {
	in        *method.Input
	truth     [][]float32
	sharpness float32
	spectra   *stft.Block // of the true sources, as channels
}

func newMasked(t *testing.T, sharpness float32, truth ...[]float32) *masked {
	t.Helper()
	in := methodtest.Input(Method, audio.FromSamples(rate, [][]float32{sum(truth[0], truth[1])}), 1024, 256)
	spectra, err := stft.Read(audio.FromSamples(rate, truth), 1024, 256, 0, in.Grid.Frames)
	if err != nil {
		t.Fatal(err)
	}
	m := &masked{in, truth, sharpness, spectra}
	in.Previous = m
	return m
}

func (m *masked) Gains(dst []float32, frame int) {
	masks := kernel.Packed(dst, 2, m.in.Grid.Bins())
	masks.Clear()
	for g, x := range m.spectra.Spectra {
		x.AddPower(masks.Row(g), frame)
	}
	method.Sharpen(masks, m.sharpness/2)
}

func (m *masked) Render(dst [][][]float32, start int) error {
	return m.render(dst, start, func(dst [][]stft.Spectra, mix *stft.Block) { method.SplitByMasks(dst, mix, m.Gains, m.in.Grid) })
}

func (m *masked) render(dst [][][]float32, start int, split func(dst [][]stft.Spectra, mix *stft.Block)) error {
	return stft.Cover(m.in.Recording, 1024, 256, start, len(dst[0][0]), 0, func(b *stft.Block, from, to int) {
		spectra := b.Spare(2)
		split([][]stft.Spectra{spectra[:1], spectra[1:]}, b)
		for g := range dst {
			b.Synthesise(dst[g][0][from:to], start+from, spectra[g])
		}
	})
}

// refine returns the sound before and after refining under a sketch, and the last status.
func (m *masked) refine(t *testing.T, sk *sketch.Sketch) (before, after [][][]float32, status method.Status) {
	t.Helper()
	model, err := newRefiner(t.Context(), m.in)
	if err != nil {
		t.Fatal(err)
	}
	methodtest.SetSketch(t, model, m.in, sk)
	status = methodtest.Settle(t, model)
	before, after = buffer.PerSource(2, 1, len(m.truth[0])), buffer.PerSource(2, 1, len(m.truth[0]))
	if err := errors.Join(m.Render(before, 0), m.render(after, 0, model.Estimate().Split)); err != nil {
		t.Fatal(err)
	}
	return before, after, status
}

// gain is how much nearer to the truth after is than before, in dB, on the samples from, ..., to-1.
func (m *masked) gain(before, after [][][]float32, from, to int) float64 {
	part := func(a, b [][]float32) [][][]float32 {
		return [][][]float32{buffer.Slice(a, from, to), buffer.Slice(b, from, to)}
	}
	truth := part(m.truth[:1], m.truth[1:])
	return bsseval.MeanSDR(truth, part(after[0], after[1])) - bsseval.MeanSDR(truth, part(before[0], before[1]))
}

func TestRefiningADuetGainsEvenOnIdealMasks(t *testing.T) {
	const n = 5 * rate
	for _, sharpness := range []float32{0.5, 2} { // a leaky result, and the true Wiener masks
		for seed := range uint64(3) {
			m := newMasked(t, sharpness, melody(seed, 147, n), melody(seed+10, 294, n))
			before, after, status := m.refine(t, methodtest.Pair())
			if gain := m.gain(before, after, 0, n); !(gain > 0.5) || status.Notices != nil {
				t.Errorf("sharpness %g, seed %d: the gain is %.2f dB, with the notices %q", sharpness, seed, gain, status.Notices)
			}
			if match := bsseval.SDR([][]float32{sum(m.truth[0], m.truth[1])}, [][]float32{sum(after[0][0], after[1][0])}); !(match > 80) {
				t.Errorf("the sources sum to the mixture to only %.0f dB", match)
			}
		}
	}
}

func TestRefiningDefersWherePitchIsNoEvidence(t *testing.T) {
	const n = 4 * rate
	for name, truth := range map[string][][]float32{
		"two noises":            {hiss(1, n), hiss(2, n)},
		"two lines in a source": {melody(1, 392, n), sum(melody(2, 131, n), melody(3, 175, n))},
	} {
		m := newMasked(t, 2, truth...)
		before, after, status := m.refine(t, methodtest.Pair())
		if gain := m.gain(before, after, 0, n); !(math.Abs(gain) < 0.05) || len(status.Notices) != 1 {
			t.Errorf("%s: the gain is %.2f dB, with the notices %q", name, gain, status.Notices)
		}
	}
}

func TestRefinedBlocksJoin(t *testing.T) {
	const n = 14 * rate // two blocks, which meet at 7 s
	m := newMasked(t, 0.5, melody(1, 147, n), melody(2, 294, n))
	before, after, status := m.refine(t, methodtest.Pair())
	if gain := m.gain(before, after, n/2-rate/5, n/2+rate/5); status.Iteration != 2 || !(gain > 0.5) {
		t.Errorf("where %d blocks meet, the gain is %.2f dB", status.Iteration, gain)
	}
}
