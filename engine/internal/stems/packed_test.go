package stems

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"stemsketch/audio"
	"stemsketch/internal/dsp/buffer"
)

func TestAPackedPartComesBackTo16BitsOfTheRecordingAndItsSilenceExactly(t *testing.T) {
	const length, from, to = 10*packedBlock + 7, packedBlock + 100, 3 * packedBlock
	random := rand.New(rand.NewPCG(1, 2))
	for _, level := range []float32{1e-20, 1, 1e4} {
		all, part := buffer.New(2, length), buffer.New(2, length)
		for i := range length {
			all[0][i] = level * random.Float32()
			if i >= from && i < to || i == length-1 {
				part[0][i], part[1][i] = level*random.Float32()/100, -level*random.Float32()/100
			}
		}
		rec, room := audio.FromSamples(8000, all), 30_000
		packed, err := Pack(t.Context(), audio.FromSamples(8000, part), rec, &room)
		if err != nil || len(packed.Blocks) != 3 {
			t.Fatalf("packed as %v (%v)", packed, err)
		}
		got := buffer.New(2, length-33)
		if err := packed.Of(rec).Read(got, 33); err != nil {
			t.Fatal(err)
		}
		for c, channel := range got {
			for i, v := range channel {
				if want := part[c][33+i]; math.Abs(float64(v-want)) > float64(level)/(1<<16) || want == 0 && v != 0 {
					t.Fatalf("at level %g, sample %d is %g and not %g", level, 33+i, v, want)
				}
			}
		}
		packed.Blocks[0].Data = packed.Blocks[0].Data[:50]
		_, err = Pack(t.Context(), rec, rec, new(1000))
		if packed.Of(rec).Read(got, 0) == nil || !errors.Is(err, ErrTooLarge) {
			t.Errorf("a cut block is read, or too much is packed (%v)", err)
		}
	}
}
