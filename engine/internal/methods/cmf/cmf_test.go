package cmf

import (
	"math"
	"math/rand/v2"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/bsseval"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

const rate = 11025

// pair is the thesis's experiment: a second of each of two notes, marked so, and a second of both.
// The third partial of the first lies 9 Hz, under half a bin, from the second of the other.
type pair struct {
	mix    *audio.Recording
	truth  [][]float32
	sketch *sketch.Sketch
}

var pitches = [2]float64{220, 334.5}

func seconds(from, to float64) sketch.Span[sketch.Seconds] {
	return sketch.Span[sketch.Seconds]{From: sketch.Seconds(from), To: sketch.Seconds(to)}
}

// newPair plays the three seconds so many times.
func newPair(repeats int) pair {
	rng, sum := rand.New(rand.NewPCG(4, 4)), make([]float32, 3*repeats*rate)
	p := pair{sketch: &sketch.Sketch{Sources: []sketch.Source{{Name: "low"}, {Name: "high"}}}}
	for g, pitch := range pitches {
		sound := make([]float32, len(sum))
		for at := range 3 * repeats {
			if at%3 == 1-g {
				continue
			}
			for k := 1.0; k <= 6; k++ {
				phase := 2 * math.Pi * rng.Float64()
				for i := range rate {
					t := float64(i) / rate
					x := float32(0.1 / k * min(t*100, (1-t)*100, 1) * math.Exp(-t) * math.Sin(2*math.Pi*pitch*k*t+phase))
					sound[at*rate+i] += x
					sum[at*rate+i] += x
				}
			}
			p.sketch.Sources[g].Notes = append(p.sketch.Sources[g].Notes, sketch.Note{Time: seconds(float64(at), float64(at+1)), Pitch: sketch.Hertz(pitch)})
		}
		p.truth = append(p.truth, sound)
		p.sketch.Marks = append(p.sketch.Marks, sketch.Mark{Source: g, Shape: sketch.Box, Strength: 1, Time: new(seconds(float64(g), float64(g+1)))})
	}
	p.mix = audio.FromSamples(rate, [][]float32{sum})
	return p
}

func (p pair) withoutNotes() pair {
	p.sketch = p.sketch.Clone()
	p.sketch.Sources[0].Notes, p.sketch.Sources[1].Notes = nil, nil
	return p
}

// model is ready for its first step. settings are names and values in turn.
func (p pair) model(t testing.TB, iterations int, settings ...string) *model {
	t.Helper()
	in := &method.Input{
		Recording: p.mix, Grid: sketch.Grid{Rate: rate, Window: 512, Hop: 128, Frames: stft.FrameCount(p.mix.Len(), 128)},
		Bins: 257, Sources: 2, Components: 1, Restarts: Method.Restarts, Iterations: iterations, Values: method.Values{},
	}
	for _, s := range Method.Settings {
		in.Values[s.Name] = s.Default
	}
	for i := 0; i < len(settings); i += 2 {
		in.Values[settings[i]] = settings[i+1]
	}
	m, err := newModel(t.Context(), in)
	if err != nil {
		t.Fatal(err)
	}
	take(t, m.(*model), p.sketch)
	return m.(*model)
}

func take(t testing.TB, m *model, sk *sketch.Sketch) {
	t.Helper()
	if err := m.SetSketch(t.Context(), sk, sketch.Rasterize(sk, m.in.Grid)); err != nil {
		t.Fatal(err)
	}
}

func stepUntil(t testing.TB, m *model, done func(method.Status) bool) *model {
	t.Helper()
	for {
		status, err := m.Step(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if done(status) {
			return m
		}
	}
}

func settle(t testing.TB, m *model) *model {
	t.Helper()
	return stepUntil(t, m, func(s method.Status) bool { return s.Settled })
}

// started has finished its NMF.
func started(t testing.TB, m *model) *model {
	t.Helper()
	return stepUntil(t, m, func(method.Status) bool { return m.initialSolution != nil })
}

// opened has its first block ready to iterate.
func opened(t testing.TB, m *model) *model {
	t.Helper()
	if err := started(t, m).startBlock(); err != nil {
		t.Fatal(err)
	}
	return m
}

// sound renders the sources from one time to another.
func sound(t testing.TB, m *model, from, to float64) [][]float32 {
	t.Helper()
	e, grid, start := m.Estimate(), m.in.Grid, int(from*rate)
	out := [][]float32{make([]float32, int(to*rate)-start), make([]float32, int(to*rate)-start)}
	err := stft.Cover(m.in.Recording, grid.Window, grid.Hop, start, len(out[0]), 0, func(b *stft.Block, from, to int) {
		spectra := b.Spare(2)
		e.Split([][]stft.Spectra{spectra[:1], spectra[1:]}, b)
		for g := range out {
			b.Synthesise(out[g][from:to], start+from, spectra[g])
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// sdr is the mean ratio of signal to error from one time to another, in dB.
func (p pair) sdr(t testing.TB, m *model, from, to float64) (mean float64) {
	t.Helper()
	for g, got := range sound(t, m, from, to) {
		mean += bsseval.SDR([][]float32{p.truth[g][int(from*rate):][:len(got)]}, [][]float32{got}) / 2
	}
	return mean
}

func TestPhaseEvolutionRecoversASharedPartial(t *testing.T) {
	p := newPair(1)
	for _, output := range []string{filter, synthesis} {
		without := p.sdr(t, settle(t, p.model(t, 0, "output", output, "evolution", "0")), 2, 3)
		with := p.sdr(t, settle(t, p.model(t, 0, "output", output)), 2, 3)
		t.Logf("%s: %.1f dB with phase evolution, %.1f without", output, with, without)
		if !(with > without+6 && with > 20) {
			t.Error("that gains too little")
		}
	}
}

func TestFoundAndRoughPitchesServeAsWellAsTrueOnes(t *testing.T) {
	p := newPair(1)
	rough := p
	rough.sketch = p.sketch.Clone()
	for g, source := range rough.sketch.Sources {
		for i := range source.Notes {
			source.Notes[i].Pitch *= []sketch.Hertz{1.015, 0.985}[g]
		}
	}
	want := p.sdr(t, settle(t, p.model(t, 0)), 2, 3)
	for name, other := range map[string]pair{"no": p.withoutNotes(), "rough": rough} {
		if got := p.sdr(t, settle(t, other.model(t, 0)), 2, 3); !(got > want-1) {
			t.Errorf("%.1f dB with %s pitches, %.1f with true ones", got, name, want)
		}
	}
}

func TestNotesAreFoundWhereTheySound(t *testing.T) {
	m := settle(t, newPair(1).withoutNotes().model(t, 1))
	for g, notes := range m.Estimate().Notes {
		want := [][]sketch.Span[sketch.Seconds]{{seconds(0, 1), seconds(2, 3)}, {seconds(1, 3)}}[g]
		if len(notes) != len(want) {
			t.Fatalf("source %d has the notes %v", g, notes)
		}
		for i, n := range notes {
			late := max(math.Abs(float64(n.Time.From-want[i].From)), math.Abs(float64(n.Time.To-want[i].To)))
			if math.Abs(float64(n.Pitch)-pitches[g]) > 0.5 || late > 0.05 {
				t.Errorf("source %d has the note %v, not %g Hz at %v", g, n, pitches[g], want[i])
			}
		}
	}
}

func TestNotesAloneTellTheSourcesApart(t *testing.T) {
	p := newPair(1)
	p.sketch.Marks = nil
	for range 2 {
		if sdr := p.sdr(t, settle(t, p.model(t, 0)), 2, 3); !(sdr > 15) {
			t.Errorf("SDR is %.1f dB", sdr)
		}
		p.sketch.Sources[0], p.sketch.Sources[1], p.truth[0], p.truth[1] = p.sketch.Sources[1], p.sketch.Sources[0], p.truth[1], p.truth[0]
	}
}

func TestACorrectionEndsAsWellAsAFreshRun(t *testing.T) {
	right := newPair(1).withoutNotes()
	wrong := right.withoutNotes()
	wrong.sketch.Marks[0].Source, wrong.sketch.Marks[1].Source = 1, 0
	m := settle(t, wrong.model(t, 0))
	misled := right.sdr(t, m, 2, 3)
	take(t, m, right.sketch)
	corrected, fresh := right.sdr(t, settle(t, m), 2, 3), right.sdr(t, settle(t, right.model(t, 0)), 2, 3)
	if !(misled < 0 && corrected > fresh-1) {
		t.Errorf("%.1f dB when misled, %.1f once corrected, %.1f afresh", misled, corrected, fresh)
	}
}

func TestBlocksStartInViewAndJoin(t *testing.T) {
	p := newPair(5) // two blocks, which meet at 7.5 s
	m := p.model(t, 0)
	m.spans[0].To, m.spans[1].From = 8.5, 8.5 // where both notes sound
	m.in.Focus = &method.Focus{View: seconds(10, 12)}
	stepUntil(t, m, func(method.Status) bool { return m.done == 1 })
	if pending := m.Estimate().Pending; len(pending) != 1 || pending[0] != seconds(0, 8.5) {
		t.Errorf("after one block, %v is pending", pending)
	}
	settle(t, m)
	if seam, elsewhere := p.sdr(t, m, 8.4, 8.6), p.sdr(t, m, 5.4, 5.6); !(seam > min(elsewhere-3, 25)) {
		t.Errorf("%.1f dB where the blocks meet, %.1f elsewhere", seam, elsewhere)
	}
}

func TestOnlySynthesisLeavesARemainder(t *testing.T) {
	p := newPair(1)
	for _, output := range []string{filter, mask, synthesis} {
		m := settle(t, p.model(t, 3, "output", output))
		var peak float64
		for i, out := 0, sound(t, m, 0, 3); i < len(out[0]); i++ {
			peak = max(peak, math.Abs(float64(out[0][i]+out[1][i]-p.truth[0][i]-p.truth[1][i])))
		}
		sums := output != synthesis
		if peak < 1e-5 != sums || m.Estimate().Synthesised == sums {
			t.Errorf("%s leaves a peak of %g", output, peak)
		}
	}
}

// The partial at 660 Hz decays smoothly, while the mixture there beats nine times a second.
func TestGainsShowNoBeating(t *testing.T) {
	p := newPair(1)
	swing := func(output string) float64 {
		m := settle(t, p.model(t, 0, "output", output))
		const bin, first, frames = 31, 190, 40
		mix, err := stft.Read(p.mix, 512, 128, first, frames)
		if err != nil {
			t.Fatal(err)
		}
		e, gains, low, high := m.Estimate(), make([]float32, 2*257), math.Inf(1), math.Inf(-1)
		for n := range frames {
			e.Gains(gains, first+n)
			magnitude := float64(gains[bin]) * math.Hypot(float64(mix.Spectra[0].Re.Row(n)[bin]), float64(mix.Spectra[0].Im.Row(n)[bin]))
			level := 20 * math.Log10(magnitude*math.Exp(float64(m.in.Grid.Time(n))))
			low, high = min(low, level), max(high, level)
		}
		return high - low
	}
	if filtered, masked := swing(filter), swing(mask); !(filtered < masked/2) {
		t.Errorf("the partial swings by %.1f dB when filtered, and %.1f when masked", filtered, masked)
	}
}

// BenchmarkNotes is the thesis's 3 s from the analysis to the sound, with 100 iterations.
func BenchmarkNotes(b *testing.B) {
	p := newPair(1)
	for _, consistency := range []string{"0", "0.001"} {
		b.Run("consistency="+consistency, func(b *testing.B) {
			for b.Loop() {
				sound(b, settle(b, p.model(b, 100, "consistency", consistency)), 0, 3)
			}
		})
	}
}
