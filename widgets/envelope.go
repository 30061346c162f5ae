package widgets

import (
	"context"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/internal/dsp/buffer"
)

// Envelope is the outline of a whole recording's waveform, for an [Overview]. A few peaks may be cut off,
// so that one click does not flatten the rest.
type Envelope struct{ peak, rms []float32 } // from 0 to 1

// ReadEnvelope reads a recording. Of one longer than about six minutes it reads evenly spread excerpts.
// That can take seconds, so call it from another goroutine than the window's.
func ReadEnvelope(ctx context.Context, rec *audio.Recording) (Envelope, error) {
	const points = 2048
	longestExcerpt := 8192
	if rec.Len() > 20*60*rec.Rate() { // it may be decoded as it is read
		longestExcerpt = 1024
	}
	e := Envelope{make([]float32, points), make([]float32, points)}
	excerpt := buffer.New(rec.Channels(), min(rec.Len()/points+1, longestExcerpt))
	for i := range points {
		if err := rec.Read(excerpt, i*rec.Len()/points); err != nil {
			return Envelope{}, err
		}
		var peak, sum float32
		for _, channel := range excerpt {
			for _, sample := range channel {
				if power := sample * sample; power > peak {
					peak = power
				}
				sum += sample * sample
			}
		}
		e.peak[i] = float32(math.Sqrt(float64(peak)))
		e.rms[i] = float32(math.Sqrt(float64(sum) / float64(len(excerpt)*len(excerpt[0]))))
		if err := ctx.Err(); err != nil {
			return Envelope{}, err
		}
	}
	peaks := slices.Sorted(slices.Values(e.peak))
	top := max(peaks[points*99/100], peaks[points-1]/8, 1e-30)
	for i := range points {
		e.peak[i], e.rms[i] = min(e.peak[i]/top, 1), min(e.rms[i]/top, 1)
	}
	return e, nil
}
