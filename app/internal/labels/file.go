// Package labels exchanges marks with other programs: the labels, tables and annotations of Audacity,
// Raven, BirdNET, Sonic Visualiser, Praat, ELAN and Reaper, who speaks when as RTTM, WebVTT or SubRip, and
// masks as NumPy or MATLAB arrays.
package labels

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/textfile"
)

// Larger files are refused before they are parsed.
const (
	maxSketchBytes = 1 << 30 // with masks
	maxTableBytes  = 64 << 20
	maxLines       = 400_000 // a mark may take several
	maxLabels      = 100_000 // as many as a sketch has room for
)

// headBytes is how much of a file shows its kind.
const headBytes = 1 << 16

// File is a file of marks, of any kind, read for one recording.
type File struct {
	// Detections is set if a detector made the labels, which are then loose and may overlap.
	Detections bool

	path     string
	rec      *audio.Recording
	sketch   *sketch.Sketch // if it is a sketch file
	labels   []label        // if it is a table
	speakers bool           // the labels tell who speaks when
	warnings []string
}

// Read judges a file by its content. Errors name it.
func Read(path string, rec *audio.Recording) (*File, error) {
	f := &File{path: path, rec: rec}
	if head := string(textfile.Head(path, 6)); head == "\x93NUMPY" || head == "MATLAB" {
		return f, nil
	}
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		err = f.read(file)
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// IsTable reports whether the file holds labels. Unlike a sketch file or masks, those do not say whether
// their sources are confined.
func (f *File) IsTable() bool { return f.labels != nil }

// IsSketch reports whether the file is a sketch, which stands alone.
func (f *File) IsSketch() bool { return f.sketch != nil }

func (f *File) warn(format string, args ...any) {
	f.warnings = append(f.warnings, fmt.Sprintf(format, args...))
}

func (f *File) read(file io.Reader) error {
	buffered := bufio.NewReaderSize(file, headBytes)
	head, _ := buffered.Peek(headBytes) // an error comes again below
	text, err := textfile.Decode(head)  // which may end inside a letter
	limit := maxTableBytes
	switch {
	case bytes.HasPrefix(head, []byte("ooBinaryFile")):
		return errors.New("this is a binary Praat file; save the TextGrid as a text file")
	case err != nil && bytes.IndexByte(head, 0) >= 0:
		return errors.New("this is not a sketch, a label file, a selection table or a .npy or .mat mask; if it is text, save it in the encoding UTF-8")
	case isSketch(text):
		limit = maxSketchBytes
	}
	data, err := io.ReadAll(io.LimitReader(buffered, int64(limit)+1))
	switch {
	case err != nil:
		return err
	case len(data) > limit:
		return fmt.Errorf("the file is larger than the limit of %d MB; keep the marks of one recording", limit>>20)
	}
	if limit == maxSketchBytes {
		f.sketch, err = sketch.Parse(data, filepath.Dir(f.path))
		return err
	}
	if lines := max(bytes.Count(data, []byte("\n")), bytes.Count(data, []byte("\r"))); lines > maxLines {
		return fmt.Errorf("the file has %d lines, but a sketch holds at most %d marks; keep those of one recording", lines, maxLabels)
	}
	text, err = textfile.Decode(data)
	if err != nil {
		return err
	}
	return f.readLabels(string(text))
}

// isSketch reports whether decoded text is, or is meant to be, the start of a sketch file.
func isSketch(text []byte) bool {
	start := bytes.TrimSpace(text)
	return len(start) == 0 || start[0] == '{' || start[0] == '[' || bytes.Contains(text, []byte(`"stemsketch/`))
}

func (f *File) readLabels(text string) (err error) {
	head := text[:min(len(text), headBytes)]
	switch start := strings.TrimSpace(text); {
	case strings.HasPrefix(start, `File type = "ooTextFile`), strings.HasPrefix(start, `"ooTextFile`), strings.HasPrefix(start, `"Praat chronological`):
		f.labels, err = f.readTextGrid(text)
	case strings.HasPrefix(start, "<?xml"), strings.HasPrefix(start, "<sv>"), strings.HasPrefix(start, "<!DOCTYPE"):
		f.labels, err = readLayer(text)
	case strings.HasPrefix(start, "WEBVTT"), cueTimes.MatchString(head):
		f.labels, err = f.readSubtitles(text)
	case rttmLine.MatchString(head):
		f.labels, err = f.readRTTM(text)
	default:
		f.labels, err = f.readTable(text)
	}
	switch {
	case err != nil:
		return err
	case len(f.labels) == 0:
		return errors.New("there are no labels: each line needs a start, an end and a source's name, with tabs between")
	case len(f.labels) > maxLabels:
		return fmt.Errorf("there are %d labels, but the limit is %d; keep those of one recording", len(f.labels), maxLabels)
	case !slices.ContainsFunc(f.labels, func(l label) bool { return l.mark.Time.From <= sketch.Duration(f.rec) }):
		return fmt.Errorf("no label lies within the recording, which is %.2f s long; times must be in seconds", sketch.Duration(f.rec))
	case f.countsSamples():
		return fmt.Errorf("the times look like samples or milliseconds, since the recording is %.2f s long; they must be in seconds", sketch.Duration(f.rec))
	}
	return nil
}

// countsSamples reports whether all times are whole numbers, and most labels end far past the recording.
func (f *File) countsSamples() bool {
	far := 0
	for _, l := range f.labels {
		from, to := float64(l.mark.Time.From), float64(l.mark.Time.To)
		if from != math.Round(from) || to != math.Round(to) {
			return false
		}
		if f.isFarPastTheEnd(to) {
			far++
		}
	}
	return 2*far > len(f.labels)
}

// isFarPastTheEnd reports whether a time fits the recording better as milliseconds than as seconds.
func (f *File) isFarPastTheEnd(time float64) bool {
	return time > math.Sqrt(1000)*float64(sketch.Duration(f.rec))
}

func (f *File) readTable(text string) ([]label, error) {
	t := splitTable(text)
	for _, line := range t.doubtful[:min(len(t.doubtful), 3)] {
		f.warn("line %d begins with #, so it is left out, though it holds a number; correct it if it is a label", line)
	}
	if at := slices.IndexFunc(t.rows, isHeader); at >= 0 {
		return f.readColumns(t, at)
	}
	t.rows = f.withoutTotal(t.rows)
	if err := checkOneELANFile(text); err != nil {
		return nil, err
	}
	if at := slices.IndexFunc(t.rows, isELANHeader); at >= 0 {
		return f.readELANColumns(t, at)
	}
	if times, ok := f.findELANRows(t); ok {
		return f.readELANRows(t, times)
	}
	t.rows = f.withoutHeadings(t.rows)
	return f.readLines(t)
}

func (f *File) withoutHeadings(rows []row) []row {
	for len(rows) > 0 && rows[0].isHeading() {
		if r := rows[0]; column(r, startTitles...) < 0 {
			f.warn("line %d is left out, since it has no times: %.40q", r.line, strings.Join(r.cells, " "))
		}
		rows = rows[1:]
	}
	return rows
}

// Over returns the marks as a sketch, with what the user should know about them. Labels and masks are laid
// over base, which may be nil and is not changed; sources that it lacks are added. A sketch file stands alone.
// chosen, unless nil, names the labels that get sources of their own; the others are pooled. Errors name the file.
func (f *File) Over(base *sketch.Sketch, chosen []string) (sk *sketch.Sketch, warnings []string, err error) {
	return f.lay(base, chosen, false)
}

// Confined is Over for marks outside which their sources are silent. It spares the source "rest", which it adds
// if need be, and those that base had marked already.
func (f *File) Confined(base *sketch.Sketch, chosen []string) (sk *sketch.Sketch, warnings []string, err error) {
	return f.lay(base, chosen, true)
}

func (f *File) lay(base *sketch.Sketch, chosen []string, confined bool) (sk *sketch.Sketch, warnings []string, err error) {
	b := &builder{warnings: slices.Clone(f.warnings)}
	switch {
	case f.IsTable():
		b.sketch = startFrom(base)
		err = b.add(f.labels, chosen, f.rec.Channels())
	case chosen != nil:
		err = errors.New("only labels have names to choose from, and this file holds none")
	case f.sketch != nil:
		b.sketch = f.sketch.Clone()
	default:
		b.sketch, err = importMasks(f.path, f.rec, base)
		if err != nil {
			return nil, nil, err
		}
	}
	if err == nil && confined {
		err = confine(b.sketch, base)
	}
	if err == nil && f.IsTable() {
		b.cutOverlaps(len(startFrom(base).Marks))
	}
	if err == nil {
		err = b.sketch.ValidateFor(sketch.Duration(f.rec), f.rec.Rate(), f.rec.Channels())
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", f.path, err)
	}
	for _, warning := range append(b.warnings, idleMarks(b.sketch, sketch.Duration(f.rec))...) {
		warnings = append(warnings, f.path+": "+warning)
	}
	return b.sketch, warnings, nil
}

// idleMarks warns of marks that can change nothing, and of sources that have nothing to go by.
func idleMarks(sk *sketch.Sketch, length sketch.Seconds) (warnings []string) {
	late, marked := 0, make([]bool, len(sk.Sources))
	for _, m := range sk.Marks {
		if when, _ := m.Bounds(); when.From > length {
			late++
		} else if m.Kind != sketch.Erase && m.Kind != sketch.Absent {
			marked[m.Source] = true
		}
	}
	if late > 0 {
		warnings = append(warnings, fmt.Sprintf("marks lie past the end of the recording, at %.2f s (%d of %d); times must be in seconds, and of this recording", length, late, len(sk.Marks)))
	}
	confining := slices.ContainsFunc(sk.Sources, func(s sketch.Source) bool { return s.Confined })
	for g, s := range sk.Sources {
		allElse := s.Name == otherSource || confining && !s.Confined
		if !marked[g] && !s.HasHints() && s.Fault == "" && !allElse && len(sk.Marks) > 0 {
			warnings = append(warnings, fmt.Sprintf("the source %q has no mark that says where it sounds; give it one", s.Name))
		}
	}
	return warnings
}
