package labels

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/atomicfile"
)

// highestFreq stands for a band's top that a label leaves open.
const highestFreq = 384_000

// readAudacity reads lines of start, end and text, or of one time and text. Each may be followed by a
// line of a backslash, the lowest and the highest frequency, in which -1 leaves that end open. Cells
// past a width are left out, unless that is -1.
func readAudacity(t table, width int) ([]label, error) {
	var labels []label
	for _, r := range t.rows {
		if len(r.cells) <= 2 && t.isNumber(r.cell(0)) && (row{cells: r.cells[1:]}).isHeading() {
			r.cells = slices.Insert(r.cells, 0, r.cell(0))
		}
		if width >= 0 {
			r.cells = r.cells[:min(width, len(r.cells))]
		}
		if r.cell(0) == `\` {
			if len(labels) == 0 || labels[len(labels)-1].mark.Freq != nil {
				return nil, fmt.Errorf("line %d gives frequencies, but the line before it is not a label", r.line)
			}
			low, high, err := t.pair(r, 1, 2, "a lowest and a highest frequency in hertz")
			if err != nil {
				return nil, err
			}
			labels[len(labels)-1].mark.Freq = band(low, high)
			continue
		}
		from, to, err := t.pair(r, 0, 1, "a start and an end in seconds")
		if err != nil {
			return nil, err
		}
		labels = append(labels, label{r.line, oneLine(strings.Join(r.cells[2:], " ")), box(from, to)})
	}
	return labels, nil
}

func band(low, high float64) *sketch.Span[sketch.Hertz] {
	if low < 0 && high < 0 {
		return nil
	}
	if high < 0 {
		high = highestFreq
	}
	return ordered(sketch.Hertz(max(low, 0)), sketch.Hertz(high))
}

// ExportAudacity writes the marks as an Audacity label file. A label is only a rectangle with a
// name, so the notice, unless empty, tells the user what could not be kept.
func ExportAudacity(path string, sk *sketch.Sketch, rec *audio.Recording) (notice string, err error) {
	var text bytes.Buffer
	var leftOut, simplified int
	for _, m := range sk.Marks {
		if m.Kind == sketch.Erase || m.Shape == sketch.Mask {
			leftOut++
			continue
		}
		if m.Shape != sketch.Box || m.Strength != 1 || m.Channel != 0 || m.Kind == sketch.All || m.Kind == sketch.Move {
			simplified++
		}
		name := oneLine(sk.Sources[m.Source].Name)
		if m.Kind == sketch.Absent {
			name = absentPrefix + name
		}
		when, freq := m.Bounds()
		within := func(t sketch.Seconds) sketch.Seconds { return min(max(t, 0), sketch.Duration(rec)) }
		fmt.Fprintf(&text, "%.6f\t%.6f\t%s\n", within(when.From), within(when.To), name)
		if m.Shape != sketch.Box || m.Freq != nil {
			fmt.Fprintf(&text, "\\\t%.6f\t%.6f\n", max(freq.From, 0), min(max(freq.To, 0), sketch.Hertz(rec.Rate())/2))
		}
	}
	if text.Len() == 0 {
		return "", errors.New("there are no marks that a label can hold; draw some first")
	}
	if simplified > 0 {
		notice += fmt.Sprintf("%d of the marks became plain boxes, since a label has no shape, amount or channel, and cannot move or take all. ", simplified)
	}
	if leftOut > 0 {
		notice += fmt.Sprintf("Erasers and masks (%d) were left out.", leftOut)
	}
	return strings.TrimSpace(notice), atomicfile.WriteBytes(path, text.Bytes())
}
