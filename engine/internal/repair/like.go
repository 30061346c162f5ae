package repair

import (
	"context"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
)

// An Occurrence is a click or a dropout like one under a mark.
type Occurrence struct {
	Time sketch.Span[sketch.Seconds]
	// Score is from 0 to 1. From 0.7 on, a search of the whole recording would repair it.
	Score float64
}

// Like finds the clicks or the dropouts of a whole recording, in order, if a mark holds one. own is the time of
// the first under the mark, and nil if the mark holds anything else. Those under the mark are not listed.
func Like(ctx context.Context, rec *audio.Recording, mark sketch.Mark) (own *sketch.Span[sketch.Seconds], others []Occurrence, err error) {
	f, err := Diagnose(ctx, rec, mark)
	if err != nil || f == nil {
		return nil, nil, err
	}
	var flaws []flaw
	switch f.Kind {
	case sketch.Clicks:
		lenient := anywhere
		lenient.least = math.Sqrt(0.3)
		flaws, err = lenient.find(ctx, rec, whole(rec))
	case sketch.Dropout:
		flaws, err = findDropouts(ctx, rec, whole(rec), false)
	default:
		return nil, nil, nil
	}
	marked, rate := spanOfMark(rec, mark), rec.Rate()
	for _, flaw := range slices.DeleteFunc(flaws, func(f flaw) bool { return f.within(marked).len() > 0 }) {
		o := Occurrence{placesOf([]span{flaw.span}, 0, rate, allFrequencies)[0].Time, 1 - 0.3/(flaw.strength*flaw.strength)}
		if n := len(others) - 1; n >= 0 && o.Time.From < others[n].Time.To+sameFlaw { // in another channel
			others[n].Time.To, others[n].Score = max(others[n].Time.To, o.Time.To), max(others[n].Score, o.Score)
		} else {
			others = append(others, o)
		}
	}
	return &f.Places[0].Time, others, err
}
