package repair

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sort"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/timespans"
)

// Find looks for a kind of fault through a whole recording: one of [sketch.Repairs].
// examples, which only Noise uses, are ranges that hold nothing else; with none it learns from the pauses.
func Find(ctx context.Context, rec *audio.Recording, kind sketch.Fault, examples []sketch.Span[sketch.Seconds]) (*Fault, error) {
	switch kind {
	case sketch.Hum:
		return findHum(ctx, rec, whole(rec), allFrequencies)
	case sketch.Clicks:
		flaws, err := findClicksAndDropouts(ctx, rec)
		return mended(rec, sketch.Clicks, flaws), err
	case sketch.Clipping:
		return findClipping(ctx, rec, whole(rec))
	case sketch.Noise:
		return findNoise(ctx, rec, spansOf(rec, examples), whole(rec), allFrequencies)
	case sketch.Reverb:
		return findReverb(ctx, rec)
	case sketch.Bleed:
		return findBleed(ctx, rec)
	case sketch.Holes:
		return findHoles(ctx, rec)
	}
	return nil, fmt.Errorf("%q cannot be looked for in a whole recording", kind)
}

// findClicksAndDropouts searches a whole recording for both, since a short dropout is heard as a click.
func findClicksAndDropouts(ctx context.Context, rec *audio.Recording) ([]flaw, error) {
	gaps, err := findDropouts(ctx, rec, whole(rec), true)
	if err != nil {
		return nil, err
	}
	clicks, err := anywhere.find(ctx, rec, whole(rec))
	near := samplesIn(longestUnboxed+sameFlaw, rec.Rate())
	clicks = slices.DeleteFunc(clicks, func(click flaw) bool { // the edges of a gap pass for clicks
		first := sort.Search(len(gaps), func(i int) bool { return gaps[i].From >= click.From-near })
		end := sort.Search(len(gaps), func(i int) bool { return gaps[i].From >= click.To+near })
		return slices.ContainsFunc(gaps[first:end], func(gap flaw) bool {
			return gap.channel == click.channel && gap.widened(samplesIn(sameFlaw, rec.Rate())).within(click.span).len() > 0
		})
	})
	return slices.SortedStableFunc(slices.Values(append(clicks, gaps...)), func(a, b flaw) int { return cmp.Compare(a.From, b.From) }), err
}

func spansOf(rec *audio.Recording, ranges []sketch.Span[sketch.Seconds]) (spans []span) {
	for _, when := range ranges {
		spans = append(spans, spanOf(rec, when))
	}
	return timespans.Merged(spans)
}

// Cure looks for a kind of fault in the rectangle around a mark: one of [sketch.Cures] but Sound.
// Clicks, dropouts and clipping are bad samples, so they are mended at all frequencies.
func Cure(ctx context.Context, rec *audio.Recording, mark sketch.Mark, kind sketch.Fault) (*Fault, error) {
	where := spanOfMark(rec, mark)
	_, band := mark.Bounds()
	if where.len() == 0 {
		return noFault(rec, kind), nil
	}
	switch kind {
	case sketch.Tone:
		return findTones(ctx, rec, where, band)
	case sketch.Hum:
		return findHum(ctx, rec, where, band)
	case sketch.Clicks:
		clicks, err := clicksUnder(ctx, rec, where)
		return mended(rec, sketch.Clicks, clicks), err
	case sketch.Dropout:
		gaps, err := findDropouts(ctx, rec, where, false)
		return mended(rec, sketch.Dropout, gaps), err
	case sketch.Clipping:
		return findClipping(ctx, rec, where)
	case sketch.Noise:
		return findNoise(ctx, rec, nil, where, band)
	}
	return nil, fmt.Errorf("%q cannot be looked for in a mark", kind)
}

// clicksUnder finds the sure clicks in a span or, if it is short and has none, the likeliest in each channel.
func clicksUnder(ctx context.Context, rec *audio.Recording, where span) ([]flaw, error) {
	if where.len() > samplesIn(longestClickBox, rec.Rate()) {
		return anywhere.find(ctx, rec, where)
	}
	clicks, err := whereTold.find(ctx, rec, where)
	if len(clicks) == 0 {
		return nil, err
	}
	best := slices.MaxFunc(clicks, func(a, b flaw) int { return cmp.Compare(a.strength, b.strength) })
	return slices.DeleteFunc(clicks, func(f flaw) bool {
		return f.strength < min(best.strength, 3) && f.within(best.span).len() == 0
	}), err
}
