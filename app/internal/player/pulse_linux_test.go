package player

import (
	"encoding/binary"
	"errors"
	"math"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/gen2brain/malgo"

	"stemsketch/audio"
	"stemsketch/internal/corpus"
)

var onlyPulse = system{malgo.BackendPulseaudio}

// The server's sinks differ in their rates, and take float samples.
const mainRate, otherRate = 48000, 96000

// pulseServer returns a function that starts a sound server of the test's own, which then is the only one.
func pulseServer(t *testing.T) (start func() (stop func())) {
	corpus.Programs(t, "pulseaudio", "parec", "pactl")
	dir, err := os.MkdirTemp("", "pulse") //nolint:usetesting // a socket's path must be short
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	socket := filepath.Join(dir, "socket")
	for _, name := range []string{"HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"} {
		t.Setenv(name, dir)
	}
	t.Setenv("PULSE_SERVER", "unix:"+socket)
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", "disabled:")
	return func() func() {
		server := exec.Command("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--realtime=no", "--high-priority=no",
			"-L", "module-null-sink sink_name=main rate=48000 format=float32le norewinds=1 sink_properties=device.description=Main",
			"-L", "module-null-sink sink_name=other rate=96000 format=float32le norewinds=1 sink_properties=device.description=Other",
			"-L", "module-native-protocol-unix auth-anonymous=1 socket="+socket)
		stop := startProgram(t, server)
		eventually(t, "the server answers", func() bool { return len(onlyPulse.names(malgo.Playback)) == 2 })
		return stop
	}
}

func startProgram(t *testing.T, cmd *exec.Cmd) (stop func()) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	stop = sync.OnceFunc(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	t.Cleanup(stop)
	return stop
}

// monitor records the left channel of a sink, and notes where the cursor was when each sample arrived.
type monitor struct {
	player *Player

	mu      sync.Mutex
	rest    []byte
	left    []float32
	cursors []float64
}

func listen(t *testing.T, p *Player, sink, rate string) *monitor {
	m := &monitor{player: p}
	recorder := exec.Command("parec", "-d", sink+".monitor", "--format=float32le", "--channels=2", "--rate="+rate, "--latency-msec=10")
	recorder.Stdout = m
	startProgram(t, recorder)
	eventually(t, "the monitor records", func() bool { return len(m.heard()) > 0 })
	return m
}

func (m *monitor) Write(data []byte) (int, error) {
	cursor := float64(m.player.Position())
	m.mu.Lock()
	defer m.mu.Unlock()
	for m.rest = append(m.rest, data...); len(m.rest) >= 8; m.rest = m.rest[8:] {
		m.left, m.cursors = append(m.left, math.Float32frombits(binary.LittleEndian.Uint32(m.rest))), append(m.cursors, cursor)
	}
	return len(data), nil
}

func (m *monitor) heard() []float32 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.left
}

func (m *monitor) awaitTone(t *testing.T, rate int, freq float64) {
	t.Helper()
	eventually(t, "the tone is heard", func() bool {
		heard := m.heard()
		return len(heard) > 4096 && math.Abs(amplitude(heard[len(heard)-4096:], rate, freq)-0.25) < 0.01
	})
}

func TestASoundServerGetsTheVerySamplesInTimeWithTheCursor(t *testing.T) {
	pulseServer(t)()
	// Each sample is its own number, in steps that 16 bits would lose.
	const step = 0x1p-22
	ramp := make([]float32, 20*mainRate)
	for i := range ramp {
		ramp[i] = float32(i) * step
	}
	p := newPlayer(patientSpeaker{speakers{onlyPulse}}, nil, func(err error) { t.Error(err) })
	defer p.Close()
	m := listen(t, p, "main", "48000")
	p.Load(audio.FromSamples(mainRate, [][]float32{ramp}))
	p.Play()
	eventually(t, "three seconds are heard", func() bool { return slices.Max(m.heard()) > 3*mainRate*step })

	m.mu.Lock()
	defer m.mu.Unlock()
	var leads []float64 // of the cursor, in seconds, at each sample that follows the one before exactly
	for i := 1; i < len(m.left); i++ {
		if m.left[i]-m.left[i-1] == step {
			leads = append(leads, m.cursors[i]-float64(m.left[i])/step/mainRate)
		}
	}
	if len(leads) < 2*mainRate {
		t.Fatalf("only %d samples came through exactly", len(leads))
	}
	slices.Sort(leads)
	t.Logf("the cursor leads the sound by %.0f ms", 1000*leads[len(leads)/2])
	if lead := leads[len(leads)/2]; math.Abs(lead) > 0.08 {
		t.Errorf("the cursor leads the sound by %.3f s", lead)
	}
}

