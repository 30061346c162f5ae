package labels

import (
	"cmp"
	"slices"
	"sort"

	"stemsketch/engine/sketch"
)

// shortestExample is the least that is worth keeping of a label that has been cut.
const shortestExample sketch.Seconds = 0.05

type span = sketch.Span[sketch.Seconds]

// cutOverlaps takes, out of the marks from index first on, the times at which two sources are labelled over all
// frequencies. Both sound there, so it is an example of neither. A source that would lose all its marks keeps them.
func (b *builder) cutOverlaps(first int) {
	sk := b.sketch
	isTurn := func(m sketch.Mark) bool {
		return m.Freq == nil && m.Channel == 0 && m.Kind != sketch.Absent && !sk.Sources[m.Source].Confined && m.Time.From < m.Time.To
	}
	added := slices.Clone(sk.Marks[first:])
	overlaps := overlapsOf(slices.DeleteFunc(slices.Clone(added), func(m sketch.Mark) bool { return !isTurn(m) }))
	sk.Marks = sk.Marks[:first]
	for _, m := range added {
		switch {
		case len(sk.Marks) > maxLabels: // the sketch will be refused
			return
		case isTurn(m):
			for _, part := range outside(*m.Time, overlaps) {
				m.Time = &part
				sk.Marks = append(sk.Marks, m)
			}
		default:
			sk.Marks = append(sk.Marks, m)
		}
	}
	for g, s := range sk.Sources {
		lost := slices.DeleteFunc(slices.Clone(added), func(m sketch.Mark) bool { return m.Source != g || !isTurn(m) })
		if len(lost) > 0 && !isMarked(sk, g) {
			b.warnOnce("%q is never labelled alone, so its examples hold other sound too; mark it where it is clearest, or have it sound only inside its marks", s.Name)
			sk.Marks = append(sk.Marks, lost...)
		}
	}
}

// overlapsOf returns, in order, the times at which the marks of several sources lie.
func overlapsOf(marks []sketch.Mark) (overlaps []span) {
	slices.SortFunc(marks, func(a, b sketch.Mark) int { return cmp.Compare(a.Time.From, b.Time.From) })
	ends := map[int]sketch.Seconds{} // by source, of the marks so far
	for _, m := range marks {
		shared := span{From: m.Time.From, To: m.Time.From}
		for source, end := range ends {
			if source != m.Source {
				shared.To = max(shared.To, min(end, m.Time.To))
			}
		}
		ends[m.Source] = max(ends[m.Source], m.Time.To)
		switch last := len(overlaps) - 1; {
		case shared.From == shared.To:
		case last >= 0 && shared.From-overlaps[last].To < shortestExample:
			overlaps[last].To = max(overlaps[last].To, shared.To)
		default:
			overlaps = append(overlaps, shared)
		}
	}
	return overlaps
}

// outside returns the parts of a span that lie in none of the gaps, which are in order.
func outside(whole span, gaps []span) (parts []span) {
	rest := whole
	for _, gap := range gaps[sort.Search(len(gaps), func(i int) bool { return gaps[i].To > whole.From }):] {
		if gap.From >= whole.To {
			break
		}
		parts, rest.From = append(parts, span{From: rest.From, To: gap.From}), gap.To
	}
	return slices.DeleteFunc(append(parts, rest), func(part span) bool { return part != whole && part.To-part.From < shortestExample })
}
