package cli

import (
	"fmt"
	"io"
	"log/slog"
	"os"
)

// logFile is a temporary file that is made only when something is written to it. If none can be made,
// the text goes to stderr. The logger's handler keeps writes from overlapping.
type logFile struct {
	stderr io.Writer
	file   *os.File
}

// startLog sends the default logger, which hears of recovered panics, to a logFile. finish tells the
// user where that is, if anything was logged.
func startLog(stderr io.Writer) (finish func()) {
	log := &logFile{stderr: stderr}
	slog.SetDefault(slog.New(slog.NewTextHandler(log, nil)))
	return func() {
		if log.file != nil {
			fmt.Fprintf(stderr, "stemsketch: to report this fault, attach %s\n", log.file.Name())
			_ = log.file.Close()
		}
	}
}

func (l *logFile) Write(text []byte) (int, error) {
	if l.file == nil {
		file, err := os.CreateTemp("", "stemsketch-*.log")
		if err != nil {
			return l.stderr.Write(text)
		}
		l.file = file
	}
	return l.file.Write(text)
}
