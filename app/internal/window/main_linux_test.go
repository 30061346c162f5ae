package window

import (
	"bufio"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"syscall"
	"testing"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/project"
)

// The tests drive the real window on a display of their own. The test binary plays two parts: it sets
// up the display and acts as the sound card, and it runs again on them as the tests.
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
	if os.Getenv(partVariable) == "tests" {
		runInWindow(m)
	}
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
	if err := errors.Join(err, os.WriteFile(in("alsa.conf"), []byte(cardSettings), 0o600), os.WriteFile(in("rc.xml"), []byte(windowManagerSettings), 0o600)); err != nil {
		return err
	}
	card, err := startCard(in(heardName))
	if err != nil {
		return err
	}
	defer card.Close()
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
	tests.Env, tests.Stdout, tests.Stderr, tests.ExtraFiles = env, os.Stdout, os.Stderr, []*os.File{card}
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

// onWindow gets a value on the window's goroutine.
func onWindow[T any](get func() T) (value T) {
	fyne.DoAndWait(func() { value = get() })
	return value
}
