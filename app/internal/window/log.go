package window

import (
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/version"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/internal/files/atomicfile"
)

// longestLog is the size in bytes beyond which a start sets the log aside, in place of the one before.
const longestLog = 1 << 20

// startLog sends slog's default logger, and the report of a crash, to a file in home. It returns that
// file's path, or "" if none can be written; the log then stays on standard error.
func startLog(home project.Home) (path string) {
	if home == "" || atomicfile.MakeFolder(string(home)) != nil {
		return ""
	}
	path, err := filepath.Abs(filepath.Join(string(home), "stemsketch.log"))
	if err != nil {
		return ""
	}
	if info, err := os.Stat(path); err == nil && info.Size() > longestLog {
		_ = os.Rename(path, path+".old") // if that fails, the log only grows
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return ""
	}
	slog.SetDefault(slog.New(slog.NewTextHandler(file, nil)))
	slog.Info("started", "version", version.Number, "system", runtime.GOOS+"/"+runtime.GOARCH, "go", runtime.Version(), "cores", runtime.NumCPU())
	if err := debug.SetCrashOutput(file, debug.CrashOptions{}); err != nil {
		slog.Warn("a crash would not be logged", "cause", err)
	}
	return path
}

// showLog tells where the log is.
func showLog(ask *dialogs.Stack, path string) {
	if path == "" {
		ask.Tell("The log", "There is no folder to keep it in, so it goes to standard error. Set STEMSKETCH_HOME to a folder that can be written.")
		return
	}
	folder := &url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(filepath.Dir(path)), "/")}
	ask.Ask("The log", "Attach this file to a report of a fault. It holds errors and the names of files, but no sound.\n\n"+path,
		dialogs.Answer{Label: "Copy the path", Do: func() { fyne.CurrentApp().Clipboard().SetContent(path) }},
		dialogs.Answer{Label: "Open its folder", Do: func() { ask.Failed("Cannot open the folder", fyne.CurrentApp().OpenURL(folder)) }},
		dialogs.Answer{Label: "Close"})
}
