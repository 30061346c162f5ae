// Package assist makes marks that follow the sound: the magic wand, the harmonic brush, other
// occurrences of an event, and a component of a model. All of them read audio, and take from a few
// milliseconds to, for a search of a long recording, some seconds.
package assist

import (
	"context"
	"math"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// gridFor analyses a recording with a window of about so many seconds.
func gridFor(rec *audio.Recording, windowSeconds float64) sketch.Grid {
	window := stft.WindowFor(rec.Rate(), windowSeconds)
	return sketch.Grid{Rate: rec.Rate(), Window: window, Hop: window / 4, Frames: stft.FrameCount(rec.Len(), window/4)}
}

// nearest returns which of n points, step apart from zero, is nearest to x.
func nearest[T ~float64](x, step T, n int) int {
	return int(min(max(math.Round(float64(x/step)), 0), float64(n-1)))
}

func frameAt(g sketch.Grid, t sketch.Seconds) int { return nearest(t, g.Time(1), g.Frames) }
func binAt(g sketch.Grid, f sketch.Hertz) int     { return nearest(f, g.Freq(1), g.Bins()) }

// scan visits the frames from, ..., to-1 in order with their power by bin, summed over channels so
// that opposite phases do not cancel. The slice is reused.
func scan(ctx context.Context, rec *audio.Recording, g sketch.Grid, from, to int, visit func(frame int, power []float32)) error {
	const framesAtOnce = 32
	power := make([]float32, g.Bins())
	for first := from; first < to; first += framesAtOnce {
		if err := ctx.Err(); err != nil {
			return err
		}
		b, err := stft.Read(rec, g.Window, g.Hop, first, min(framesAtOnce, to-first))
		if err != nil {
			return err
		}
		for i := range b.Len() {
			clear(power)
			for _, channel := range b.Spectra {
				channel.AddPower(power, i)
			}
			visit(first+i, power)
		}
		b.Release()
	}
	return ctx.Err()
}

// favour gives a function that turns down, in a frame of g, what a result does not give to a source,
// to the part left. The result may be nil.
func favour(result *engine.Snapshot, source int, g sketch.Grid, left float32) func(magnitudes []float32, frame int) {
	if !result.HasEstimate() || source >= len(result.Sketch.Sources) {
		return func([]float32, int) {}
	}
	bins := result.Grid.Bins()
	masks := make([]float32, len(result.Sketch.Sources)*bins)
	return func(magnitudes []float32, frame int) {
		result.Masks(masks, frameAt(result.Grid, g.Time(frame)))
		for bin := range magnitudes {
			magnitudes[bin] *= left + (1-left)*masks[source*bins+binAt(result.Grid, g.Freq(bin))]
		}
	}
}

// region turns a picture into a mark, cropped to its cells above zero, or reports that it has none.
// The picture's columns are each so many frames of g, from the frame first on.
func region(picture sketch.Cells, g sketch.Grid, first, framesPerColumn int) (sketch.Mark, bool) {
	early, late, low, high := picture.Frames, 0, picture.Bins, 0
	for i, v := range picture.Values {
		if v > 0 {
			column, bin := i/picture.Bins, i%picture.Bins
			early, late, low, high = min(early, column), column+1, min(low, bin), max(high, bin+1)
		}
	}
	if late == 0 {
		return sketch.Mark{}, false
	}
	cells := &sketch.Cells{Frames: late - early, Bins: high - low}
	for column := early; column < late; column++ {
		cells.Values = append(cells.Values, picture.Values[column*picture.Bins:][low:high]...)
	}
	edge := func(column int) sketch.Seconds { return g.Time(first+column*framesPerColumn) - g.Time(1)/2 }
	return sketch.Mark{
		Shape: sketch.Region, Strength: 1, Cells: cells,
		Time: &sketch.Span[sketch.Seconds]{From: edge(early), To: edge(late)},
		Freq: &sketch.Span[sketch.Hertz]{From: g.Freq(low) - g.Freq(1)/2, To: g.Freq(high) - g.Freq(1)/2},
	}, true
}
