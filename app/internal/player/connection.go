package player

import (
	"cmp"
	"errors"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/gen2brain/malgo"
)

// system is the sound devices of the first of its back ends that works. Every use opens it anew, so a
// device or a sound server that has come since the last is found.
type system []malgo.Backend

// theSystem leaves out miniaudio's null back end, which would play and record silence without complaint.
var theSystem = system{malgo.BackendWasapi, malgo.BackendCoreaudio, malgo.BackendPulseaudio, malgo.BackendAlsa}

// connection is an open back end.
type connection struct {
	*malgo.AllocatedContext
	backend malgo.Backend
	close   func()
}

func (s system) connect() (c connection, err error) {
	for _, backend := range s {
		if backend == malgo.BackendPulseaudio {
			c, err = connectToPulse()
		} else {
			c, err = connect(backend)
		}
		if err == nil {
			break
		}
	}
	return c, err
}

// connect opens a back end. On Windows it does so on a thread that ends with the connection, since miniaudio puts
// that thread into COM's multithreaded mode, in which the folder dialog would fail if it got the thread later.
func connect(backend malgo.Backend) (connection, error) {
	opened, closing, closed := make(chan error), make(chan struct{}), make(chan struct{})
	c := connection{backend: backend, close: func() {
		close(closing)
		<-closed
	}}
	go func() {
		if runtime.GOOS == "windows" {
			runtime.LockOSThread()
		}
		defer close(closed)
		var err error
		c.AllocatedContext, err = malgo.InitContext([]malgo.Backend{backend}, malgo.ContextConfig{}, nil)
		context := c.AllocatedContext
		opened <- err
		if err == nil {
			<-closing
			_ = context.Uninit()
			context.Free()
		}
	}()
	err := <-opened
	return c, err
}

// pulse remembers failures to reach PulseAudio, since miniaudio leaks a descriptor and a memory pool at each.
var pulse struct {
	sync.Mutex
	failed  bool
	wait    time.Duration // after the latest refusal
	retryAt time.Time
}

const firstPulseWait, longestPulseWait = 2 * time.Second, 5 * time.Minute

// connectToPulse tries again after a failure only if a server may be there now. If one seems to be there and still
// cannot be used, as when it refuses us, it is left alone for a time that doubles with each failure.
func connectToPulse() (connection, error) {
	pulse.Lock()
	retrying := pulse.failed
	hopeless := retrying && time.Now().Before(pulse.retryAt)
	pulse.Unlock()
	if hopeless || retrying && !slices.ContainsFunc(pulseServers(), mayAnswer) {
		return connection{}, errors.New("no sound server answers")
	}
	c, err := connect(malgo.BackendPulseaudio) // not under the lock, since it may never return
	pulse.Lock()
	defer pulse.Unlock()
	pulse.failed = err != nil
	if retrying && pulse.failed {
		pulse.wait = min(max(2*pulse.wait, firstPulseWait), longestPulseWait)
	} else {
		pulse.wait = 0
	}
	pulse.retryAt = time.Now().Add(pulse.wait)
	return c, err
}

// pulseServers lists the addresses at which PulseAudio's library looks for a server.
func pulseServers() []string {
	if servers := strings.Fields(os.Getenv("PULSE_SERVER")); len(servers) > 0 {
		return servers
	}
	session := cmp.Or(os.Getenv("XDG_RUNTIME_DIR"), "/run/user/"+strconv.Itoa(os.Getuid()))
	return []string{filepath.Join(cmp.Or(os.Getenv("PULSE_RUNTIME_PATH"), filepath.Join(session, "pulse")), "native"), "/var/run/pulse/native"}
}

// mayAnswer is false for a local socket on which nothing listens.
func mayAnswer(server string) bool {
	socket := strings.TrimPrefix(server, "unix:")
	if !filepath.IsAbs(socket) {
		return true
	}
	conn, err := net.DialTimeout("unix", socket, time.Second)
	if err == nil {
		_ = conn.Close()
	}
	return err == nil
}
