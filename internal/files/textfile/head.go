package textfile

import (
	"io"
	"os"
)

// Head returns up to n bytes from the start of a file, by which to tell its kind. It is empty for
// anything but a readable, regular file: opening a pipe could wait for ever.
func Head(path string, n int64) []byte {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, n))
	return head
}
