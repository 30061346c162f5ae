package repair

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/scratch"
)

var findable = []sketch.Fault{sketch.Hum, sketch.Clicks, sketch.Clipping, sketch.Noise, sketch.Reverb, sketch.Bleed}

// spoiled returns two talkers, one in each channel, and the same with a fault.
func spoiled(kind sketch.Fault, rate int, seconds float64) (clean, faulty [][]float32) {
	clean = [][]float32{talk(1, rate, seconds), talk(2, rate, seconds)}
	for c, x := range clean {
		switch kind {
		case sketch.Hum:
			x = withHum(x, rate, 59.9)
		case sketch.Clicks:
			x = withClicks(x, rate, 0.2+float64(c), 2.71, 3.9999)
		case sketch.Clipping:
			x = clipped(x, -0.19, 0.21)
		case sketch.Noise:
			x = plus(x, hiss(uint64(9+c), rate, seconds, 0.005))
		case sketch.Reverb:
			x = plus(x, echoed(uint64(c), x, rate, 0.05, 0.6, 0.08))
		case sketch.Bleed:
			x = plus(x, echoed(uint64(c), clean[1-c], rate, 0.004, 0.2, 0.025))
		}
		faulty = append(faulty, x)
	}
	return clean, faulty
}

func find(tb testing.TB, rec *audio.Recording, kind sketch.Fault) *Fault {
	tb.Helper()
	f, err := Find(tb.Context(), rec, kind, nil)
	if err != nil {
		tb.Fatal(err)
	}
	return f
}

func TestEachFaultIsFoundAndRepairedAtAnyRate(t *testing.T) {
	leastGain := map[sketch.Fault]float64{sketch.Hum: 20, sketch.Clicks: 20, sketch.Clipping: 8, sketch.Noise: 4, sketch.Reverb: 2, sketch.Bleed: 8}
	for _, rate := range []int{8000, 44100} {
		for _, kind := range findable {
			clean, faulty := spoiled(kind, rate, 8)
			f := find(t, audio.FromSamples(rate, faulty), kind)
			for c, repaired := range samplesOf(t, f.Repaired()) {
				if gain := sdr(clean[c], repaired) - sdr(clean[c], faulty[c]); !(gain >= leastGain[kind]) || len(f.Places) == 0 {
					t.Errorf("%s at %d Hz: %q in %d places gains %.1f dB in channel %d", kind, rate, f.Description, len(f.Places), gain, c)
				}
			}
		}
	}
}

func TestSoundWithNoFaultIsLeftAlone(t *testing.T) {
	const rate = 16000
	clean, _ := spoiled("", rate, 8)
	sounds := map[string][][]float32{"talk": clean, "silence": buffer.New(2, rate), "one sample": {{0.5}, {0.5}}, "nothing": buffer.New(2, 0)}
	for name, x := range sounds {
		for _, kind := range findable {
			if f := find(t, audio.FromSamples(rate, x), kind); f.Found() || f.Places != nil || !strings.HasPrefix(f.Description, "no ") {
				t.Errorf("%s is said to have %s", name, f.Description)
			}
		}
	}
}

func TestHeldNotesAreNeitherHumNorReverbNorNoise(t *testing.T) {
	const rate = 8000
	notes := generated(rate, 10, func(t float64) (sum float64) {
		pitch := []float64{49, 55, 61.7, 98, 110}[int(t/2)]
		for k := 1.0; k < 9; k++ {
			sum += 0.1 / k * math.Sin(2*math.Pi*k*pitch*t)
		}
		return sum * min(20*math.Mod(t, 2), 20*(2-math.Mod(t, 2)), 1)
	})
	for _, kind := range []sketch.Fault{sketch.Hum, sketch.Reverb, sketch.Noise} {
		if f := find(t, mono(rate, notes), kind); f.Found() {
			t.Errorf("a bass line is said to have %s", f.Description)
		}
	}
}

