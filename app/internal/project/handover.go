package project

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"stemsketch/internal/files/textfile"

	"github.com/gofrs/flock"
)

// A DAW starts its external editor anew for every clip, even one that is open already. Each clip has a window of its
// own, which holds a lock in the Home. A second start on that clip leaves a request beside the lock, and ends.

const (
	requestInterval = 200 * time.Millisecond // between looks for a request
	requestPatience = 5 * time.Second        // for a window to take one
)

func (h Home) clipFiles(clip string) (lock *flock.Flock, request string) {
	if resolved, err := filepath.EvalSymlinks(clip); err == nil {
		clip = resolved
	}
	name := filepath.Join(string(h), "open", fmt.Sprintf("%.12x", sha256.Sum256([]byte(textfile.Absolute(clip)))))
	return flock.New(name + ".lock"), name + ".request"
}

// Attend calls asked, from another goroutine, whenever HandOver is called for a clip, until stop. It does nothing
// if another window attends to the clip.
func (h Home) Attend(clip string, asked func()) (stop func()) {
	lock, request := h.clipFiles(clip)
	if h == "" || clip == "" || os.MkdirAll(filepath.Dir(request), 0o700) != nil {
		return func() {}
	}
	if held, _ := lock.TryLock(); !held {
		return func() {}
	}
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		for ticks := time.Tick(requestInterval); ctx.Err() == nil; <-ticks {
			if os.Remove(request) == nil {
				asked()
			}
		}
	}()
	return func() {
		cancel()
		_ = lock.Close()
		_ = os.Remove(lock.Path())
	}
}

// HandOver asks the window that has a clip open to show it, and reports whether there is one that will.
func (h Home) HandOver(clip string) bool {
	lock, request := h.clipFiles(clip)
	if h == "" || !isFile(lock.Path()) {
		return false
	}
	defer lock.Close()
	if free, err := lock.TryLock(); free || err != nil || os.WriteFile(request, nil, 0o600) != nil {
		return false
	}
	for start := time.Now(); isFile(request) && time.Since(start) < requestPatience; {
		time.Sleep(requestInterval / 4)
	}
	return os.Remove(request) != nil // it is still there if that window hangs
}
