package sketch

import (
	"math"
)

// Shape says which fields of a [Mark] give its geometry.
type Shape string

// The shapes, under the names that they have in a sketch file.
const (
	// Box is the rectangle Time × Freq.
	Box Shape = "box"
	// Brush is an ellipse of the given Radius and Softness dragged through Points on Scale.
	Brush Shape = "brush"
	// Polygon is the area enclosed by Points, with edges that are straight on Scale.
	Polygon Shape = "polygon"
	// Harmonics is the first Partials multiples, each Width wide, of the pitch that Points trace.
	Harmonics Shape = "harmonics"
	// Region is Cells stretched over Time × Freq; each value says how much of its cell is covered.
	Region Shape = "region"
	// Mask is like Region, but each value is the source's share of its cell. Earlier marks of other
	// sources keep what is left, so that one mask for each source describes a whole separation.
	Mask Shape = "mask"
)

// Kind is what a mark says of the place that it covers.
type Kind int

// The kinds. Examples teach: a method learns from them, and finds the source everywhere. Edits stay put:
// they teach nothing, and change no sound away from the mark. The two moves are edits, and so is every
// mark of a confined source.
const (
	Example Kind = iota // this is mostly the source
	Absent              // the source is not here: an example that is also obeyed to the letter
	All                 // all of this is the source: likewise
	Move                // the source takes all the sound that From has here
	Leak                // the source takes what sounds like it from what From has here
	Erase               // rubs out the earlier marks of every source of its step
)

// Moves reports whether a mark of this kind has a From.
func (k Kind) Moves() bool { return k == Move || k == Leak }

// Mark says something of a source in a part of the time-frequency plane.
type Mark struct {
	Source   int // index into Sketch.Sources; for an eraser, any source of the step in which it acts
	Kind     Kind
	From     int // index into Sketch.Sources; used only by the two moves
	Shape    Shape
	Strength float64 // 0 to 1
	Channel  int     // counted from 1; 0 is every channel
	// Cure says what a confined source's plain mark holds. If it is empty, the engine looks for itself.
	Cure Fault

	Time     *Span[Seconds] // nil is all times
	Freq     *Span[Hertz]   // nil is all frequencies
	Points   []Point
	Scale    Scale
	Radius   Radius
	Softness float64 // the part of Radius over which a brush fades out, 0 to 1
	Partials int
	Width    Hertz
	Cells    *Cells
}

// Point is a place on the time-frequency plane.
type Point struct {
	Time Seconds
	Freq Hertz
}

// Radius is half the size of a brush's tip.
type Radius struct {
	Time Seconds
	Freq float64 // in the units of the mark's Scale
}

// Cells is a picture with values from 0 to 1. It must not change once it is in a mark.
type Cells struct {
	Frames, Bins int
	Values       []float32 // frames × bins, earliest and lowest first
}

// Scale is a frequency axis. A shape remembers the one that it was drawn on, so that a round brush
// or a straight edge covers what the user saw.
type Scale int

// The scales, with the units of their positions.
const (
	Linear Scale = iota // hertz
	Log                 // octaves above 1 Hz
	Mel                 // mels: 2595 log10(1 + f/700)
)

// Position returns where f lies on the axis.
func (s Scale) Position(f Hertz) float64 {
	switch s {
	case Log:
		return math.Log2(max(float64(f), 1))
	case Mel:
		return 2595 * math.Log10(1+max(float64(f), 0)/700)
	default:
		return float64(f)
	}
}

// Freq returns the frequency at a position on the axis. Positions below its start give 0 Hz.
func (s Scale) Freq(position float64) Hertz {
	switch {
	case position <= 0:
		return 0
	case s == Log:
		return Hertz(math.Exp2(position))
	case s == Mel:
		return Hertz(700 * math.Expm1(position*math.Ln10/2595))
	default:
		return Hertz(position)
	}
}

// Bounds returns the smallest rectangle that holds the mark. It is infinite where the mark is.
func (m Mark) Bounds() (Span[Seconds], Span[Hertz]) {
	inf := math.Inf(1)
	if len(m.Points) == 0 {
		t, f := Span[Seconds]{Seconds(-inf), Seconds(inf)}, Span[Hertz]{Hertz(-inf), Hertz(inf)}
		if m.Time != nil {
			t = *m.Time
		}
		if m.Freq != nil {
			f = *m.Freq
		}
		return t, f
	}
	t, f := Span[Seconds]{Seconds(inf), Seconds(-inf)}, Span[Hertz]{Hertz(inf), Hertz(-inf)}
	for _, p := range m.Points {
		t = Span[Seconds]{min(t.From, p.Time), max(t.To, p.Time)}
		f = Span[Hertz]{min(f.From, p.Freq), max(f.To, p.Freq)}
	}
	switch m.Shape {
	case Brush:
		t = Span[Seconds]{t.From - m.Radius.Time, t.To + m.Radius.Time}
		f.From = m.Scale.Freq(m.Scale.Position(f.From) - m.Radius.Freq)
		f.To = m.Scale.Freq(m.Scale.Position(f.To) + m.Radius.Freq)
	case Harmonics:
		f = Span[Hertz]{max(f.From-m.Width/2, 0), f.To*Hertz(m.Partials) + m.Width/2}
	}
	return t, f
}

// Overlaps reports whether the bounds of two marks meet, in a channel that both are for.
func (m Mark) Overlaps(other *Mark) bool {
	time, freq := m.Bounds()
	otherTime, otherFreq := other.Bounds()
	return time.Meets(otherTime) && freq.Meets(otherFreq) && (m.Channel == 0 || other.Channel == 0 || m.Channel == other.Channel)
}
