package sketch

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"stemsketch/internal/files/textfile"
)

// Load reads and validates a sketch file. The paths in it come back usable from any folder.
func Load(path string) (*Sketch, error) {
	return textfile.Load(path, maxFileBytes, func(data []byte) (*Sketch, error) { return Parse(data, filepath.Dir(path)) })
}

// Parse is Load for the contents of a file in the folder dir.
func Parse(data []byte, dir string) (*Sketch, error) {
	data, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	// A mark has the word twice at most. Counting it refuses a huge file before that is parsed.
	if bytes.Count(data, []byte(`"shape"`)) > 3*maxMarks {
		return nil, fmt.Errorf("there are too many marks: the limit is %d", maxMarks)
	}
	if err := checkFormat(data); err != nil {
		return nil, err
	}
	var file fileSketch
	if err := decodeStrictly(data, &file); err != nil {
		return nil, err
	}
	r := reader{Sketch: &Sketch{Name: file.Name}, dir: dir, cellsLeft: maxCells}
	if err := r.readBody(file.fileStepBody); err != nil {
		return nil, err
	}
	for i, raw := range file.Then {
		if err := r.readStep(raw); err != nil {
			return nil, fmt.Errorf("step %d: %w", i+2, err)
		}
	}
	if err := r.Validate(); err != nil {
		return nil, err
	}
	return r.Sketch, nil
}

// reader adds the steps of a file to a sketch.
type reader struct {
	*Sketch
	dir       string
	cellsLeft int
}

func (r *reader) readStep(raw []byte) error {
	var f fileStep
	if err := decodeStrictly(raw, &f); err != nil {
		return err
	}
	step, before := Step{Name: f.Name, Bypassed: f.Bypassed, Method: f.Method}, r.namedAfter(len(r.Then))
	for _, name := range f.Split {
		g := r.sourceNamed(before, name)
		if g < 0 {
			return fmt.Errorf("it splits %q, but the sources before it are %s", name, r.nameList(before))
		}
		step.Split = append(step.Split, g)
	}
	for name, value := range f.Settings {
		if step.Settings == nil {
			step.Settings = map[string]string{}
		}
		step.Settings[name] = string(value)
	}
	for _, pair := range f.Refine {
		from, to, err := readPair(`each range in "refine"`, pair)
		if err != nil {
			return err
		}
		step.Refine = append(step.Refine, between(Seconds(from), Seconds(to)))
	}
	r.Then = append(r.Then, step)
	return r.readBody(f.fileStepBody)
}

// readBody reads the sources and marks of the last step.
func (r *reader) readBody(f fileStepBody) error {
	step, first := len(r.Then), len(r.Sources)
	switch {
	case len(r.Marks)+len(f.Marks) > maxMarks:
		return fmt.Errorf("there are %d marks, but the limit is %d", len(r.Marks)+len(f.Marks), maxMarks)
	case len(f.Sources) == 0 || first+len(f.Sources) > MaxAllSources:
		return fmt.Errorf("a sketch needs %d to %d sources, and some in each step, but here are %d", MinSources, MaxAllSources, len(f.Sources))
	}
	for i, raw := range f.Sources {
		source, err := readSource(raw, r.dir)
		if err != nil {
			return fmt.Errorf("source %d: %w", i+1, err)
		}
		source.Step = step
		r.Sources = append(r.Sources, source)
	}
	named := r.namedAfter(step)
	for i, raw := range f.Marks {
		m, owner, giver, err := readMark(raw, &r.cellsLeft)
		if err != nil {
			return fmt.Errorf("mark %d: %w", i+1, err)
		}
		m.Source = first
		if m.Kind != Erase {
			m.Source = r.sourceNamed(named, owner)
		}
		if m.Kind.Moves() {
			m.From = r.sourceNamed(named, giver)
		}
		switch {
		case m.From < 0:
			return fmt.Errorf("mark %d moves sound from %q, but the sources are %s", i+1, giver, r.nameList(named))
		case m.Source < 0 || r.StepOf(&m) != step:
			return fmt.Errorf("mark %d belongs to %q, but the sources are %s", i+1, owner, r.nameList(r.SourcesOf(step)))
		}
		r.Marks = append(r.Marks, m)
	}
	return nil
}

