//go:build windows || (darwin && cgo)

package filedialog

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"

	"github.com/sqweek/dialog"
)

// Ask waits for the user's choice. It returns context.Canceled if there is none, or else wraps ErrNone.
// These systems' dialogs cannot be closed from outside, so when ctx ends the answer is only ignored.
func Ask(ctx context.Context, r Request) (string, error) {
	type answer struct {
		path string
		err  error
	}
	answers := make(chan answer, 1)
	go func() {
		runtime.LockOSThread() // a window belongs to the thread that made it
		path, err := show(r)
		answers <- answer{path, err}
	}()
	select {
	case <-ctx.Done():
		return "", context.Canceled
	case a := <-answers:
		if errors.Is(a.err, dialog.ErrCancelled) {
			return "", context.Canceled
		}
		if a.err != nil {
			return "", fmt.Errorf("%w: %w", ErrNone, a.err)
		}
		return a.path, nil
	}
}

func show(r Request) (string, error) {
	release, err := prepareThread()
	if err != nil {
		return "", err
	}
	defer release()
	if r.Purpose == Folder {
		return dialog.Directory().Title(r.Title).SetStartDir(r.Folder).Browse()
	}
	file := dialog.File().Title(r.Title).SetStartDir(r.Folder).SetStartFile(r.Name)
	if r.Filter.Endings != nil && runtime.GOOS != "darwin" { // whose dialog has no way to lift a filter
		var endings []string
		for _, ending := range r.Filter.Endings {
			endings = append(endings, strings.TrimPrefix(ending, "."))
		}
		file.Filter(r.Filter.Label, endings...).Filter(allFiles, "*")
	}
	if r.Purpose == Save {
		return file.Save()
	}
	return file.Load()
}
