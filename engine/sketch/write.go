package sketch

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"stemsketch/internal/files/atomicfile"
	"stemsketch/internal/files/textfile"
)

// Save writes the sketch to a file, whole or not at all.
func (s *Sketch) Save(path string) error {
	data, err := s.Marshal(filepath.Dir(path))
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return atomicfile.WriteBytes(path, data)
}

// Marshal returns the contents of a sketch file that will be kept in the folder dir: paths are
// written relative to it. Each source and each mark has a line, so that versions compare well. The
// marks of each step are written together, in their order.
func (s *Sketch) Marshal(dir string) ([]byte, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	w := writer{indent: "\n  "}
	w.WriteString("{")
	w.field("format", formatName)
	s.writeBody(&w, 0, s.Name, dir)
	if len(s.Then) > 0 {
		w.list("then", len(s.Then), func(i int) { s.writeStep(&w, i+1, dir) })
	}
	w.WriteString("\n}\n")
	if w.err != nil {
		return nil, w.err
	}
	if w.Len() > maxFileBytes {
		return nil, fmt.Errorf("the sketch would take more than %d MB; remove a mask", maxFileBytes>>20)
	}
	return w.Bytes(), nil
}

func (s *Sketch) writeStep(w *writer, number int, dir string) {
	step, outer := s.Then[number-1], w.indent
	w.WriteString("{")
	w.indent += "    "
	var split []string
	for _, g := range step.Split {
		split = append(split, s.Sources[g].Name)
	}
	if len(split) == 1 {
		w.field("split", split[0])
	} else {
		w.field("split", split)
	}
	if step.Bypassed {
		w.field("bypassed", true)
	}
	if step.Method != "" {
		w.field("method", step.Method)
	}
	if len(step.Settings) > 0 {
		w.field("settings", step.Settings)
	}
	if len(step.Refine) > 0 {
		w.list("refine", len(step.Refine), func(i int) { w.value(writeSpan(&step.Refine[i])) })
	}
	s.writeBody(w, number, step.Name, dir)
	w.indent = outer
	w.WriteString(outer + "  }")
}

func (s *Sketch) writeBody(w *writer, step int, name, dir string) {
	if name != "" {
		w.field("name", name)
	}
	sources := s.SourcesOf(step)
	w.list("sources", len(sources), func(i int) { w.value(s.Sources[sources[i]].toFile(dir)) })
	marks := slices.DeleteFunc(slices.Clone(s.Marks), func(m Mark) bool { return s.StepOf(&m) != step })
	w.list("marks", len(marks), func(i int) {
		f, err := marks[i].toFile(s.Sources)
		w.err = cmp.Or(w.err, err)
		w.value(f)
	})
}

// writer lays out JSON with a line for each field of an object, and for each item of a list.
type writer struct {
	bytes.Buffer
	indent string // a line end, and the spaces before a field
	err    error  // the first
}

func (w *writer) value(v any) {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	w.err = cmp.Or(w.err, encoder.Encode(v))
	w.Truncate(w.Len() - 1) // Encode ends the line
}

// newLine ends the field or item before, if there is one.
func (w *writer) newLine(indent string) {
	if last := w.Bytes()[w.Len()-1]; last != '{' && last != '[' {
		w.WriteByte(',')
	}
	w.WriteString(indent)
}

func (w *writer) field(name string, v any) {
	w.newLine(w.indent)
	fmt.Fprintf(w, "%q: ", name)
	w.value(v)
}

func (w *writer) list(name string, count int, item func(i int)) {
	w.newLine(w.indent)
	fmt.Fprintf(w, "%q: [", name)
	for i := range count {
		w.newLine(w.indent + "  ")
		item(i)
	}
	if count > 0 {
		w.WriteString(w.indent)
	}
	w.WriteByte(']')
}

func (s Source) toFile(dir string) fileSource {
	f := fileSource{
		Name: s.Name, Stem: s.Stem, Confined: s.Confined, ExampleTrack: whole(s.ExampleTrack), ExampleShift: s.ExampleShift, Pan: writeSpan(s.Pan),
		Example: textfile.SharablePath(s.Example, dir), Sample: textfile.SharablePath(s.Sample, dir),
	}
	if s.Fault != "" {
		f.Fault, f.Time, f.Confined = s.Fault, writeSpan(s.Time), false
	}
	if s.Fault != "" && s.Amount != 1 {
		f.Amount = &s.Amount
	}
	for _, n := range s.Notes {
		f.Notes = append(f.Notes, fileNote{writeSpan(&n.Time), n.Pitch})
	}
	return f
}

func (m Mark) toFile(sources []Source) (fileMark, error) {
	f := fileMark{
		Shape: m.Shape, Time: writeSpan(m.Time), Freq: writeSpan(m.Freq),
		Absent: m.Kind == Absent, All: m.Kind == All, Leak: m.Kind == Leak, Erase: m.Kind == Erase,
		Channel: whole(m.Channel), Cure: m.Cure, Softness: m.Softness, Partials: whole(m.Partials), Width: m.Width,
	}
	if m.Kind != Erase {
		f.Source = sources[m.Source].Name
	}
	if m.Kind.Moves() {
		f.From = sources[m.From].Name
	}
	if m.Strength != 1 {
		f.Strength = &m.Strength
	}
	if m.Scale != Linear {
		f.Scale = scaleNames[m.Scale]
	}
	if m.Shape == Brush {
		f.Radius = pairOf(m.Radius.Time, m.Radius.Freq)
	}
	for _, p := range m.Points {
		f.Points = append(f.Points, pairOf(p.Time, p.Freq))
	}
	var err error
	if m.Cells != nil {
		f.Cells, err = m.Cells.toFile()
	}
	return f, err
}

// toFile checks the values, which Validate does not: it runs after every stroke, and they are many.
func (c *Cells) toFile() (*fileCells, error) {
	for i, v := range c.Values {
		if !unit.holds(float64(v)) {
			return nil, fmt.Errorf("cell %d of a mask is %g, but it must be from 0 to 1", i+1, v)
		}
	}
	var data bytes.Buffer
	z, err := zlib.NewWriterLevel(&data, zlib.BestSpeed)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(binary.Write(z, binary.LittleEndian, c.Values), z.Close()); err != nil {
		return nil, err
	}
	return &fileCells{whole(c.Frames), whole(c.Bins), data.Bytes()}, nil
}
