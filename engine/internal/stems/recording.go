package stems

import (
	"stemsketch/audio"
	"stemsketch/internal/dsp/buffer"
)

// Recording reads the sum of some sources as a recording.
func Recording(s Stems, sources ...int) *audio.Recording {
	size := s.Dims()
	return audio.FromReader(size.Rate, size.Channels, size.Samples, func(dst [][]float32, start int) error {
		all, release := borrow(size.Sources, size.Channels, len(dst[0]))
		defer release()
		err := s.Render(all, start)
		buffer.Clear(dst)
		for _, g := range sources {
			buffer.AddScaled(dst, all[g], 1)
		}
		return err
	})
}
