package repair

import (
	"cmp"
	"context"
	"slices"
	"sort"
	"strings"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

// sameFlaw is the seconds within which flaws count as one.
const sameFlaw = 0.002

// findFlaws runs a detector over every channel of a span, and returns the flaws in order of time. The
// detector is given margin samples on either side of the core in which its flaws are to start.
func findFlaws(ctx context.Context, rec *audio.Recording, where span, margin int, detect func(x []float32, core span) []flaw) ([]flaw, error) {
	byPart, err := eachPart(ctx, where.cut(4*rec.Rate()), func(part span) (found []flaw, err error) {
		x, err := read(rec, part.widened(margin))
		for c, channel := range x {
			for _, f := range detect(channel, span{margin, margin + part.len()}) {
				f.span, f.channel = f.shifted(part.From-margin).within(where), c
				found = append(found, f)
			}
		}
		return slices.DeleteFunc(found, func(f flaw) bool { return f.len() == 0 }), err
	})
	flaws := slices.Concat(byPart...)
	slices.SortStableFunc(flaws, func(a, b flaw) int { return cmp.Compare(a.From, b.From) })
	// A flaw on the border of two parts may have been found in both.
	ends := make([]int, rec.Channels())
	return slices.DeleteFunc(flaws, func(f flaw) bool {
		again := f.From < ends[f.channel]
		ends[f.channel] = max(ends[f.channel], f.To)
		return again
	}), err
}

// A mender replaces the samples of a flaw in x, of which only those in known are to be learned from.
type mender struct {
	reach func(gap span, rate int) int // how many samples it needs on either side
	mend  func(x []float64, gap, known span, rate int)
}

// mended returns the fault of flaws that are in order of time.
func mended(rec *audio.Recording, kind sketch.Fault, flaws []flaw) *Fault {
	if len(flaws) == 0 {
		return noFault(rec, kind)
	}
	rate, pieces := rec.Rate(), make([]span, len(flaws))
	spans := map[bool][]span{}
	for i, f := range flaws {
		pieces[i], spans[f.isGap] = f.span, append(spans[f.isGap], f.span)
	}
	var counts []string
	for i, thing := range []string{"click", "dropout"} {
		if n := len(placesOf(spans[i == 1], samplesIn(sameFlaw, rate), rate, allFrequencies)); n > 0 {
			counts = append(counts, counted(n, thing))
		}
	}
	places := placesOf(pieces, samplesIn(sameFlaw, rate), rate, allFrequencies)
	return newFault(rec, kind, strings.Join(counts, " and "), places, pieces, func(i int) ([][]float32, error) {
		f, m := flaws[i], clickMender
		if f.isGap {
			m = dropoutMender
		}
		around := f.widened(m.reach(f.span, rate))
		samples, err := read(rec, around)
		if err != nil {
			return nil, err
		}
		x := widen(samples[f.channel])
		known := withoutNeighbours(flaws, i, around.within(whole(rec)))
		m.mend(x, f.shifted(-around.From), known.shifted(-around.From), rate)
		fault := buffer.New(len(samples), f.len())
		for n := range f.len() {
			at := f.From - around.From + n
			fault[f.channel][n] = samples[f.channel][at] - float32(x[at])
		}
		return fault, nil
	})
}

// withoutNeighbours shortens the span around flaw i to leave out its channel's other flaws, but keeps a
// quarter of either side: in dense crackle, a model from spoiled sound is better than none.
func withoutNeighbours(flaws []flaw, i int, around span) span {
	f, clean := flaws[i], around
	first := sort.Search(i, func(j int) bool { return flaws[j].To > around.From })
	for j := first; j < len(flaws) && flaws[j].From < around.To; j++ {
		switch other := flaws[j]; {
		case other.channel != f.channel:
		case j < i:
			clean.From = max(clean.From, other.To)
		case j > i:
			clean.To = min(clean.To, other.From)
		}
	}
	return span{min(clean.From, f.From-(f.From-around.From)/4), max(clean.To, f.To+(around.To-f.To)/4)}
}

// A flaw is a run of bad samples in one channel.
type flaw struct {
	span
	channel  int
	strength float64 // how far it stands out, as a multiple of the least that counts
	isGap    bool    // it is a dropout, and not a click
}
