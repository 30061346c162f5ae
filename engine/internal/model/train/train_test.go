package main

import (
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"stemsketch/audio/stft"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/engine/internal/model/train/sketches"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/kernel/kerneltest"
	"stemsketch/internal/files/atomicfile"
)

// tinyLibrary needs no packages: its sounds are warbling tones.
func tinyLibrary() *scenes.Library {
	tone := func(hertz, warble float64) scenes.Take {
		take := make(scenes.Take, 3*scenes.Rate)
		for i := range take {
			s := float64(i) / scenes.Rate
			phase := 2*math.Pi*hertz*s + warble*math.Sin(30*s)
			take[i] = int16(6000 * (1 + math.Sin(warble*s)) * (math.Sin(phase) + 0.5*math.Sin(2*phase) + 0.3*math.Sin(3*phase)))
		}
		return take
	}
	high, low, middle := tone(700, 5), tone(90, 2), tone(330, 0.3)
	talker := scenes.Talker{Take: middle, Syllables: []scenes.Syllable{{Pulses: []int{970, 1067, 1164}, Levels: []float64{0.2, 0.2, 0.2}}}}
	instruments := []scenes.Instrument{{Samples: []scenes.Sample{{Key: 64, Gain: 1, Sustained: true, Take: middle}}}}
	voices, others := []scenes.Take{high, middle}, []scenes.Take{low}
	return &scenes.Library{
		Readings: voices, Speech: voices, Actors: voices, Singing: voices, Solos: voices, Talkers: []scenes.Talker{talker},
		Animals: voices, Ambiences: others, Effects: voices, DrumLoops: others, BassLoops: others, SynthLoops: others,
		Music: [][2]scenes.Take{{low, low}}, Rooms: []scenes.Take{high[:2000]},
		Instruments: instruments, Kits: instruments, Players: instruments, LiveKits: instruments,
	}
}

func TestDistortionIsThatOfTheMaskedMixture(t *testing.T) {
	source, other, share := []complex128{1 + 2i, -3i, 0.5}, []complex128{2 - 1i, 1 + 1i, 4i}, []float32{0.3, 0.9, 0.1}
	var truth truth
	var want float64
	for i, s := range source {
		x := s + other[i]
		dot := func(a, b complex128) float32 { return float32(real(a)*real(b) + imag(a)*imag(b)) }
		truth.power, truth.cross, truth.mixture = append(truth.power, dot(s, s)), append(truth.cross, dot(s, x)), append(truth.mixture, dot(x, x))
		miss := s - complex(float64(share[i]), 0)*x
		want += float64(dot(miss, miss))
	}
	if got := truth.compare(share, nil).distortion; math.Abs(got-want) > 1e-4 {
		t.Errorf("the distortion is %g, want %g", got, want)
	}
}

// noisyWaveform is noise in noise, with some silence at either end, and shares for it. residual gives the
// samples of the mixture under shares, less the source.
func noisyWaveform() (w waveform, share []float32, residual func(share []float32) []float32, source []float32) {
	const frames, window, hop = 20, 768, 256
	rng, transform := scenes.NewRandom(4, 1), stft.New(window)
	source = make([]float32, (frames-1)*hop+window)
	mixture := slices.Clone(source)
	for i := window; i < len(source)-window; i++ {
		source[i] = float32(rng.NormFloat64())
		mixture[i] = source[i] + float32(rng.NormFloat64())
	}
	w = waveform{source: []stft.Spectra{stft.NewSpectra(frames, window/2+1)}, mixture: []stft.Spectra{stft.NewSpectra(frames, window/2+1)}}
	transform.Analyse(w.source[0], source, hop)
	transform.Analyse(w.mixture[0], mixture, hop)
	w.signal = kernel.Dot(w.source[0].Re.Data, w.source[0].Re.Data) + kernel.Dot(w.source[0].Im.Data, w.source[0].Im.Data)
	for range frames * bands {
		share = append(share, rng.Float32())
	}
	return w, share, func(share []float32) []float32 {
		masked, gains, samples := stft.NewSpectra(frames, window/2+1), make([]float32, window/2+1), make([]float32, len(source))
		for n := range frames {
			completion.SpreadBands(gains, share[n*bands:])
			masked.Mask(w.mixture[0], n, gains)
		}
		transform.Synthesise(samples, masked, hop)
		kernel.AddScaled(samples, source, -1)
		return samples
	}, source
}

func TestTheWaveformsSDRIsThatOfItsSamples(t *testing.T) {
	w, share, residual, source := noisyWaveform()
	samples := residual(share)
	want := 10 * math.Log10(kernel.Dot(source, source)/kernel.Dot(samples, samples))
	if got := w.compare(share).sdr(); !(math.Abs(got-want) < 0.02) {
		t.Errorf("the SDR is %.3f dB, want %.3f", got, want)
	}
}

