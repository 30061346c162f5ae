package window

import (
	"bufio"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"syscall"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/project"
)

// The tests drive the real window on a display of their own. The test binary plays three parts: it sets
// up the display, runs again on it as the tests, and runs once more as the sound card.
const (
	partVariable    = "STEMSKETCH_TEST_PART"
	scratchVariable = "STEMSKETCH_TEST_SCRATCH"
	denseVariable   = "STEMSKETCH_TEST_4K" // for benchmarks: 3840 × 2160 at a scale of 2
	// unpaintedVariable has Mesa take OpenGL's calls but draw no pixels, which is most of a frame's cost with no graphics card.
	unpaintedVariable = "GALLIUM_NOOP"
)

// shown is the window under test, or nil where there can be none.
var shown *window

func TestMain(m *testing.M) {
	switch os.Getenv(partVariable) {
	case "sound card":
		pace(os.Stdin)
	case "tests":
		runInWindow(m)
	default:
		for _, program := range []string{"Xvfb", "openbox", "xdotool"} {
			if _, err := exec.LookPath(program); err != nil {
				os.Exit(m.Run())
			}
		}
		if err := runOnOwnDisplay(); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
	}
}

// windowManagerSettings has no bindings, which would take Alt, and puts the window in the corner.
const windowManagerSettings = `<openbox_config xmlns="http://openbox.org/3.4/rc">
<keyboard/><mouse><context name="Root"><mousebind button="Middle" action="Click"><action name="Focus"/></mousebind></context></mouse>
<applications><application class="*"><decor>no</decor><focus>yes</focus><position force="yes"><x>0</x><y>0</y></position></application></applications>
</openbox_config>`

func runOnOwnDisplay() error {
	scratch, err := os.MkdirTemp("", "stemsketch-window-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	self, err := os.Executable()
	in := func(name string) string { return filepath.Join(scratch, name) }
	soundCard := fmt.Sprintf(`pcm.!default { type file; slave.pcm { type null }; format "raw"; file "|%s='sound card' '%s'" }`, partVariable, self)
	if err := errors.Join(err, os.WriteFile(in("alsa.conf"), []byte(soundCard), 0o600), os.WriteFile(in("rc.xml"), []byte(windowManagerSettings), 0o600)); err != nil {
		return err
	}
	screen, scale := "1280x720", "1"
	if os.Getenv(denseVariable) != "" {
		screen, scale = "3840x2160", "2"
	}
	server := exec.Command("Xvfb", "-displayfd", "1", "-screen", "0", screen+"x24", "-nolisten", "tcp", "-noreset", "-r") // -r: keys do not repeat
	display, stopServer, err := startService(server)
	if err != nil {
		return err
	}
	defer stopServer()
	env := append(os.Environ(), "DISPLAY=:"+display, "XDG_CONFIG_HOME="+scratch, "LANGUAGE=en", "FYNE_SCALE="+scale,
		"PULSE_SERVER=unix:"+in("no-server"), "DBUS_SESSION_BUS_ADDRESS=unix:path="+in("no-bus"),
		"ALSA_CONFIG_PATH="+in("alsa.conf"), scratchVariable+"="+scratch, partVariable+"=tests")
	if cache := os.Getenv(cacheVariable); cache != "" {
		env = append(env, "FYNE_CACHE="+cache)
	} else if !isForShow() {
		env = append(env, "FYNE_CACHE=5s", unpaintedVariable+"=1")
	}
	manager := exec.Command("openbox", "--config-file", in("rc.xml"), "--startup", "echo ready")
	manager.Env = env
	_, stopManager, err := startService(manager)
	if err != nil {
		return err
	}
	defer stopManager()
	tests := exec.Command(self, os.Args[1:]...)
	tests.Env, tests.Stdout, tests.Stderr = env, os.Stdout, os.Stderr
	tests.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return tests.Run()
}

// isForShow reports whether pictures or measurements are being taken, for which the window must be as a user has it.
func isForShow() bool {
	flag.Parse()
	return *screenshots != "" || flag.Lookup("test.bench").Value.String() != ""
}

// startService starts a program and waits for the line with which it says that it is ready.
func startService(cmd *exec.Cmd) (line string, stop func(), err error) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	out, err := cmd.StdoutPipe()
	err = cmp.Or(err, cmd.Start())
	if err != nil {
		return "", nil, err
	}
	stop = func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // it may have gone already
		_ = cmd.Wait()
	}
	line, err = bufio.NewReader(out).ReadString('\n')
	if err != nil {
		stop()
		return "", nil, fmt.Errorf("%s did not start: %w", cmd.Path, err)
	}
	return strings.TrimSpace(line), stop, nil
}

func runInWindow(m *testing.M) {
	application := newApplication()
	if !isForShow() {
		debug.SetGCPercent(200) // the tests' recordings are small
	}
	shown = newWindow(application.NewWindow(name), project.Home(filepath.Join(os.Getenv(scratchVariable), "home")))
	application.Lifecycle().SetOnStarted(func() { go func() { os.Exit(m.Run()) }() })
	shown.native.ShowAndRun()
	panic("the window closed before the tests had ended")
}

// What the sound card takes: float32 stereo.
const (
	cardRate      = 44100
	cardFrameSize = 8
)

func heardPath() string { return filepath.Join(os.Getenv(scratchVariable), "heard.raw") }

// pace takes sound at the rate at which a card would, and keeps it in a file. Where a card would have run dry,
// the file has silence.
func pace(sound io.Reader) {
	const step = 10 * time.Millisecond
	block := make([]byte, cardRate/100*cardFrameSize)
	heard, err := os.OpenFile(heardPath(), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	for due := time.Now(); err == nil; due = due.Add(step) {
		time.Sleep(time.Until(due))
		asked := time.Now()
		_, err = io.ReadFull(sound, block)
		if time.Since(asked) > 5*step {
			_, _ = heard.Write(make([]byte, len(block)))
		}
		if err == nil {
			_, err = heard.Write(block)
		}
		if late := time.Since(due); late > 10*step {
			due = due.Add(late)
		}
	}
}

// onWindow gets a value on the window's goroutine.
func onWindow[T any](get func() T) (value T) {
	fyne.DoAndWait(func() { value = get() })
	return value
}
