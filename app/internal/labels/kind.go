package labels

import (
	"bytes"

	"stemsketch/internal/files/textfile"
)

// IsTable reports whether a file that Import has read holds labels or selections. Unlike a sketch file
// or masks, those do not say whether their sources are confined.
func IsTable(path string) bool {
	if !isRegular(path) || isArray(path) {
		return false
	}
	data, err := textfile.Read(path, maxTextBytes)
	return err == nil && !isSketch(textfile.Decode(data))
}

// isSketch reports whether decoded text is, or is meant to be, a sketch file.
func isSketch(text []byte) bool {
	start := bytes.TrimSpace(text)
	return len(start) == 0 || start[0] == '{' || start[0] == '[' || bytes.Contains(text, []byte(`"stemsketch/`))
}