func TestTheWaveformsSlopeMatchesFiniteDifferences(t *testing.T) {
	w, share, _, _ := noisyWaveform()
	slope := w.compare(share).slope
	for _, at := range []int{5*bands + 20, 9*bands + 120, 12*bands + 190} {
		const step = 0.5 // the distortion is quadratic
		moved := slices.Clone(share)
		moved[at] += step
		above := w.compare(moved).distortion
		moved[at] -= 2 * step
		want := (above - w.compare(moved).distortion) / (4 * step)
		if !(math.Abs(float64(slope[at])-want) < 0.02*math.Abs(want)) {
			t.Errorf("position %d has a slope of %g, want %g", at, slope[at], want)
		}
	}
}

// A narrow rectifier can fall silent for good, and all that leads up to it then only costs time.
func TestEveryLayerOfTheBuiltInWeightsCounts(t *testing.T) {
	network, err := completion.ForSeparation()
	if err != nil {
		t.Fatal(err)
	}
	e := new(analyser).example(scenes.NewRandom(1, 1), tinyLibrary(), lesson{kind: scenes.Song, frames: 64})
	e.sketch(sketches.Style{PerSecond: 2, Looks: 20, Caution: 3, Longest: 8})
	g, gradient := &nn.Graph{}, make([]float32, len(network.Values))
	g.Train(gradient)
	learnFrom(g, network, e, othersLeaks)
	learnFrom(g, network, new(analyser).example(scenes.NewRandom(1, 2), tinyLibrary(), lesson{kind: scenes.Room, frames: 32}), nothing)
	e = new(analyser).example(scenes.NewRandom(1, 3), tinyLibrary(), lesson{kind: scenes.Event, frames: 32})
	e.boxToRemove()
	learnFrom(g, network, e, nothing)
	for i, layer := range network.Layers {
		if slopes, _ := layer.Within(gradient); !(kernel.Dot(slopes.Data, slopes.Data) > 0) {
			t.Errorf("layer %d, from %d channels to %d, has no effect on the loss", i, layer.In, layer.Out)
		}
	}
}

func TestEveryKindOfSceneHasAudibleSourcesThatExplainItsMixture(t *testing.T) {
	library, a := tinyLibrary(), new(analyser)
	for i := range 2 * int(scenes.Kinds) {
		e := a.example(scenes.NewRandom(3, i), library, lesson{kind: scenes.Kind(i / 2), frames: 64, cells: i % 2})
		// The truth is measured apart from the sound, which has a mean magnitude of 1.
		magnitude := make([]float32, len(e.mixture))
		kernel.Clamp(magnitude, e.mixture, 0, math.MaxFloat32)
		kernel.Sqrt(magnitude, magnitude)
		for n, gain := range e.sound.Gain {
			kernel.Affine(magnitude[n*bands:][:bands], magnitude[n*bands:], gain/e.gains[n], 0)
		}
		seen := e.sound.Magnitude.Data
		if match := kernel.Dot(magnitude, seen) / math.Sqrt(kernel.Dot(magnitude, magnitude)*kernel.Dot(seen, seen)); len(e.sources) < 2 || !(match > 0.999) {
			t.Errorf("%v: %d sources match the sound by %g", e.kind, len(e.sources), match)
		}
	}
}

func TestTrainingFitsAnExample(t *testing.T) {
	rng, network := scenes.NewRandom(1, 1), completion.NewNetwork()
	network.Randomise(rng.Rand)
	e := new(analyser).example(rng, tinyLibrary(), lesson{kind: scenes.Song, frames: 16})
	e.sketch(sketches.Style{PerSecond: 2, Looks: 20, Caution: 3, Longest: 8})
	g, optimiser, gradient := &nn.Graph{}, newOptimiser(&network.Weights), make([]float32, len(network.Values))
	g.Train(gradient)
	var scores []float64
	for range 12 {
		clear(gradient)
		scores = append(scores, learnFrom(g, network, e, nothing))
		optimiser.step(&network.Weights, gradient, 0.004, 0)
	}
	if !(slices.Max(scores) > scores[0]+1.5) {
		t.Errorf("the SDR went %.1f", scores)
	}
}

