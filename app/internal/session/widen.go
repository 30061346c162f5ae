package session

import (
	"cmp"
	"context"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// How an event is followed past the edge of its box.
const (
	eventHop     = 0.01 // seconds between the frames in which it is looked for
	longestRest  = 15   // frames of quiet between two notes of one event
	eventMargin  = 3    // frames that are kept around it
	aboveQuiet   = 4    // times the power of the quiet frames, from which it sounds ...
	belowLoudest = 1e-3 // ... if that is at least this part of its own greatest power
)

// widenToEvents lengthens boxes that end while their events still sound, as a longer call of a bird does in a box that was found
// by its likeness to a shorter one. No box grows into another, or into the one drawn.
func widenToEvents(ctx context.Context, rec *audio.Recording, boxes []sketch.Mark, drawn sketch.Mark) error {
	for i := range boxes {
		if boxes[i].Shape != sketch.Box || boxes[i].Time == nil {
			continue
		}
		own := *boxes[i].Time
		room := Times{From: max(2*own.From-own.To, 0), To: 2*own.To - own.From}
		for _, other := range append(slices.Clip(boxes), drawn) {
			when, _ := other.Bounds()
			if when.From > own.From {
				room.To = min(room.To, max(when.From, own.To))
			} else if when.From < own.From {
				room.From = max(room.From, min(when.To, own.From))
			}
		}
		event, err := eventAround(ctx, rec, boxes[i], room)
		if err != nil {
			return err
		}
		boxes[i].Time = &event
	}
	return nil
}

// eventAround is the time of the sound in a box's band that runs on from the box, as far as it has room.
func eventAround(ctx context.Context, rec *audio.Recording, box sketch.Mark, room Times) (Times, error) {
	grid := sketch.Grid{Rate: rec.Rate(), Window: 512, Hop: max(int(eventHop*float64(rec.Rate())), 1)}
	when, band := box.Bounds()
	frameAt := func(t sketch.Seconds) int { return int(t / grid.Time(1)) }
	binAt := func(hz sketch.Hertz) int { return int(min(max(hz/grid.Freq(1), 0), sketch.Hertz(grid.Bins()-1))) }
	first, spectrum := frameAt(room.From), make([]float32, grid.Bins())
	var power []float64
	for frame := first; frame <= frameAt(room.To); frame++ {
		if err := cmp.Or(ctx.Err(), magnitudes(spectrum, rec, grid, frame)); err != nil {
			return when, err
		}
		inBand := spectrum[binAt(band.From) : binAt(band.To)+1]
		power = append(power, kernel.Dot(inBand, inBand))
	}
	from, to := max(frameAt(when.From)-first, 0), frameAt(when.To)-first
	least := max(aboveQuiet*slices.Sorted(slices.Values(power))[len(power)/5], belowLoudest*slices.Max(power[from:to+1]))
	follow := func(edge, step int) (last int, moved bool) {
		last = edge
		for n := edge + step; n >= 0 && n < len(power) && step*(n-last) <= longestRest; n += step {
			if power[n] > least {
				last = n
			}
		}
		return first + last + step*eventMargin, last != edge
	}
	if start, moved := follow(from, -1); moved {
		when.From = max(grid.Time(start), room.From)
	}
	if end, moved := follow(to, 1); moved {
		when.To = min(grid.Time(end), room.To)
	}
	return when, nil
}
