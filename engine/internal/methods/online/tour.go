package online

import "slices"

// tour visits the stretches of a long recording, nearest to the view first.
type tour struct {
	stretches []span
	left      []span // not yet visited in this pass, in order of time
	passes    int    // finished
}

func newTour(whole span, stretches int) tour {
	var t tour
	for i := range stretches {
		t.stretches = append(t.stretches, span{i * whole.len() / stretches, (i + 1) * whole.len() / stretches})
	}
	t.left = slices.Clone(t.stretches)
	return t
}

func (t *tour) next(view span) span {
	distance := func(s span) int { return max(s.from-view.to+1, view.from-s.to+1, 0) }
	nearest := slices.MinFunc(t.left, func(a, b span) int { return distance(a) - distance(b) })
	t.left = slices.DeleteFunc(t.left, func(s span) bool { return s == nearest })
	if len(t.left) == 0 {
		t.left, t.passes = slices.Clone(t.stretches), t.passes+1
	}
	return nearest
}

// pending is what the first pass has not reached, less a span that is known already.
func (t *tour) pending(known span) (spans []span) {
	if t.passes > 0 {
		return nil
	}
	for _, s := range t.left {
		for _, part := range []span{{s.from, min(s.to, known.from)}, {max(s.from, known.to), s.to}} {
			switch last := len(spans) - 1; {
			case part.len() <= 0:
			case last >= 0 && spans[last].to == part.from:
				spans[last].to = part.to
			default:
				spans = append(spans, part)
			}
		}
	}
	return spans
}