func TestAFaultIsTheSameInAnyPiecesFromAnyGoroutine(t *testing.T) {
	const rate = 8000
	for _, kind := range findable {
		_, faulty := spoiled(kind, rate, 33) // more than one piece of every kind
		rec := audio.FromSamples(rate, faulty)
		want, again := samplesOf(t, find(t, rec, kind).Recording()), find(t, rec, kind)
		var readers sync.WaitGroup
		for seed := range uint64(3) {
			readers.Go(func() {
				random := rand.New(rand.NewPCG(seed, 0))
				for range 8 {
					got, start := buffer.New(2, random.IntN(3*rate)), random.IntN(rec.Len()+rate)-rate
					expected, _ := read(audio.FromSamples(rate, want), span{start, start + len(got[0])})
					if err := again.Read(got, start); err != nil || !slices.EqualFunc(got, expected, slices.Equal) {
						t.Errorf("%s differs in %d samples from %d on (%v)", kind, len(got[0]), start, err)
					}
				}
			})
		}
		readers.Wait()
	}
}

func TestEachPieceOfALongFaultIsRenderedOnce(t *testing.T) {
	rec := audio.FromSamples(8000, buffer.New(2, scratch.MemoryLimit/8+1))
	pieces := whole(rec).cut(100_000)
	renders := make([]int, len(pieces))
	f := newFault(rec, sketch.Noise, "", nil, pieces, func(i int) ([][]float32, error) {
		renders[i]++
		x := buffer.New(2, pieces[i].len())
		x[1][5] = float32(i + 1)
		return x, nil
	})
	for range 2 {
		for i, piece := range pieces {
			x, err := read(f.Recording(), span{piece.From + 4, piece.From + 6})
			if err != nil || x[1][1] != float32(i+1) || x[0][1] != 0 || renders[i] != 1 {
				t.Fatalf("piece %d reads as %v after %d renders (%v)", i, x, renders[i], err)
			}
		}
	}
}

func TestASearchCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, kind := range findable {
		_, faulty := spoiled(kind, 8000, 5)
		if _, err := Find(ctx, audio.FromSamples(8000, faulty), kind, nil); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", kind, err)
		}
	}
}

func TestASearchForClicksMendsDropoutsButNoRestAndNoCoarseSound(t *testing.T) {
	const rate = 16000
	clean := talk(4, rate, 3)
	x := withClicks(withGap(withGap(clean, rate, 0.2, 0.202), rate, 0.28, 0.29), rate, 2.5)
	f := find(t, mono(rate, x), sketch.Clicks)
	if gain := sdr(clean, samplesOf(t, f.Repaired())[0]) - sdr(clean, x); f.Description != "a click and 2 dropouts" || !(gain > 15) {
		t.Errorf("mending %s at %v gains %.1f dB", f.Description, f.Places, gain)
	}
	coarse := slices.Clone(clean)
	for i, v := range coarse {
		coarse[i] = float32(math.Round(float64(v)*128) / 128)
	}
	pulses := generated(rate, 2, func(t float64) float64 { return []float64{0.3, 0, -0.3, 0}[int(t*500)%4] })
	for name, x := range map[string][]float32{"8 bits": coarse, "a pulse wave": pulses, "a rest": withGap(clean, rate, 0.2, 0.26)} {
		if f := find(t, mono(rate, x), sketch.Clicks); strings.Contains(f.Description, "dropout") {
			t.Errorf("%s is said to have %s", name, f.Description)
		}
	}
}