// checkFormat comes before all else, so that a newer file is refused for being newer and not for
// the first new field in it.
func checkFormat(data []byte) error {
	if len(bytes.TrimSpace(data)) == 0 {
		return errors.New("the file is empty")
	}
	var head struct{ Format string }
	err := json.Unmarshal(data, &head)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		line := 1 + bytes.Count(data[:max(syntax.Offset-1, 0)], []byte("\n"))
		return fmt.Errorf("line %d is not valid JSON: %w", line, err)
	}
	switch {
	case head.Format == formatName:
		return nil
	case head.Format == "":
		return fmt.Errorf(`this is not a sketch: it needs "format": %q`, formatName)
	case strings.HasPrefix(head.Format, "stemsketch/"):
		return fmt.Errorf("the format is %q, but this version reads only %q; use a newer Stemsketch", head.Format, formatName)
	default:
		return fmt.Errorf("this is not a sketch: its format is %q, not %q", head.Format, formatName)
	}
}

// decodeStrictly refuses unknown fields: a misspelt "freq" would otherwise mark every frequency.
func decodeStrictly(data []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if err == nil {
		return nil
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		subject := "it"
		if wrong.Field != "" {
			subject = fmt.Sprintf("%q", strings.TrimPrefix(wrong.Field, "fileStepBody."))
		}
		return fmt.Errorf("%s has a JSON %s where %s belongs", subject, wrong.Value, kindNames[wrong.Type.Kind()])
	}
	if field, ok := strings.CutPrefix(err.Error(), "json: unknown field "); ok {
		return fmt.Errorf("the field %s is unknown; check its spelling, or use a newer Stemsketch", field)
	}
	return err
}

var kindNames = map[reflect.Kind]string{
	reflect.Bool: "true or false", reflect.Int: "a whole number", reflect.Uint8: "base64 text",
	reflect.Float64: "a number", reflect.String: "text", reflect.Slice: "a list", reflect.Struct: "an object", reflect.Map: "an object",
}

func readSource(raw []byte, dir string) (Source, error) {
	var f fileSource
	if err := decodeStrictly(raw, &f); err != nil {
		return Source{}, err
	}
	s := Source{
		Name: f.Name, Stem: f.Stem, Confined: f.Confined, ExampleTrack: int(f.ExampleTrack), ExampleShift: f.ExampleShift,
		Example: textfile.ResolvePath(f.Example, dir), Sample: textfile.ResolvePath(f.Sample, dir),
	}
	if f.Fault != "" {
		s.Fault, s.Confined, s.Amount = f.Fault, true, 1
	}
	if f.Amount != nil {
		s.Amount = *f.Amount
	}
	for i, n := range f.Notes {
		from, to, err := readPair(`"time"`, n.Time)
		if err != nil {
			return Source{}, fmt.Errorf("note %d: %w", i+1, err)
		}
		s.Notes = append(s.Notes, Note{between(Seconds(from), Seconds(to)), n.Pitch})
	}
	var err error
	s.Time, err = readSpan[Seconds]("time", f.Time)
	if err != nil {
		return s, err
	}
	s.Pan, err = readSpan[float64]("pan", f.Pan)
	return s, err
}

