package spectrogram

import (
	"context"
	"math"

	"stemsketch/audio"
)

// Envelope is the outline of a whole recording's waveform, scaled so that its highest peak is 1.
type Envelope struct{ Peak, RMS []float32 }

// NewEnvelope reads a recording. Of one longer than about six minutes it reads evenly spread excerpts.
func NewEnvelope(ctx context.Context, rec *audio.Recording) (Envelope, error) {
	const points = 2048
	longestExcerpt := 8192
	if rec.Len() > 20*60*rec.Rate() { // it may be decoded as it is read
		longestExcerpt = 1024
	}
	e := Envelope{make([]float32, points), make([]float32, points)}
	excerpt := make([][]float32, rec.Channels())
	for c := range excerpt {
		excerpt[c] = make([]float32, min(rec.Len()/points+1, longestExcerpt))
	}
	highest := float32(1e-30)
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
		e.Peak[i] = float32(math.Sqrt(float64(peak)))
		e.RMS[i] = float32(math.Sqrt(float64(sum) / float64(len(excerpt)*len(excerpt[0]))))
		highest = max(highest, e.Peak[i])
		if err := ctx.Err(); err != nil {
			return Envelope{}, err
		}
	}
	for i := range points {
		e.Peak[i] /= highest
		e.RMS[i] /= highest
	}
	return e, nil
}
