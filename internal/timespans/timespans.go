// Package timespans does arithmetic on stretches of time, in any unit.
package timespans

import (
	"cmp"
	"slices"
)

type ends[T cmp.Ordered] = struct{ From, To T }

// Merged sorts spans in place, and joins those that meet.
func Merged[S ~ends[T], T cmp.Ordered](spans []S) (joined []S) {
	slices.SortFunc(spans, func(a, b S) int { return cmp.Compare(ends[T](a).From, ends[T](b).From) })
	for rest := spans; len(rest) > 0; {
		run := ends[T](rest[0])
		for rest = rest[1:]; len(rest) > 0 && ends[T](rest[0]).From <= run.To; rest = rest[1:] {
			run.To = max(run.To, ends[T](rest[0]).To)
		}
		joined = append(joined, S(run))
	}
	return joined
}
