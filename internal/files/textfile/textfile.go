// Package textfile reads text files, and converts the paths that such files hold.
//
// x/text does the decoding. This adds a limit on the size, and the line at which a file stops being text.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Load hands the bytes of a file to parse, unless there are more than limit. Errors name the file.
func Load[T any](path string, limit int64, parse func(data []byte) (T, error)) (parsed T, err error) {
	data, err := read(path, limit)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err == nil {
		parsed, err = parse(data)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return parsed, err
}

func read(path string, limit int64) ([]byte, error) {
	tooLarge := fmt.Errorf("the file is larger than the limit of %d MB", limit>>20)
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.Size() > limit {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(file, limit+1)) // a pipe has no size
	if int64(len(data)) > limit {
		return nil, tooLarge
	}
	return data, err
}

// Decode returns text that is UTF-8, or UTF-16 with a byte-order mark, as UTF-8 with no mark and with "\n" line ends.
// For any other it returns what came before the fault, and an error that names the line.
func Decode(data []byte) ([]byte, error) {
	text, _, err := transform.Bytes(transform.Chain(unicode.BOMOverride(transform.Nop), encoding.UTF8Validator), data)
	text, _, hasZero := bytes.Cut(text, []byte{0}) // as UTF-32 has, and UTF-16 with no mark
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	if err != nil || hasZero {
		return text, fmt.Errorf(`line %d is not in the encoding UTF-8; save the file as UTF-8, or from a spreadsheet as "CSV UTF-8"`, bytes.Count(text, []byte("\n"))+1)
	}
	return text, nil
}

// DecodeTag returns a short text from a binary file whose format names no encoding, such as a WAV file's title or a
// MIDI track's name. It is read as a browser would: as UTF-8 if it can be, and else as Windows-1252.
func DecodeTag(data []byte) string {
	e, _, _ := charset.DetermineEncoding(append(slices.Clip(data), '\n'), "") // which does not look at the last letter
	text, _ := e.NewDecoder().Bytes(data)
	return strings.TrimPrefix(string(text), "\uFEFF")
}
