// Package timespans does arithmetic on stretches of time.
package timespans

import (
	"cmp"
	"slices"

	"stemsketch/engine/sketch"
)

// Merged sorts spans in place, and joins those that meet.
func Merged(spans []sketch.Span[sketch.Seconds]) (joined []sketch.Span[sketch.Seconds]) {
	slices.SortFunc(spans, func(a, b sketch.Span[sketch.Seconds]) int { return cmp.Compare(a.From, b.From) })
	for _, span := range spans {
		if last := len(joined) - 1; last >= 0 && span.From <= joined[last].To {
			joined[last].To = max(joined[last].To, span.To)
		} else {
			joined = append(joined, span)
		}
	}
	return joined
}
