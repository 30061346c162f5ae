package player

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gopxl/beep/v2"

	"stemsketch/app/internal/mixer"
	"stemsketch/audio"
	"stemsketch/engine/sketch"
)

// sines is a mono sum of tones, each of amplitude 0.25.
func sines(rate int, seconds float64, freqs ...float64) []float32 {
	samples := make([]float32, int(seconds*float64(rate)))
	for i := range samples {
		for _, f := range freqs {
			samples[i] += float32(0.25 * math.Sin(2*math.Pi*f*float64(i)/float64(rate)))
		}
	}
	return samples
}

func tone(rate int, freqs ...float64) *audio.Recording {
	return audio.FromSamples(rate, [][]float32{sines(rate, 2, freqs...)})
}

// amplitude measures one frequency under a Hann window.
func amplitude(samples []float32, rate int, freq float64) float64 {
	var re, im float64
	for i, s := range samples {
		weighted := float64(s) * (1 - math.Cos(2*math.Pi*float64(i)/float64(len(samples))))
		sin, cos := math.Sincos(2 * math.Pi * freq * float64(i) / float64(rate))
		re, im = re+weighted*cos, im+weighted*sin
	}
	return 2 * math.Hypot(re, im) / float64(len(samples))
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for limit := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// fakeOutput is a device that does whatever open does, with no delay.
type fakeOutput struct {
	open func(fill func([][2]float64)) error
	wait time.Duration
}

func (f fakeOutput) start(_ string, sound beep.Streamer, _ func(int, time.Duration)) (func(), error) {
	return func() {}, f.open(func(dst [][2]float64) { sound.Stream(dst) })
}
func (f fakeOutput) timeout() time.Duration { return f.wait }

// rig is a player whose device is the test, which pulls only when the renderer is ready.
type rig struct {
	*Player
	t     *testing.T
	heard []float32 // left channel
}

func newRig(t *testing.T, rec *audio.Recording, failed func(error)) *rig {
	r := &rig{t: t}
	// The test may have pulled all that it wants before the device is open, and a real one would call again.
	open := func(func([][2]float64)) error {
		r.wakeDevice.raise()
		return nil
	}
	r.Player = newPlayer(fakeOutput{open, time.Hour}, nil, failed)
	t.Cleanup(r.Close)
	r.Load(rec)
	return r
}

// pull returns the next n samples, where n is a multiple of 512.
func (r *rig) pull(n int) []float32 {
	block := make([][2]float64, 512)
	for range n / len(block) {
		eventually(r.t, "the pages are rendered", func() bool {
			r.mu.Lock()
			defer r.mu.Unlock()
			missing, _ := r.transport.missingPage()
			return missing == nil
		})
		r.fill(block)
		for _, s := range block {
			r.heard = append(r.heard, float32(s[0]))
		}
	}
	return r.heard[len(r.heard)-n:]
}

func (r *rig) expect(samples []float32, freq, want float64) {
	r.t.Helper()
	if got := amplitude(samples, usualRate, freq); math.Abs(got-want) > 0.02 {
		r.t.Errorf("%g Hz has an amplitude of %.3f, not %g", freq, got, want)
	}
}

func TestTheRecordingIsPlayedExactlyAndStopsAtItsEnd(t *testing.T) {
	r, want := newRig(t, tone(usualRate, 440), nil), sines(usualRate, 2, 440)
	r.Seek(1)
	r.Play()
	if got := r.pull(45056); !slices.Equal(got[fadeLength:usualRate], want[usualRate+fadeLength:]) {
		t.Error("the samples differ")
	}
	eventually(t, "playback stops", func() bool { return !r.Playing() })
	if r.Position() != 2 {
		t.Errorf("it stopped at %g s", r.Position())
	}
}

func TestNothingClicks(t *testing.T) {
	r := newRig(t, tone(48000, 100), nil)
	for _, act := range []func(){
		r.Play, func() { r.Hear(tone(8000, 130)) }, func() { r.Seek(0.7123) },
		func() { r.SetLoop(&sketch.Span[sketch.Seconds]{From: 0.1, To: 0.1523}) }, func() { r.SetSpeed(0.5, false) },
		func() { r.Scrub(1.2345) }, r.EndScrub, func() { r.PlayOnce(tone(22050, 90), sketch.Span[sketch.Seconds]{From: 1.003, To: 9}) },
	} {
		act()
		if slices.Max(r.pull(8192)) < 0.2 {
			t.Fatalf("silence after %d samples", len(r.heard))
		}
	}
	r.Pause()
	r.pull(1024)
	for i := 1; i < len(r.heard); i++ {
		// The tones themselves move by up to 0.005 a sample, and a fade adds 0.002.
		if step := math.Abs(float64(r.heard[i] - r.heard[i-1])); step > 0.008 {
			t.Fatalf("a step of %.3f at sample %d", step, i)
		}
	}
	if r.transport.underruns > 0 || r.heard[len(r.heard)-1] != 0 {
		t.Errorf("%d underruns, and the last sample is %g", r.transport.underruns, r.heard[len(r.heard)-1])
	}
}

func TestTheLastOfManyEstimatesIsHeard(t *testing.T) {
	r := newRig(t, tone(8000, 300), nil)
	r.Play()
	for freq := 400.0; freq <= 1000; freq += 100 {
		r.Hear(tone(8000, freq))
		r.pull(1024)
	}
	r.pull(8192)
	r.expect(r.pull(4096), 1000, 0.25)
}

// twoNotes is a second of 300 Hz and then one of 1000 Hz.
func twoNotes() *audio.Recording {
	return audio.FromSamples(8000, [][]float32{append(sines(8000, 1, 300), sines(8000, 1, 1000)...)})
}

func TestALoopNeverLeavesItsRange(t *testing.T) {
	r := newRig(t, twoNotes(), nil)
	r.SetLoop(&sketch.Span[sketch.Seconds]{From: 0.9, To: 0.8})
	r.Play()
	heard := r.pull(32768)
	r.expect(heard, 300, 0.25)
	if at := r.Position(); at < 0.8 || at > 0.9 {
		t.Errorf("the cursor is at %g s", at)
	}
}

func TestALoopGoesRoundAtEverySpeedUntilItIsLifted(t *testing.T) {
	for _, speed := range []float64{MinSpeed, 1, MaxSpeed} {
		r := newRig(t, twoNotes(), nil)
		r.SetSpeed(speed, false)
		r.SetLoop(&sketch.Span[sketch.Seconds]{From: 1.9, To: 2}) // up to the very end
		r.Play()
		for range 12 {
			if peak, at := slices.Max(r.pull(8192)), r.Position(); peak < 0.15 || at < 1.9 || !r.Playing() {
				t.Fatalf("at a speed of %g, the peak is %g at %g s", speed, peak, at)
			}
		}
		r.SetLoop(nil)
		r.pull(20480)
		eventually(t, "playback stops", func() bool { return !r.Playing() })
	}
}

func TestAFastTapeFoldsNoHighToneDown(t *testing.T) {
	const high, folded = 15000, usualRate - 2*15000
	r := newRig(t, tone(usualRate, high), nil)
	r.SetSpeed(2, true)
	r.Play()
	if got := amplitude(r.pull(8192)[4096:], usualRate, folded); got > 1e-3 {
		t.Errorf("%d Hz has an amplitude of %g", folded, got)
	}
	// The package's comment rests on this.
	block, left := make([][2]float64, 2048), []float32{}
	beep.ResampleRatio(6, 2, &pageReader{pages: renderedTone(t, high)}).Stream(block)
	for _, s := range block {
		left = append(left, float32(s[0]))
	}
	if got := amplitude(left, usualRate, folded); got < 0.2 {
		t.Errorf("beep's resampler now leaves only %g, and could replace ours", got)
	}
}

// renderedTone is a cache with the first page of a tone.
func renderedTone(t *testing.T, freq float64) *pageCache {
	pages := (&transport{deviceRate: usualRate}).newPageCache(tone(usualRate, freq))
	first, err := pages.render(0)
	if err != nil {
		t.Fatal(err)
	}
	pages.pages.Add(0, first)
	return pages
}

func TestSlowPlaybackAndScrubbingKeepThePitch(t *testing.T) {
	r := newRig(t, twoNotes(), nil)
	r.SetSpeed(0.25, false)
	r.Play()
	r.expect(r.pull(65536)[8192:12288], 300, 0.25)
	if want := 65536.0 / 4 / usualRate; math.Abs(float64(r.Position())-want) > 0.01 {
		t.Errorf("the cursor is at %g s, not %g", r.Position(), want)
	}
	r.Scrub(1.5)
	r.expect(r.pull(8192)[4096:], 1000, 0.25)
	r.EndScrub()
	if !r.Playing() || r.Position() != 1.5 {
		t.Errorf("after scrubbing, the cursor is at %g s", r.Position())
	}
}

func TestATapeSpeedLowersUltrasoundIntoHearing(t *testing.T) {
	r := newRig(t, tone(250_000, 60_000), nil)
	r.Seek(1)
	r.Play()
	r.SetSpeed(MinTapeSpeed, true)
	r.expect(r.pull(16384)[4096:], 3000, 0.25)
	if want := 1 + 16384*MinTapeSpeed/usualRate; math.Abs(float64(r.Position())-want) > 0.001 {
		t.Errorf("the cursor is at %g s, not %g", r.Position(), want)
	}
}

func TestTheMetersShowEachSourceAndTheClipLightHolds(t *testing.T) {
	rec, result, err := separated()
	if err != nil {
		t.Fatal(err)
	}
	r := newRig(t, rec, nil)
	r.Seek(0.5)
	for _, c := range []struct {
		gains           []float64
		low, high, peak float32
	}{{[]float64{1, 1}, 0.25, 0.25, 0.5}, {[]float64{0, 5}, 0, 1.25, 1.25}, {[]float64{2, 0}, 0.5, 0, 0.5}} {
		r.Hear(mixer.New(rec, result, mixer.Gains{Sources: c.gains}).Metered())
		r.Play()
		r.pull(16384)
		near := func(got, want float32) bool { return math.Abs(float64(got-want)) <= 0.15*float64(want) }
		if l := r.Levels(); !near(l.Sources[0], c.low) || !near(l.Sources[1], c.high) || !near(l.Output[1], c.peak) || r.Clipped() != (c.gains[0] != 1) {
			t.Errorf("at the gains %v the levels are %v, and clipping %v", c.gains, l, r.Clipped())
		}
	}
	r.Hear(mixer.New(rec, result, mixer.Gains{Sources: []float64{0, 20}}).Metered())
	r.pull(16384)
	r.Pause()
	r.ResetClipped()
	r.pull(1024) // the fade
	if r.Levels() != (Levels{}) || r.Clipped() {
		t.Error("the meters stay up")
	}
}

func TestAnAuditionLeavesTheCursorAndTheSoundAsTheyWere(t *testing.T) {
	r := newRig(t, twoNotes(), nil)
	r.Seek(0.25)
	r.PlayOnce(tone(8000, 600), sketch.Span[sketch.Seconds]{From: 1.5, To: 1.6})
	r.expect(r.pull(8192)[:4096], 600, 0.25)
	eventually(t, "the audition ends", func() bool { return !r.Playing() })
	if r.Position() != 0.25 {
		t.Errorf("the cursor is at %g s", r.Position())
	}
	r.Play()
	r.expect(r.pull(4096), 300, 0.25)
}

func TestTheCursorAllowsForTheDevicesDelay(t *testing.T) {
	c, now := clock{rate: usualRate, latency: 4410}, time.Now()
	for block := range 10 {
		c.begin(now)
		c.record(1000, 1, 50_000+1000*block, 1000)
	}
	if at, ok := c.position(now.Add(50*time.Millisecond), 1); !ok || at != 59_000-4410+2205 {
		t.Errorf("got %d", at)
	}
}

func TestAMissingOrLostDeviceIsReportedOnceAndHangsNothing(t *testing.T) {
	never := make(chan struct{})
	defer close(never)
	for name, device := range map[string]fakeOutput{
		"missing":           {func(func([][2]float64)) error { return errors.New("none") }, time.Hour},
		"hangs when opened": {func(func([][2]float64)) error { <-never; return nil }, time.Millisecond},
	} {
		var stops, failures atomic.Int32
		p := newPlayer(device, func() { stops.Add(1) }, func(err error) {
			if !errors.Is(err, ErrAgain) {
				failures.Add(1)
			}
		})
		p.Load(tone(8000, 300))
		for try := range int32(3) {
			p.Play()
			eventually(t, name+": playback stops", func() bool { return stops.Load() > try })
		}
		p.Seek(1)
		if failures.Load() != 1 || p.Playing() || p.Position() != 1 {
			t.Errorf("%s: %d reports, and the cursor is at %g s", name, failures.Load(), p.Position())
		}
		p.Close()
	}
}

func TestASoundThatPanicsStopsPlaybackWithAnError(t *testing.T) {
	failed, rec := make(chan error, 1), tone(8000, 300)
	r := newRig(t, rec, func(err error) { failed <- err })
	r.Hear(derived{rec, func([][]float32, int) error { panic("broken") }})
	r.Play()
	if err := <-failed; !strings.Contains(err.Error(), "broken") || r.Playing() {
		t.Errorf("got %v", err)
	}
}

// fakeInput hands over the microphone's callback, or hangs.
type fakeInput struct {
	opened chan func([]float32)
	wait   time.Duration
}

func (f fakeInput) start(_ string, heard func([]float32)) (func(), error) {
	f.opened <- heard
	return func() {}, nil
}
func (f fakeInput) timeout() time.Duration { return f.wait }

func TestATakeLinesUpWithWhatWasHeard(t *testing.T) {
	r, in := newRig(t, tone(usualRate, 440), nil), fakeInput{make(chan func([]float32), 1), time.Hour}
	r.SetLoop(&sketch.Span[sketch.Seconds]{To: 0.1})
	r.SetSpeed(0.5, false)
	r.Seek(0.5)
	take, err := r.record(t.Context(), in)
	if err != nil {
		t.Fatal(err)
	}
	hear := <-in.opened
	hear(slices.Repeat([]float32{0.5}, 3000)) // before playback is audible
	for range 20 {
		block := r.pull(512)
		r.mu.Lock()
		r.transport.clock.called = time.Time{} // the whole block has been heard
		r.mu.Unlock()
		hear(block)
	}
	rec, err := take.Stop()
	if err != nil {
		t.Fatal(err)
	}
	got, want := read(t, rec, 0, rec.Len())[0], sines(usualRate, 2, 440)
	if slices.Max(got[:usualRate/2]) != 0 || r.Playing() || take.Level() < 0.2 {
		t.Error("the take does not start in silence, or playback goes on")
	}
	for i := usualRate/2 + fadeLength; i < usualRate/2+10_000; i++ {
		if got[i] != want[i+1] { // the last sample that was sent is the one being heard
			t.Fatalf("sample %d is %g, not %g", i, got[i], want[i+1])
		}
	}
}

func TestWaitingForTheMicrophoneCanBeCancelled(t *testing.T) {
	r, in := newRig(t, tone(8000, 440), nil), fakeInput{make(chan func([]float32)), time.Hour}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := r.record(ctx, in); !errors.Is(err, context.Canceled) || r.Playing() {
		t.Errorf("got %v", err)
	}
	<-in.opened
}

func TestADeadOrMutedMicrophoneIsExplained(t *testing.T) {
	r, in := newRig(t, tone(8000, 440), nil), fakeInput{make(chan func([]float32)), time.Millisecond}
	if _, err := r.record(t.Context(), in); !errors.Is(err, errMicrophoneLost) || r.Playing() {
		t.Errorf("a dead one gives %v", err)
	}
	<-in.opened
	in = fakeInput{make(chan func([]float32), 1), time.Hour}
	take, _ := r.record(t.Context(), in)
	(<-in.opened)(make([]float32, 5000))
	if _, err := take.Stop(); err == nil || !strings.Contains(err.Error(), "muted") {
		t.Errorf("a muted one gives %v", err)
	}
}
