// Package annotator simulates a person who knows a mixture's true sources, and finds where to mark it. The experiments
// turn its places into marks, and the model's trainer into labels.
//
// It sees each source's power as a packed matrix of frames × columns, whether those are bins or bands.
package annotator

import (
	"iter"
	"math/rand/v2"

	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// Annotator is how closely a person looks for boxes.
type Annotator struct {
	Cell    int   // the frames to which a box's ends are rounded
	Zones   []int // the columns at which its top and bottom may lie, rising
	Longest int   // in cells
	// Looks is how many time spans are tried for each box, drawn by Random. With 0, all are.
	Looks  int
	Random *rand.Rand
}

// Search finds one box after another, each clear of those that were taken.
type Search struct {
	Annotator
	fields []*boxes.Field
}

// Search takes, for each of several aims, what marking each position is worth.
func (a Annotator) Search(worths ...kernel.Matrix) *Search {
	s := &Search{Annotator: a}
	for _, worth := range worths {
		s.fields = append(s.fields, boxes.NewField(worth, a.Cell, a.Zones))
	}
	return s
}

// Best gives the box of most worth for any of the aims from, ..., to-1. The aim is -1 if no box has any worth.
func (s *Search) Best(from, to int) (best boxes.Box, aim int) {
	aim, most := -1, 0.0
	for i := from; i < to; i++ {
		if b, worth := s.fields[i].Best(s.spans(s.fields[i]), len(s.Zones)); worth > most {
			best, aim, most = b, i, worth
		}
	}
	return best, aim
}

func (s *Search) spans(field *boxes.Field) iter.Seq2[int, int] {
	longest := max(s.Longest, 2)
	if s.Looks == 0 {
		return field.Spans(2, longest)
	}
	return func(yield func(from, to int) bool) {
		for range s.Looks {
			length := min(2+s.Random.IntN(longest-1), field.Cells())
			from := s.Random.IntN(field.Cells() - length + 1)
			if !yield(from, from+length) {
				return
			}
		}
	}
}

// Take keeps later boxes off one.
func (s *Search) Take(b boxes.Box) {
	for _, f := range s.fields {
		f.Take(b)
	}
}

// Next finds and takes the best box for one aim, if any has worth.
func (s *Search) Next(aim int) (b boxes.Box, ok bool) {
	b, found := s.Best(aim, aim+1)
	s.Take(b)
	return b, found >= 0
}