// readMark returns a mark, the name of its source and, for a move, that of the source that gives.
func readMark(raw []byte, cellsLeft *int) (m Mark, owner, giver string, err error) {
	var f fileMark
	err = decodeStrictly(raw, &f)
	if f.Shape != "" {
		// An unknown shape explains any unknown fields, so it is the better thing to report.
		err = cmp.Or(validateShape(f.Shape), err)
	}
	switch {
	case err != nil:
		return m, "", "", err
	case f.Shape == "":
		return m, "", "", errors.New(`it has no "shape"; for a rectangle, add "shape": "box"`)
	case f.Erase && f.Source != "":
		return m, "", "", errors.New(`an eraser rubs out every source; remove its "source"`)
	case !f.Erase && f.Source == "":
		return m, "", "", errors.New(`it has no "source"`)
	}
	m = Mark{
		Shape: f.Shape, Strength: 1, Channel: int(f.Channel), Cure: f.Cure,
		Softness: f.Softness, Partials: int(f.Partials), Width: f.Width,
	}
	if f.Strength != nil {
		m.Strength = *f.Strength
	}
	m.Kind, err = f.kind()
	err = cmp.Or(err, f.readGeometry(&m))
	if err == nil && f.Cells != nil {
		m.Cells, err = f.Cells.read(cellsLeft)
	}
	return m, f.Source, f.From, err
}

// kind checks that the mark says one thing.
func (f *fileMark) kind() (kind Kind, err error) {
	var given []string
	for k, field := range []field{Absent: {"absent", f.Absent}, All: {"all", f.All}, Move: {"from", f.From != ""}, Erase: {"erase", f.Erase}} {
		if field.set {
			kind, given = Kind(k), append(given, field.name)
		}
	}
	switch {
	case len(given) > 1:
		return kind, fmt.Errorf("it cannot be both %s", quotedList(given[:2]))
	case f.Leak && kind != Move:
		return kind, errors.New(`a "leak" needs a "from", which names the source that the sound has leaked into`)
	case f.Leak:
		return Leak, nil
	}
	return kind, nil
}

func (f *fileMark) readGeometry(m *Mark) (err error) {
	m.Time, err = readSpan[Seconds]("time", f.Time)
	if err != nil {
		return err
	}
	m.Freq, err = readSpan[Hertz]("freq", f.Freq)
	if err != nil {
		return err
	}
	m.Scale = Scale(slices.Index(scaleNames, cmp.Or(f.Scale, scaleNames[Linear])))
	if m.Scale < 0 {
		return fmt.Errorf("the scale %q is unknown; the scales are %s", f.Scale, quotedList(scaleNames))
	}
	if f.Radius != nil {
		t, y, err := readPair(`"radius"`, f.Radius)
		if err != nil {
			return err
		}
		m.Radius = Radius{Seconds(t), y}
	}
	for i, pair := range f.Points {
		t, hz, err := readPair("it", pair)
		if err != nil {
			return fmt.Errorf("point %d: %w", i+1, err)
		}
		m.Points = append(m.Points, Point{Seconds(t), Hertz(hz)})
	}
	return nil
}

// read grows the values as they arrive, so a size that the data does not back allocates nothing.
func (f *fileCells) read(cellsLeft *int) (*Cells, error) {
	if f.Frames < 1 || f.Bins < 1 {
		return nil, errors.New(`"cells" needs "frames" and "bins" of 1 or more`)
	}
	if f.Frames > whole(*cellsLeft)/f.Bins {
		return nil, errTooManyCells
	}
	count := int(f.Frames * f.Bins)
	*cellsLeft -= count
	z, err := zlib.NewReader(bytes.NewReader(f.Data))
	var raw []byte
	if err == nil {
		raw, err = io.ReadAll(io.LimitReader(z, 4*int64(count)+1))
	}
	if err != nil || len(raw) != 4*count {
		return nil, fmt.Errorf(`"data" is not the zlib stream of %d × %d float32 values`, f.Frames, f.Bins)
	}
	values := make([]float32, count)
	for i := range values {
		values[i] = math.Float32frombits(binary.LittleEndian.Uint32(raw[4*i:]))
		if !unit.holds(float64(values[i])) {
			return nil, fmt.Errorf("cell %d is %g, but it must be from 0 to 1", i+1, values[i])
		}
	}
	return &Cells{int(f.Frames), int(f.Bins), values}, nil
}
