package repair

import (
	"math"
	"math/rand/v2"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

const surroundingsReach = int(method.Surroundings) // seconds

// surroundings describes the sound before and after a mark. Its spectra are powers by bin, summed over the channels.
type surroundings struct {
	grid
	// floor is the room tone, usual what goes on most of the time, and high what is seldom passed.
	floor, usual, high []float32
	shares             [][]float32 // of floor, by channel
	// likeness is each channel's correlation with the first, so that a fill is as wide as the room tone.
	likeness []float32
}

// surroundingsOf returns nil if there is too little sound around a span.
func surroundingsOf(rec *audio.Recording, s span, g grid) (*surroundings, error) {
	around := s.widened(surroundingsReach * rec.Rate()).within(whole(rec))
	if rate := sketch.Seconds(rec.Rate()); !method.CanCompare(sketch.Seconds(s.len())/rate, sketch.Seconds(around.len()-s.len())/rate) {
		return nil, nil
	}
	before, err := read(rec, span{around.From, s.From})
	if err != nil {
		return nil, err
	}
	after, err := read(rec, span{s.To, around.To})
	if err != nil {
		return nil, err
	}
	return surroundingsIn(g, before, after), nil
}

// surroundingsIn takes the two sides as channel × samples.
func surroundingsIn(g grid, before, after [][]float32) *surroundings {
	sparse := grid{g.rate, g.window, g.window / 2}
	early, late := sparse.analyse(before), sparse.analyse(after)
	var powers []kernel.Matrix
	total := kernel.NewMatrix(early[0].Re.Rows+late[0].Re.Rows, g.bins())
	for c := range early {
		power := kernel.NewMatrix(total.Rows, total.Cols)
		for n := range power.Rows {
			if sides := early[c].Re.Rows; n < sides {
				early[c].AddPower(power.Row(n), n)
			} else {
				late[c].AddPower(power.Row(n), n-sides)
			}
			kernel.Add(total.Row(n), total.Row(n), power.Row(n))
		}
		powers = append(powers, power)
	}
	frames := soundingFrames(total)
	if len(frames) < 6 {
		return nil
	}
	total = smoothed(total, 1, 1)
	s := &surroundings{grid: g, floor: make([]float32, g.bins()), usual: make([]float32, g.bins()), high: make([]float32, g.bins())}
	column := make([]float32, len(frames))
	for bin := range s.floor {
		for i, n := range frames {
			column[i] = total.Row(n)[bin]
		}
		// The factors make each the mean, if the sound is steady noise.
		s.floor[bin], s.usual[bin], s.high[bin] = 1.9*quantile(column, 0.1), 1.35*column[len(column)*3/10], column[len(column)*95/100]
	}
	s.shareOut(powers, total, frames)
	for c := range before {
		dot := func(a, b int) float64 { return kernel.Dot(before[a], before[b]) + kernel.Dot(after[a], after[b]) }
		s.likeness = append(s.likeness, float32(dot(0, c)/math.Sqrt(dot(0, 0)*dot(c, c)+tinyPower)))
	}
	s.likeness[0] = 1
	return s
}

// shareOut sets the channels' shares of the floor, from the cells that are near it.
func (s *surroundings) shareOut(powers []kernel.Matrix, total kernel.Matrix, frames []int) {
	sum := make([]float32, len(s.floor))
	kernel.Fill(sum, tinyPower)
	for _, power := range powers {
		share := make([]float32, len(sum))
		for _, n := range frames {
			for bin, p := range power.Row(n) {
				if total.Row(n)[bin] <= 2*s.floor[bin] {
					share[bin] += p
				}
			}
		}
		kernel.Add(sum, sum, share)
		s.shares = append(s.shares, share)
	}
	for _, share := range s.shares {
		kernel.Divide(share, share, sum)
	}
}

// noise returns spectra of noise with the given powers (frames × bins, for all channels together). Its frames
// start at the recording's sample from, and it is the same at a sample whenever it is made.
func (s *surroundings) noise(power kernel.Matrix, from int) []stft.Spectra {
	white := buffer.New(len(s.shares), (power.Rows-1)*s.hop+s.window)
	// So scaled, white noise has a power of 1 in each bin.
	scale := float32(math.Sqrt(float64(s.window) * 2 / (math.Pi * math.Pi)))
	for c, channel := range white {
		seededNoise(channel, from, c)
		alike := min(max(s.likeness[c], -1), 1)
		if c > 0 {
			kernel.Affine(channel, channel, scale*float32(math.Sqrt(float64(1-alike*alike))), 0)
			kernel.AddScaled(channel, white[0], alike)
		} else {
			kernel.Affine(channel, channel, scale, 0)
		}
	}
	spectra, gains := s.analyse(white), make([]float32, power.Cols)
	for c, spectrum := range spectra {
		for n := range power.Rows {
			kernel.Multiply(gains, power.Row(n), s.shares[c])
			kernel.Sqrt(gains, gains)
			spectrum.Mask(spectrum, n, gains)
		}
	}
	return spectra
}

// seededNoise fills dst with white noise of power 1, in which each sample follows from its position and channel.
func seededNoise(dst []float32, from, channel int) {
	var source rand.PCG
	for i := range dst {
		source.Seed(uint64(from+i)*0x9e3779b97f4a7c15, uint64(channel))
		dst[i] = float32(int32(source.Uint64()>>32)) * (1.7320508 / (1 << 31))
	}
}

// holes returns the power that each cell of kept lacks to be as loud as the room tone (frames × bins). If
// original is given, no cell is made louder than it was there.
func (s *surroundings) holes(kept kernel.Matrix, original *kernel.Matrix) kernel.Matrix {
	lack := smoothed(kept, 2, 2)
	var was kernel.Matrix
	if original != nil {
		was = smoothed(*original, 2, 2)
	}
	for n := range lack.Rows {
		row := lack.Row(n)
		for bin, power := range row {
			wanted := s.floor[bin]
			if original != nil {
				wanted = min(wanted, was.Row(n)[bin])
			}
			// Room tone itself dips by chance, so a cell at half of it is let be.
			row[bin] = max(wanted-2*power, 0)
		}
	}
	return lack
}