func TestEveryToolMarksMostlyItsOwnSource(t *testing.T) {
	e := new(analyser).example(scenes.NewRandom(2, 1), tinyLibrary(), lesson{kind: scenes.Speech, frames: 96})
	for tool := range sketches.Tools {
		e.sketch(sketches.Style{Tool: tool, PerSecond: 1, Looks: 200, Caution: 3, Longest: 30})
		var own, all float64
		for n, row := range e.guide.Labels {
			for g := 0; row != nil && g < len(e.sources); g++ {
				claims := row[g*bands:][:bands]
				own += kernel.Dot(claims, e.sources[g].power[n*bands:])
				all += kernel.Dot(claims, e.sources[0].power[n*bands:]) + kernel.Dot(claims, e.sources[1].power[n*bands:])
			}
		}
		if !(own > 0.6*all) {
			t.Errorf("%v: %g of the %g under the marks is their source's", tool, own, all)
		}
	}
}

func TestCorrectionsMendAnEqualSplit(t *testing.T) {
	e := new(analyser).example(scenes.NewRandom(2, 1), tinyLibrary(), lesson{kind: scenes.Speech, frames: 48})
	e.fit(make(completion.Labels, e.frames))
	equal := e.lazy()
	e.correct(equal, validationCorrector, 6)
	if before, after := e.meanSDR(equal), e.meanSDR(e.lazy()); !(after > before+2) {
		t.Errorf("obeying the corrections gives %.1f dB, and the equal split %.1f", after, before)
	}
}

func TestAnswersAddMarksThatAreMostlyRight(t *testing.T) {
	e := new(analyser).example(scenes.NewRandom(2, 1), tinyLibrary(), lesson{kind: scenes.Talkers, frames: 96})
	e.fit(make(completion.Labels, e.frames))
	e.answer(e.lazy(), 3)
	var right, all float64
	for n, row := range e.guide.Labels {
		for at, label := range row {
			for g, source := range e.sources {
				marked := float64(label * source.power[n*bands+at%bands])
				all += marked
				if g == at/bands {
					right += marked
				}
			}
		}
	}
	if !(right > all/float64(len(e.sources))) {
		t.Errorf("%g of the marked %g is its source's", right, all)
	}
}

func TestARunGoesOnFromItsCheckpointOrElseFromItsWeights(t *testing.T) {
	path, weights := filepath.Join(t.TempDir(), "checkpoint.gob"), filepath.Join(t.TempDir(), "weights.bin")
	c, err := resume(path, "random", 1)
	if err != nil {
		t.Fatal(err)
	}
	c.Step, c.Optimiser.Momentum[5] = 70, 0.25
	if err := atomicfile.WriteBytes(weights, c.result().Marshal()); err != nil {
		t.Fatal(err)
	}
	fromWeights, err := resume(path, weights, 2)
	if err != nil || fromWeights.Step != 70 || math.Abs(float64(fromWeights.Weights[9]-c.Weights[9])) > 1e-4 {
		t.Fatalf("from the weights: error %v, or another step or weight", err)
	}
	if err := c.save(path); err != nil {
		t.Fatal(err)
	}
	if whole, err := resume(path, weights, 2); err != nil || whole.Optimiser.Momentum[5] != 0.25 || !slices.Equal(whole.Weights, c.Weights) {
		t.Errorf("from the checkpoint: error %v, or another optimiser or weights", err)
	}
}

func TestTheCacheGivesTheSoundBack(t *testing.T) {
	path := filepath.Join(t.TempDir(), "sound.bin")
	if err := atomicfile.Write(path, libraries{tinyLibrary(), tinyLibrary()}.moveTo); err != nil {
		t.Fatal(err)
	}
	if got, err := loadLibraries(t.Context(), "", path); err != nil || !reflect.DeepEqual(got.Validation, tinyLibrary()) {
		t.Errorf("error %v, or other sound", err)
	}
}

// BenchmarkLearning is the network's part of a step, for one example of 5 s on one thread. Its
// rate counts the operations that are left after Winograd's saving, and takes the way back as twice the way forward.
func BenchmarkLearning(b *testing.B) {
	network, err := completion.ForSeparation()
	if err != nil {
		b.Fatal(err)
	}
	rng := scenes.NewRandom(1, 0)
	e := new(analyser).example(rng, tinyLibrary(), lesson{kind: scenes.Talkers, frames: 160})
	e.sketch(sketches.NewStyle(rng))
	var g nn.Graph
	g.Train(make([]float32, len(network.Values)))
	learnFrom(&g, network, e, nothing)
	operations := 3 * 2 * float64(g.MultiplyAdds)
	for b.Loop() {
		learnFrom(&g, network, e, nothing)
	}
	rate := operations * float64(b.N) / b.Elapsed().Seconds()
	b.ReportMetric(rate/1e9, "GFLOP/s")
	b.ReportMetric(rate/kerneltest.PeakRate(), "×product")
}
