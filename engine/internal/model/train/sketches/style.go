// Package sketches draws the labels on which the model trains, at the places that package annotator finds: in careful
// and sloppy styles, with boxes, ranges, blobs and traced partials, and with omissions and mistakes.
package sketches

import (
	"math"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/annotator"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// Tool is a way to mark.
type Tool int

// The tools.
const (
	Box   Tool = iota
	Range      // all frequencies for a time, or all times for a band
	Blob       // a brush or lasso
	Stack      // the harmonic brush
	Wand
	Ridges  // the peaks of the source's own spectrum, as a careful brush or an imported mask has them
	Answer  // a loud region given to whichever source is loudest in it
	Scatter // single positions, as in Lefèvre's thesis
	Tools
)

func (t Tool) String() string {
	return [...]string{"box", "range", "blob", "stack", "wand", "ridges", "answer", "scatter"}[t]
}

// Style is one person's habits.
type Style struct {
	Tool       Tool
	Mixed      float64 // the chance that a mark is made with any other tool
	PerSecond  float64 // marks for each source
	Looks      int     // the time spans tried for each mark
	Caution    float64 // how much another source's sound counts against a place
	Longest    int     // frames
	Shake      float64 // of an edge: frames, and twice as many per cent of its frequency
	Wrong      float64 // the chance that a mark goes to another source
	Weak       float64 // that it has less than full strength
	Absent     float64 // that it tells where a source is not
	Solos      float64 // that it is a range over a time in which its source is alone, if there is one
	SkipSource bool
	// BoxesLoud keeps the ranges for sources that are seldom alone. One that is nearly always on top gets the usual tool.
	BoxesLoud bool
}

// NewStyle draws a person's.
func NewStyle(rng scenes.Random) Style {
	sometimes := func(p, value float64) float64 {
		if rng.Chance(p) {
			return value
		}
		return 0
	}
	a := Style{
		Mixed: sometimes(0.2, 0.4), PerSecond: rng.Ratio(0.15, 1.1), Looks: scenes.Pick(rng, 600, 200, int(rng.Ratio(4, 200))),
		Caution: rng.Ratio(1.3, 6), Longest: int(rng.Ratio(22, 90)), Shake: rng.Ratio(0.4, 3),
		Wrong: sometimes(0.06, 0.15), Weak: sometimes(0.08, 0.7), Absent: sometimes(0.08, 0.6), SkipSource: rng.Chance(0.06),
		Solos: sometimes(0.15, 0.7), BoxesLoud: rng.Chance(0.6),
	}
	if rng.Chance(0.3) {
		a.Tool = scenes.Pick(rng, Range, Range, Blob, Blob, Stack, Stack, Stack, Stack, Stack, Stack, Wand, Wand, Ridges, Answer, Answer, Answer, Scatter)
	}
	return a
}

// drawing is a sketch in the making.
type drawing struct {
	Style
	scenes.Random
	power  []kernel.Matrix   // by source
	search *annotator.Search // for an example of each source
	labels completion.Labels
}

// Draw marks a mixture, given each source's power: frames × bands, packed.
func (a Style) Draw(rng scenes.Random, power []kernel.Matrix) completion.Labels {
	frames := power[0].Rows
	s := &drawing{Style: a, Random: rng, power: power, labels: make(completion.Labels, frames)}
	s.look()
	skipped := -1
	if a.SkipSource {
		skipped = rng.IntN(len(power))
	}
	each := a.PerSecond * float64(frames) * completion.WindowSeconds / completion.Overlap
	for turn := range max(int(each*float64(len(power))+rng.Float64()), len(power)) {
		tool := a.Tool
		if rng.Chance(a.Mixed) {
			tool = Tool(rng.IntN(int(Scatter)))
		}
		source := turn % len(power)
		if tool == Stack && source > 0 && rng.Chance(0.6) { // most trace the lead alone
			tool = Box
		}
		if source != skipped && !(rng.Chance(a.Solos) && s.markSolo(source)) {
			s.mark(tool, source)
		}
	}
	return s.labels
}

// look works out what each place is worth to each source. Some people go by loudness and some by what catches the eye,
// and the wide bands at the top count more or less.
func (s *drawing) look() {
	widths, contrast, tilt := make([]float32, bands), scenes.Pick(s.Random, 0.5, 0.5, s.Between(0.25, 0.7)), s.Between(0.1, 0.6)
	for b := range widths {
		widths[b] = float32(math.Pow(float64(completion.FirstBin(max(b, 1))-completion.FirstBin(max(b, 1)-1)), tilt))
	}
	seen := annotator.Total(s.power)
	kernel.Affine(seen.Data, seen.Data, 1, 1e-20)
	kernel.Log(seen.Data, seen.Data)
	kernel.Affine(seen.Data, seen.Data, float32(contrast), 0)
	kernel.Exp(seen.Data, seen.Data)
	for n := range seen.Rows {
		kernel.Multiply(seen.Row(n), seen.Row(n), widths)
	}
	s.search = s.searcher(s.Whole(3, 5), completion.Zones(s.Whole(18, 36), s.Ratio(15, 150))).Search(annotator.Examples(s.power, seen, float32(s.Caution))...)
}

// searcher looks as closely as the style does, on cells of so many frames.
func (s *drawing) searcher(cell int, zones []int) annotator.Annotator {
	return annotator.Annotator{Cell: cell, Zones: zones, Longest: s.Longest / cell, Looks: s.Looks, Random: s.Rand}
}

func (s *drawing) shaken(b boxes.Box) boxes.Box {
	frame := func(n int) int { return min(max(n+int(math.Round(s.Shake*s.NormFloat64())), 0), len(s.labels)) }
	band := func(b int) int {
		return min(max(b+int(math.Round(0.02*s.Shake*float64(min(b, 80))*s.NormFloat64())), 0), completion.Bands)
	}
	return boxes.Box{From: frame(b.From), To: frame(b.To), Low: band(b.Low), High: band(b.High)}
}