func TestBleedIsFoundBetweenSoundsThatNeverPause(t *testing.T) {
	const rate = 8000
	tune := func(low float64) []float32 {
		return generated(rate, 10, func(t float64) (sum float64) {
			for k := 1.0; k < 7; k++ {
				sum += 0.1 / k * math.Sin(2*math.Pi*k*low*math.Exp2(math.Mod(math.Floor(2*t)*5, 12)/12)*t)
			}
			return sum
		})
	}
	clean := [][]float32{tune(196), tune(293.7)}
	mixed := [][]float32{slices.Clone(clean[0]), slices.Clone(clean[1])}
	for c := range mixed {
		kernel.AddScaled(mixed[c], clean[1-c], 0.2)
	}
	f := find(t, audio.FromSamples(rate, mixed), sketch.Bleed)
	for c, repaired := range samplesOf(t, f.Repaired()) {
		if gain := sdr(clean[c], repaired) - sdr(clean[c], mixed[c]); !(gain > 3) {
			t.Errorf("%s: channel %d gains %.1f dB", f.Description, c, gain)
		}
	}
}

func TestNoMoreBleedIsMaskedThanWasCancelled(t *testing.T) {
	const frames = 20
	ones := func() []float32 { return slices.Repeat([]float32{1}, frames) }
	// The talker seems to listen, but is as loud as the others throughout.
	for cancelled, want := range map[float64]float32{0: 1, 0.02 * frames: 0.98, frames: 0.9} {
		b := bleedBin{trust: [][]float32{ones()}, own: []track{newTrack(frames)}, powers: [][]float32{ones()}}
		kernel.Fill(b.own[0].re, 1)
		b.mask(0, cancelled, ones(), ones(), ones())
		if got := b.own[0].re[frames/2]; math.Abs(float64(got-want)) > 1e-3 {
			t.Errorf("with %.1f cancelled, the gain is %.3f and not %.3f", cancelled, got, want)
		}
	}
}

func TestBleedNeedsTwoMicrophones(t *testing.T) {
	if _, err := Find(t.Context(), mono(8000, talk(1, 8000, 1)), sketch.Bleed, nil); !errors.Is(err, ErrOneMicrophone) {
		t.Errorf("the error is %v", err)
	}
}

func TestNoiseIsLeftEvenAndCanBeLearnedFromARange(t *testing.T) {
	const rate = 16000
	x := plus(slices.Concat(make([]float32, 2*rate), talk(1, rate, 3)), hiss(3, rate, 5, 0.003))
	pause := []sketch.Span[sketch.Seconds]{{From: 0, To: 0.8}}
	f, err := Find(t.Context(), mono(rate, x), sketch.Noise, pause)
	if err != nil {
		t.Fatal(err)
	}
	left := samplesOf(t, f.Repaired())[0][rate : 2*rate-rate/8]
	if fall := level(x[:rate]) - level(left); fall < 18 {
		t.Errorf("the noise falls by %.1f dB", fall)
	}
	// Warbling is specks: cells far above the mean. In even noise, 1 in 3000 is 8 times above it.
	power, specks := powerOf(gridFor(rate, 0.032, 4).analyse([][]float32{left})...), 0
	var cells []float64
	for n := range power.Rows {
		cells = append(cells, widen(power.Row(n))...)
	}
	mean := quantile(cells, 0.5) / math.Ln2
	for _, p := range cells {
		if p > 8*mean {
			specks++
		}
	}
	if specks > len(cells)/200 {
		t.Errorf("%d of %d cells stand out of what is left", specks, len(cells))
	}
	for when, want := range map[sketch.Span[sketch.Seconds]]bool{pause[0]: true, {From: 2, To: 4}: false} {
		if got, err := NoiseFloor(t.Context(), mono(rate, x), []sketch.Span[sketch.Seconds]{when}); (got != nil) != want || err != nil {
			t.Errorf("is %v the noise floor? %v (%v)", when, got, err)
		}
	}
}

