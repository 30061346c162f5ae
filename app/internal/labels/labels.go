// Package labels exchanges marks with other programs: Audacity's label files, Raven's selection
// tables, and masks as NumPy or MATLAB arrays.
package labels

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/textfile"
)

const (
	maxTextBytes = 1 << 30 // a sketch file with masks may be this large

	unnamedSource = "unnamed" // for labels with no text
	otherSource   = "rest"    // added when the labels name only one
)

// Import reads a file of any kind that holds marks, judged by its content, for a recording. Labels,
// tables and masks are laid over base, which may be nil and is not changed; sources that it lacks are
// added. A sketch file is returned as it is. Errors name the file.
func Import(path string, rec *audio.Recording, base *sketch.Sketch) (*sketch.Sketch, error) {
	sk, err := readFile(path, rec, base)
	if err != nil {
		return nil, err
	}
	if err := sk.ValidateFor(lengthOf(rec), rec.Rate(), rec.Channels()); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return sk, nil
}

func readFile(path string, rec *audio.Recording, base *sketch.Sketch) (*sketch.Sketch, error) {
	if isArray(path) {
		return importMasks(path, rec, base)
	}
	data, err := textfile.Read(path, maxTextBytes)
	if err != nil {
		return nil, err
	}
	sk, err := parse(data, filepath.Dir(path), rec, base)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return sk, nil
}

// Warnings tells what the user should know about a file that Import has read.
func Warnings(path string) []string {
	if !isRegular(path) || isArray(path) {
		return nil
	}
	if data, err := textfile.Read(path, maxTextBytes); err != nil || !textfile.Guessed(data) {
		return nil
	}
	return []string{path + " is not Unicode, so it was read as Western European text; if the sources' names look wrong, save it as UTF-8"}
}

// isRegular is false for a pipe, which can be read only once.
func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func lengthOf(rec *audio.Recording) sketch.Seconds {
	return sketch.Seconds(rec.Len()) / sketch.Seconds(rec.Rate())
}

func isArray(path string) bool {
	if !isRegular(path) {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	head := make([]byte, 6)
	_, _ = io.ReadFull(file, head)
	return string(head) == "\x93NUMPY" || string(head) == "MATLAB"
}

func parse(data []byte, dir string, rec *audio.Recording, base *sketch.Sketch) (*sketch.Sketch, error) {
	text := textfile.Decode(data)
	if isSketch(text) {
		return sketch.Parse(data, dir)
	}
	if bytes.IndexByte(text, 0) >= 0 {
		return nil, errors.New("this is not a sketch, a label file, a selection table or a .npy or .mat mask")
	}
	t := splitTable(string(text))
	read := readAudacity
	if slices.ContainsFunc(t.rows, isRavenHeader) {
		read = readRaven
	}
	labels, err := read(t)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(labels, func(l label) bool { return l.mark.Time.From <= lengthOf(rec) }) {
		return nil, fmt.Errorf("no label lies within the recording, which is %.2f s long; times must be in seconds", lengthOf(rec))
	}
	return withLabels(base, labels, rec.Channels())
}

// label is a box that has yet to be given the source that its text names.
type label struct {
	line int
	text string
	mark sketch.Mark
}

func box(from, to float64) sketch.Mark {
	return sketch.Mark{Shape: sketch.Box, Strength: 1, Time: ordered(sketch.Seconds(from), sketch.Seconds(to))}
}

func ordered[T ~float64](a, b T) *sketch.Span[T] {
	return &sketch.Span[T]{From: min(a, b), To: max(a, b)}
}

// absentPrefix starts the text of a label that says where a source is not.
const absentPrefix = "not "

func withLabels(base *sketch.Sketch, labels []label, channels int) (*sketch.Sketch, error) {
	sk := startFrom(base)
	for _, l := range labels {
		name, m := l.text, l.mark
		if n := len(absentPrefix); len(name) > n && strings.EqualFold(name[:n], absentPrefix) && sourceNamed(sk, name) < 0 {
			name, m.Absent = strings.TrimSpace(name[n:]), true
		}
		if m.Channel > channels {
			return nil, fmt.Errorf("line %d is for channel %d, but the recording has only %d", l.line, m.Channel, channels)
		}
		var err error
		m.Source, err = source(sk, name)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", l.line, err)
		}
		sk.Marks = append(sk.Marks, m)
	}
	complete(sk)
	return sk, nil
}

var placeholder = regexp.MustCompile(`^Source \d$`)

// startFrom copies base, unless it is a new document's, with nothing drawn or named.
func startFrom(base *sketch.Sketch) *sketch.Sketch {
	meant := func(s sketch.Source) bool {
		return !placeholder.MatchString(s.Name) || !reflect.DeepEqual(s, sketch.Source{Name: s.Name})
	}
	if base == nil || len(base.Marks) == 0 && !slices.ContainsFunc(base.Sources, meant) {
		return &sketch.Sketch{}
	}
	return base.Clone()
}

// sourceNamed ignores case and how letters are composed, unless two sources differ in nothing else.
func sourceNamed(sk *sketch.Sketch, name string) int {
	if i := slices.IndexFunc(sk.Sources, func(s sketch.Source) bool { return s.Name == name }); i >= 0 {
		return i
	}
	return slices.IndexFunc(sk.Sources, func(s sketch.Source) bool {
		return strings.EqualFold(oneLine(norm.NFKC.String(s.Name)), oneLine(norm.NFKC.String(name)))
	})
}

func oneLine(name string) string { return strings.Join(strings.Fields(name), " ") }

// source finds or adds the source of a name.
func source(sk *sketch.Sketch, name string) (int, error) {
	if name == "" {
		name = unnamedSource
	}
	if i := sourceNamed(sk, name); i >= 0 {
		return i, nil
	}
	if len(sk.Sources) == sketch.MaxSources {
		return 0, fmt.Errorf("%q would be source %d, but the limit is %d; give the labels of one source the same text",
			name, sketch.MaxSources+1, sketch.MaxSources)
	}
	sk.Sources = append(sk.Sources, sketch.Source{Name: name})
	return len(sk.Sources) - 1, nil
}

// complete adds a second source to a sketch that has only one.
func complete(sk *sketch.Sketch) {
	for _, name := range []string{otherSource, unnamedSource} {
		if len(sk.Sources) < sketch.MinSources {
			_, _ = source(sk, name)
		}
	}
}
