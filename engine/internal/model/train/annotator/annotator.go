// Package annotator simulates people who mark a mixture, from its true sources: careful and sloppy ones,
// with boxes, ranges, blobs and traced partials, who leave things out and make mistakes.
package annotator

import (
	"math"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/scenes"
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

// Annotator is one person's habits.
type Annotator struct {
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

// New draws a person.
func New(rng scenes.Random) Annotator {
	sometimes := func(p, value float64) float64 {
		if rng.Chance(p) {
			return value
		}
		return 0
	}
	a := Annotator{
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
	Annotator
	scenes.Random
	power   []kernel.Matrix // by source
	loudest []uint8         // by position
	fields  []*boxes.Field  // by source
	labels  completion.Labels
}

// Draw marks a mixture, given each source's power: frames × bands, packed.
func (a Annotator) Draw(rng scenes.Random, power []kernel.Matrix) completion.Labels {
	frames := power[0].Rows
	s := &drawing{Annotator: a, Random: rng, power: power, labels: make(completion.Labels, frames)}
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

// look works out what each place is worth to each source.
func (s *drawing) look() {
	frames := len(s.labels)
	seen := make([]float32, frames*completion.Bands)
	s.loudest = make([]uint8, len(seen))
	for g, p := range s.power {
		kernel.Add(seen, seen, p.Data)
		for i, x := range p.Data {
			if x > s.power[s.loudest[i]].Data[i] {
				s.loudest[i] = uint8(g)
			}
		}
	}
	// Some go by loudness and some by what catches the eye; the wide bands at the top count more or less.
	widths, contrast, tilt := make([]float32, completion.Bands), scenes.Pick(s.Random, 0.5, 0.5, s.Between(0.25, 0.7)), s.Between(0.1, 0.6)
	for b := range widths {
		widths[b] = float32(math.Pow(float64(completion.FirstBin(max(b, 1))-completion.FirstBin(max(b, 1)-1)), tilt))
	}
	kernel.Affine(seen, seen, 1, 1e-20)
	kernel.Log(seen, seen)
	kernel.Affine(seen, seen, float32(contrast), 0)
	kernel.Exp(seen, seen)
	worth, cell, zones := make([]float32, len(seen)), s.Whole(3, 5), completion.Zones(s.Whole(18, 36), s.Ratio(15, 150))
	for g := range s.power {
		for i, x := range seen {
			worth[i] = x * widths[i%completion.Bands]
			if int(s.loudest[i]) != g {
				worth[i] *= -float32(s.Caution)
			}
		}
		s.fields = append(s.fields, boxes.NewField(kernel.Packed(worth, frames, completion.Bands), cell, zones))
	}
	s.Longest = max(s.Longest/cell, 2)
}

// find picks a place for a source, if there is a good one.
func (s *drawing) find(source int) (b boxes.Box, ok bool) {
	b, worth := s.search(s.fields[source])
	s.take(b)
	return b, worth > 0
}

// search gives the best box among the time spans that the person tries.
func (s *drawing) search(field *boxes.Field) (b boxes.Box, worth float64) {
	return field.Best(func(yield func(from, to int) bool) {
		for range s.Looks {
			length := min(s.Whole(2, s.Longest), field.Cells())
			from := s.IntN(field.Cells() - length + 1)
			yield(from, from+length)
		}
	}, completion.Bands)
}

// take keeps later marks off a box.
func (s *drawing) take(b boxes.Box) {
	for _, f := range s.fields {
		f.Take(b)
	}
}

// loudestIn is the source with the most power in a box, and its share.
func (s *drawing) loudestIn(b boxes.Box) (source int, share float64) {
	var total float64
	for g, p := range s.power {
		sum := b.Sum(p)
		total += sum
		if sum > share {
			source, share = g, sum
		}
	}
	return source, share / (total + 1e-30)
}

func (s *drawing) shaken(b boxes.Box) boxes.Box {
	frame := func(n int) int { return min(max(n+int(math.Round(s.Shake*s.NormFloat64())), 0), len(s.labels)) }
	band := func(b int) int {
		return min(max(b+int(math.Round(0.02*s.Shake*float64(min(b, 80))*s.NormFloat64())), 0), completion.Bands)
	}
	return boxes.Box{From: frame(b.From), To: frame(b.To), Low: band(b.Low), High: band(b.High)}
}