func TestABoxGetsTheCureForWhatItHolds(t *testing.T) {
	for _, rate := range []int{16000, 96000} {
		clean := talk(4, rate, 5)
		bark := slices.Concat(make([]float32, 2*rate), hiss(1, rate, 0.25, 0.3), make([]float32, 11*rate/4))
		for _, c := range []struct {
			want string
			x    []float32
			mark sketch.Mark
		}{
			{"a click", withClicks(clean, rate, 0.2), boxMark(0.18, 0.23, 0, 1e5)},
			{"a dropout", withGap(clean, rate, 0.2, 0.205), boxMark(0.18, 0.23, 0, 1e5)},
			{"a tone at 3130 Hz", withTone(clean, rate, 3130, -1, 9), boxMark(0, 5, 3000, 3300)},
			{"a tone at 700 Hz", withTone(clean, rate, 700, 1, 2.5), boxMark(0.9, 2.6, 640, 760)},
			{"hum at 50 Hz with", withHum(clean, rate, 50), boxMark(0, 5, 0, 500)},
			{"", plus(withHum(clean, rate, 50), bark), boxMark(1.95, 2.3, 0, 1e5)},
			{"", clean, boxMark(0.05, 0.4, 0, 1e5)},
		} {
			t.Run(fmt.Sprint(c.want, " at ", rate), func(t *testing.T) {
				f, err := Diagnose(t.Context(), mono(rate, c.x), c.mark)
				if err != nil || (f == nil) != (c.want == "") || f != nil && !strings.HasPrefix(f.Description, c.want) {
					t.Fatalf("found %+v (%v)", f, err)
				}
				if f == nil {
					return
				}
				repaired, box := samplesOf(t, f.Repaired())[0], spanOfMark(f.rec, c.mark)
				if gain := sdr(clean, repaired) - sdr(clean, c.x); !(gain > 10) {
					t.Errorf("the cure gains %.1f dB", gain)
				}
				if !slices.Equal(repaired[:box.From], c.x[:box.From]) || !slices.Equal(repaired[box.To:], c.x[box.To:]) {
					t.Error("samples outside the box changed")
				}
			})
		}
	}
}

func TestNothingLeavesAHoleInTheRoomTone(t *testing.T) {
	const rate = 16000
	room := hiss(1, rate, 4, 0.01)
	loud := plus(room, slices.Concat(make([]float32, 2*rate+rate/50), hiss(2, rate, 0.46, 0.3), make([]float32, 3*rate/2+rate/50)))
	cut, mark := mono(rate, withGap(room, rate, 2, 2.5)), boxMark(2, 2.5, 0, 1e5)
	site := siteOf(t, mono(rate, loud), mark)
	for name, repair := range map[string]func() (*Fault, error){
		"a removal that took everything": func() (*Fault, error) { return site.Heal(t.Context(), minus(site.rec, cut), Unchecked) },
		"a removal that took nothing":    func() (*Fault, error) { return site.Heal(t.Context(), minus(site.rec, site.rec), Unchecked) },
		"a silenced range":               func() (*Fault, error) { return Find(t.Context(), cut, sketch.Holes, nil) },
		"a dropout of 100 ms": func() (*Fault, error) {
			return Cure(t.Context(), mono(rate, withGap(room, rate, 2.2, 2.3)), mark, sketch.Dropout)
		},
	} {
		f, err := repair()
		if err != nil {
			t.Fatal(err)
		}
		for block := range slices.Chunk(samplesOf(t, f.Repaired())[0][2*rate:5*rate/2], rate/20) {
			if change := level(block) - level(room); !(math.Abs(change) < 3) {
				t.Errorf("%s leaves 50 ms at %+.1f dB of the room", name, change)
			}
		}
	}
}

func TestASoundGoesThoughItsLikeStandsBesideIt(t *testing.T) {
	const rate = 16000
	bed := hiss(1, rate, 4, 0.005)
	x := plus(talk(1, rate, 4), bed)
	f, err := siteOf(t, mono(rate, x), boxMark(0.08, 0.37, 0, 1e5)).Heal(t.Context(), mono(rate, make([]float32, len(x))), Unchecked)
	if err != nil {
		t.Fatal(err)
	}
	word := span{rate / 10, rate * 35 / 100}
	if over := level(samplesOf(t, f.Repaired())[0][word.From:word.To]) - level(bed); math.Abs(over) > 3 {
		t.Errorf("the word is left at %+.1f dB of what was under it", over)
	}
}
