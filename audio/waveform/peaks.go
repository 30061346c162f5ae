// Package waveform paints a sound's samples for any range of time, from hours down to single samples. It
// knows nothing of any toolkit.
package waveform

import "stemsketch/internal/dsp/buffer"

// Sound is samples that can be read at any point, with silence outside them.
type Sound interface {
	Channels() int
	// Read fills dst (channel × samples) from sample start on.
	Read(dst [][]float32, start int) error
}

// Extent is the lowest and the highest sample of a stretch, over all channels.
type Extent struct{ Low, High float32 }

func (e Extent) join(other Extent) Extent {
	return Extent{min(e.Low, other.Low), max(e.High, other.High)}
}

func extentOf(samples [][]float32, from, to int) Extent {
	e := Extent{samples[0][from], samples[0][from]}
	for _, channel := range samples {
		for _, x := range channel[from:to] {
			if x < e.Low {
				e.Low = x
			} else if x > e.High {
				e.High = x
			}
		}
	}
	return e
}

// A sound is read a page at a time, and remembered as the extent of each block: 5 MB for an hour.
const (
	blockSamples = 256
	pageBlocks   = 256
	pageSamples  = blockSamples * pageBlocks
)

// Peaks measures a sound for pictures, and remembers what it has read. Use it from one goroutine.
type Peaks struct {
	sound Sound
	pages map[int]*[pageBlocks]Extent
	page  [][]float32 // scratch: channel × pageSamples
}

// NewPeaks reads nothing yet.
func NewPeaks(sound Sound) *Peaks { return &Peaks{sound: sound, pages: map[int]*[pageBlocks]Extent{}} }

// Span is the samples under a picture. Sample i lies at i, and From is at the picture's left edge.
type Span struct{ From, To float64 }

// Trace is what a picture shows of a sound: Samples if there are fewer of them than columns, or else Columns.
type Trace struct {
	Samples [][]float32 // channel × samples, from First on
	First   int
	Columns []Extent
	Missing bool // some columns are empty, since reading stopped
}

// Trace measures a span for so many columns of pixels. It asks more before it reads each page that it does
// not remember, and leaves out the pages for which that says no.
func (p *Peaks) Trace(span Span, width int, more func() bool) (Trace, error) {
	step := (span.To - span.From) / float64(width)
	edge := func(x int) int { return max(int(span.From+float64(x)*step), 0) }
	t := Trace{First: edge(0)}
	if step < blockSamples {
		samples := buffer.New(p.sound.Channels(), edge(width)-t.First+2)
		err := p.sound.Read(samples, t.First)
		if step < 1 {
			t.Samples = samples
			return t, err
		}
		for x := range width { // each shares a sample with the next, so that the line is unbroken
			t.Columns = append(t.Columns, extentOf(samples, edge(x)-t.First, edge(x+1)-t.First+1))
		}
		return t, err
	}
	t.Columns = make([]Extent, width)
	for x := range width {
		for block := edge(x) / blockSamples; block <= (edge(x+1)-1)/blockSamples; block++ {
			index := block / pageBlocks
			if p.pages[index] == nil && !more() {
				t.Missing = true
				break
			}
			page, err := p.read(index)
			if err != nil {
				return t, err
			}
			t.Columns[x] = t.Columns[x].join(page[block%pageBlocks])
		}
	}
	return t, nil
}

func (p *Peaks) read(index int) (*[pageBlocks]Extent, error) {
	if page := p.pages[index]; page != nil {
		return page, nil
	}
	if p.page == nil {
		p.page = buffer.New(p.sound.Channels(), pageSamples)
	}
	if err := p.sound.Read(p.page, index*pageSamples); err != nil {
		return nil, err
	}
	page := new([pageBlocks]Extent)
	for block := range page {
		page[block] = extentOf(p.page, block*blockSamples, (block+1)*blockSamples)
	}
	p.pages[index] = page
	return page, nil
}

// Peak is the greatest magnitude in the trace.
func (t Trace) Peak() float32 {
	var all Extent
	if t.Samples != nil {
		all = extentOf(t.Samples, 0, len(t.Samples[0]))
	}
	for _, column := range t.Columns {
		all = all.join(column)
	}
	return max(-all.Low, all.High)
}