func TestPlaybackFollowsAServerThatComesGoesAndComesBack(t *testing.T) {
	startServer, failures := pulseServer(t), make(chan error, 8)
	p := newPlayer(speakers{onlyPulse}, nil, func(err error) { failures <- err })
	defer p.Close()
	p.Load(audio.FromSamples(8000, [][]float32{sines(8000, 300, 440)}))
	p.Play()
	if err := <-failures; p.Playing() {
		t.Fatalf("it plays on after %v", err)
	}

	stopServer := startServer()
	main, other := listen(t, p, "main", "48000"), listen(t, p, "other", "96000")
	p.Play()
	main.awaitTone(t, mainRate, 440)
	before := p.Position()
	p.SetDevices("Other", "")
	other.awaitTone(t, otherRate, 440)
	if after := p.Position(); after < before-0.2 {
		t.Errorf("the cursor went from %g to %g s", before, after)
	}

	stopServer()
	select {
	case err := <-failures:
		if errors.Is(err, ErrAgain) || p.Playing() {
			t.Errorf("got %v", err)
		}
	case <-time.After(time.Minute):
		t.Fatal("the loss goes unnoticed")
	}
	startServer()
	p.SetDevices("One that is gone", "")
	main = listen(t, p, "main", "48000")
	p.Play()
	main.awaitTone(t, mainRate, 440)
}

// miniaudio stops a device when its sink is suspended, as it does on Windows when headphones are plugged in.
func TestPlaybackOutlastsADeviceThatStopsForAMoment(t *testing.T) {
	pulseServer(t)()
	p := newPlayer(patientSpeaker{speakers{onlyPulse}}, nil, func(err error) { t.Error(err) })
	defer p.Close()
	p.Load(audio.FromSamples(8000, [][]float32{sines(8000, 300, 440)}))
	p.Play()
	eventually(t, "the cursor runs", func() bool { return p.Position() > 0.2 })
	for _, suspended := range []string{"1", "0"} {
		if said, err := exec.Command("pactl", "suspend-sink", "main", suspended).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, said)
		}
	}
	from := p.Position()
	eventually(t, "the cursor runs on", func() bool { return p.Position() > from+1 || t.Failed() })
}

func TestAServerThatRefusesIsNotAskedAtEveryTry(t *testing.T) {
	if alone(t, "") == "" {
		return
	}
	pulseServer(t) // in whose place one listens that hangs up at once
	listener, err := net.Listen("unix", strings.TrimPrefix(os.Getenv("PULSE_SERVER"), "unix:"))
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			_ = conn.Close()
		}
	}()
	const tries = 40
	before := openDescriptors(t)
	for range tries {
		if onlyPulse.names(malgo.Playback) != nil {
			t.Fatal("the server has devices")
		}
	}
	if after := openDescriptors(t); after-before > tries/4 {
		t.Errorf("%d descriptors became %d", before, after)
	}
}

func openDescriptors(t *testing.T) int {
	open, err := os.ReadDir("/proc/self/fd")
	if err != nil {
		t.Fatal(err)
	}
	return len(open)
}

func TestAFailedPlayLeavesNoDescriptorOpen(t *testing.T) {
	if alone(t, "") == "" {
		return
	}
	pulseServer(t) // which is never started
	failed := make(chan error)
	p := newPlayer(patientSpeaker{speakers{theSystem}}, nil, func(err error) { failed <- err })
	defer p.Close()
	p.Load(tone(8000, low))
	openAfter := func(tries int) int {
		for range tries {
			p.Play()
			if err := <-failed; !strings.Contains(err.Error(), "no sound device") {
				t.Fatal(err)
			}
		}
		return openDescriptors(t)
	}
	if before, after := openAfter(2), openAfter(10); after > before {
		t.Errorf("%d descriptors became %d", before, after)
	}
}
