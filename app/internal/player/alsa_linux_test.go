package player

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gen2brain/malgo"

	"stemsketch/app/internal/mixer"
	"stemsketch/engine/sketch"
)

var onlyALSA = system{malgo.BackendAlsa}

// alone runs the calling test in a process of its own, whose only ALSA configuration is config with
// DIR replaced by a new folder. ALSA reads that only once in a process. It returns
// that folder in the new process, and "" in the first.
func alone(t *testing.T, config string) (dir string) {
	const variable = "STEMSKETCH_TEST_ALSA"
	dir = os.Getenv(variable)
	if dir != "" {
		return dir
	}
	dir = t.TempDir()
	path := filepath.Join(dir, "alsa.conf")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(config, "DIR", dir)), 0o666); err != nil {
		t.Fatal(err)
	}
	child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=5m")
	child.Env = append(os.Environ(), variable+"="+dir, "ALSA_CONFIG_PATH="+path)
	if out, err := child.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return ""
}

func TestSoloingChangesWhatTheDevicePlays(t *testing.T) {
	dir := alone(t, `pcm.!default { type file; slave.pcm { type null }; file "DIR/out"; format "raw" }`)
	if dir == "" {
		return
	}
	// The device writes to a pipe, so it waits for this test however slow that is.
	if err := syscall.Mkfifo(filepath.Join(dir, "out"), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := os.OpenFile(filepath.Join(dir, "out"), os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	// The device closes after the test has ended, and a write to a pipe with no reader kills the process.
	t.Cleanup(func() { go func() { _, _ = io.Copy(io.Discard, out) }() })
	rec, result, err := separated()
	if err != nil {
		t.Fatal(err)
	}
	p := newPlayer(patientSpeaker{speakers{onlyALSA}}, nil, func(err error) { panic(err) })
	defer p.Close()
	p.Load(rec)
	p.SetLoop(&sketch.Span[sketch.Seconds]{From: 0.2, To: 1.8})
	p.Play()
	hears := func(wantLow, wantHigh bool) func() bool {
		is := func(samples []float32, freq float64, want bool) bool {
			got := amplitude(samples, usualRate, freq)
			return want && got > 0.22 && got < 0.28 || !want && got < 0.025
		}
		return func() bool {
			left := nextFromDevice(t, out)
			return is(left, low, wantLow) && is(left, high, wantHigh)
		}
	}
	eventually(t, "both tones are heard", hears(true, true))
	p.Hear(mixer.New(rec, result, mixer.Gains{Sources: []float64{0, 1}}))
	eventually(t, "only the high tone is heard", hears(false, true))
	p.Hear(mixer.New(rec, result, mixer.Gains{Sources: []float64{1, 0}}))
	eventually(t, "only the low tone is heard", hears(true, false))
}

// patientSpeaker is the real one, but does not take a starved test for a lost device.
type patientSpeaker struct{ speakers }

func (patientSpeaker) timeout() time.Duration { return time.Hour }

// nextFromDevice reads some float32 stereo, and returns the left channel.
func nextFromDevice(t *testing.T, device io.Reader) (left []float32) {
	frames := make([][2]float32, 1024)
	time.Sleep(time.Second * 1024 / usualRate) // no faster than a sound card, or the speaker runs dry
	if err := binary.Read(device, binary.NativeEndian, frames); err != nil {
		t.Fatal(err)
	}
	for _, frame := range frames {
		left = append(left, frame[0])
	}
	return left
}

func TestATakeHoldsWhatTheMicrophoneGave(t *testing.T) {
	dir := alone(t, `pcm.!default { type plug; slave { format FLOAT_LE; rate 44100; channels 1
		pcm { type file; slave.pcm { type null }; file "/dev/null"; infile "DIR/in"; format "raw" } } }`)
	if dir == "" {
		return
	}
	if err := syscall.Mkfifo(filepath.Join(dir, "in"), 0o600); err != nil {
		t.Fatal(err)
	}
	in, err := os.OpenFile(filepath.Join(dir, "in"), os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	go func() { // someone who hums for ever
		for second := sines(usualRate, 1, 220); binary.Write(in, binary.LittleEndian, second) == nil; {
			continue
		}
	}()
	r := newRig(t, tone(8000, low), nil)
	r.Seek(0.5)
	take, err := r.record(t.Context(), microphones{onlyALSA})
	if err != nil {
		t.Fatal(err)
	}
	eventually(t, "the take is full", func() bool {
		take.mu.Lock()
		defer take.mu.Unlock()
		return take.offset+len(take.samples) >= take.length+takeSlack
	})
	r.expect(r.pull(4096), low, 0.25)
	rec, err := take.Stop()
	if err != nil {
		t.Fatal(err)
	}
	samples := read(t, rec, 0, 2*usualRate)[0]
	if rec.Len() != 2*usualRate || slices.Max(samples[:usualRate/2]) != 0 {
		t.Errorf("the take has %d samples, or does not start in silence", rec.Len())
	}
	// The median, since ALSA leaves a gap whenever the pipe runs dry.
	var levels []float64
	for part := range slices.Chunk(samples[usualRate/2:], 1050) {
		levels = append(levels, amplitude(part, usualRate, 220))
	}
	slices.Sort(levels)
	if levels[len(levels)/2] < 0.24 || levels[len(levels)/2] > 0.26 {
		t.Errorf("the hum has the levels %.2f", levels)
	}
}

func TestNoSoundCardIsExplained(t *testing.T) {
	if alone(t, "") == "" {
		return
	}
	failed := make(chan error, 1)
	p := newPlayer(patientSpeaker{speakers{onlyALSA}}, nil, func(err error) { failed <- err })
	defer p.Close()
	p.Load(tone(8000, low))
	p.Play()
	_, err := p.record(t.Context(), microphones{onlyALSA})
	if said := fmt.Sprint(<-failed, err); !strings.Contains(said, "no sound device") || !strings.Contains(said, "no microphone") {
		t.Errorf("got %s", said)
	}
}
