package order

import (
	"math"
	"slices"

	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/stft"
)

// A mask on the analysis grid cannot silence a mark that is shorter than its window, or narrower than
// a few of its bins. So orders reach the sound through a time-varying filter that is sharp in both.
// At each knot, a long frame is filtered, but only its middle is kept, and crossfaded with that of the
// next knot. Marks are widened by the length of these fades, which so lie outside them.
const (
	stepsPerWindow = 16 // knots are one step apart where the marks change
	longestGap     = 4  // steps between knots where they do not
	spill          = 3  // bins over which the frame's window, a sine to the fourth power, blurs an edge
)

// filter is the layout of the frames: twice the analysis window long, and one step apart.
type filter struct {
	sketch.Grid
	freqs []sketch.Hertz
	// taper, times the sine window of package stft, is the frame's window. untaper undoes both,
	// and the sine window of the synthesis.
	taper, untaper []float32
}

func newFilter(analysis sketch.Grid) filter {
	f := filter{Grid: sketch.Grid{Rate: analysis.Rate, Window: 2 * analysis.Window, Hop: max(analysis.Window/stepsPerWindow, 1)}}
	f.freqs, f.taper, f.untaper = freqsOf(f.Grid), make([]float32, f.Window), make([]float32, f.Window)
	for i := range f.taper {
		sine := math.Sin(math.Pi * (float64(i) + 0.5) / float64(f.Window))
		f.taper[i] = float32(sine * sine * sine)
		f.untaper[i] = float32(1 / (sine * sine * sine * sine * sine))
	}
	return f
}

// knot is a step at which the filter is worked out.
type knot struct {
	step    int
	changes bool // the marks may differ from those of the knot before
}

// knots returns those from the last at or before sample from to the first at or after sample to. They
// depend on the marks alone, so stretches rendered apart join.
func (f filter) knots(marks []mark, from, to int) (knots []knot) {
	gap := longestGap * f.Hop
	first := int(math.Floor(float64(from)/float64(gap))) * longestGap
	last := int(math.Ceil(float64(to)/float64(gap))) * longestGap
	for step := first; step <= last; step++ {
		near := sketch.Span[sketch.Seconds]{From: f.Time(step - edgeSteps), To: f.Time(step + edgeSteps)}
		changes := slices.ContainsFunc(marks, func(m mark) bool { return m.changesDuring(near) })
		if changes || step%longestGap == 0 {
			knots = append(knots, knot{step, changes || step == first})
		}
	}
	return knots
}

// edgeSteps is how far from its edge a widened mark, and the fade beyond it, can reach.
const edgeSteps = 3

func (m mark) changesDuring(t sketch.Span[sketch.Seconds]) bool {
	meets := m.when.From <= t.To && m.when.To >= t.From
	steady := m.Shape == sketch.Box && m.when.From < t.From && m.when.To > t.To
	return meets && !steady
}

// frame filters one knot of one channel.
type frame struct {
	*filter
	transform *stft.Transform
	re, im    []float32 // sources × bins
	before    stft.Spectra
	samples   []float32
}

func (f *filter) newFrame(sources int) *frame {
	return &frame{
		filter: f, transform: stft.New(f.Window), samples: make([]float32, f.Window),
		re: make([]float32, sources*f.Bins()), im: make([]float32, sources*f.Bins()), before: stft.NewSpectra(sources, f.Bins()),
	}
}

// change adds to dst[g] what a column's transfers change in source g, times fade. src[g] is the whole
// frame of that source, and dst[g] and fade begin at its sample offset.
func (f *frame) change(dst, src [][]float32, c *column, fade []float32, offset int) {
	clear(f.re)
	clear(f.im)
	var touched []int
	for g := range src {
		gives := slices.ContainsFunc(c.transfers, func(t transfer) bool { return t.from == g })
		if gives {
			kernel.Multiply(f.samples, src[g], f.taper)
			f.transform.Forward(c.row(f.re, g), c.row(f.im, g), f.samples)
		}
		if gives || slices.ContainsFunc(c.transfers, func(t transfer) bool { return c.receives(t, g) }) {
			touched = append(touched, g)
			copy(f.before.Re.Row(g), c.row(f.re, g))
			copy(f.before.Im.Row(g), c.row(f.im, g))
		}
	}
	c.applyTransfers(f.re, f.im)
	// The changes sum to zero, which gives the last source's without a transform.
	last := touched[len(touched)-1]
	for _, g := range touched[:len(touched)-1] {
		loss := f.before.Frames(g, g+1)
		kernel.AddScaled(loss.Re.Row(0), c.row(f.re, g), -1)
		kernel.AddScaled(loss.Im.Row(0), c.row(f.im, g), -1)
		f.transform.Synthesise(f.samples, loss, f.Window/2)
		kept := f.samples[offset:][:len(fade)]
		kernel.Multiply(kept, kept, f.untaper[offset:])
		kernel.Multiply(kept, kept, fade)
		kernel.AddScaled(dst[g][:len(fade)], kept, -1)
		kernel.AddScaled(dst[last][:len(fade)], kept, 1)
	}
}
