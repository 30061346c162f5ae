package stereo

import (
	"cmp"
	"context"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

const (
	windowSeconds = 0.093
	patchFrames   = 3    // a patch is so many frames by three bins
	maxPatchRows  = 1024 // spread over a long recording
	pointsPerRow  = 48
	highestPoint  = 10_000 // Hz
	surveyParts   = 16     // however many threads there are, so that they do not change the sums
)

// survey is what Measure finds in one part of a recording, and its scratch memory.
type survey struct {
	energy [Steps]float64
	points []point
	total  []float64 // channel × channel: the covariance over all patches

	channels    int
	hertzPerBin float32
	power       kernel.Matrix // left, right, and then their pans
	covariance  kernel.Matrix // (channel × channel) × bins, summed over a patch's frames
}

// surveyPart takes one of the surveyParts.
func surveyPart(ctx context.Context, rec *audio.Recording, part int) (*survey, error) {
	window := stft.WindowFor(rec.Rate(), windowSeconds)
	hop, bins, pairs := window/4, window/2+1, rec.Channels()*rec.Channels()
	s := &survey{
		total: make([]float64, pairs), channels: rec.Channels(), hertzPerBin: float32(rec.Rate()) / float32(window),
		power: kernel.NewMatrix(3, bins), covariance: kernel.NewMatrix(pairs, bins),
	}
	all := (stft.FrameCount(rec.Len(), hop) + patchFrames - 1) / patchFrames
	rows := min(all, maxPatchRows)
	for row := part * rows / surveyParts; row < (part+1)*rows/surveyParts; row++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		b, err := stft.Read(rec, window, hop, row*all/rows*patchFrames, patchFrames)
		if err != nil {
			return nil, err
		}
		s.addEnergy(b)
		s.addPoints(b, float32(b.First+patchFrames/2)*float32(hop)/float32(rec.Rate()))
		b.Release()
	}
	return s, nil
}

func (s *survey) addEnergy(b *stft.Block) {
	left, right, pans := s.power.Row(0), s.power.Row(1), s.power.Row(2)
	s.power.Clear()
	for i := range b.Len() {
		b.Spectra[0].AddPower(left, i)
		b.Spectra[1].AddPower(right, i)
	}
	Pans(pans, left, right)
	kernel.Affine(pans, pans, (Steps-1)/2, Steps/2.0)
	for bin, step := range pans {
		s.energy[min(max(int(step), 0), Steps-1)] += float64(left[bin] + right[bin])
	}
}

// addPoints keeps the loudest spectral peaks of a row of patches. The covariance is real, so sound
// that reaches the channels out of phase counts as impure.
func (s *survey) addPoints(b *stft.Block, seconds float32) {
	power := s.power.Row(0)
	clear(power)
	s.covariance.Clear()
	for pair := range s.total {
		x, y, row := b.Spectra[pair/s.channels], b.Spectra[pair%s.channels], s.covariance.Row(pair)
		for i := range b.Len() {
			kernel.AddProduct(row, x.Re.Row(i), y.Re.Row(i))
			kernel.AddProduct(row, x.Im.Row(i), y.Im.Row(i))
		}
		s.total[pair] += kernel.Sum(row)
		if pair%(s.channels+1) == 0 {
			kernel.Add(power, power, row)
		}
	}
	var peaks []int
	for bin := 2; bin < min(len(power)-1, int(highestPoint/s.hertzPerBin)); bin++ {
		if power[bin] > power[bin-1] && power[bin] >= power[bin+1] {
			peaks = append(peaks, bin)
		}
	}
	slices.SortFunc(peaks, func(a, b int) int { return cmp.Compare(power[b], power[a]) })
	patch := make([]float64, len(s.total))
	for _, bin := range peaks[:min(len(peaks), pointsPerRow)] {
		for pair := range patch {
			row := s.covariance.Row(pair)
			patch[pair] = float64(row[bin-1]) + float64(row[bin]) + float64(row[bin+1])
		}
		s.points = append(s.points, point{
			seconds, float32(bin) * s.hertzPerBin, float32(math.Sqrt(float64(power[bin]))),
			float32(impurity(patch, s.channels)), mainDirection(patch, s.channels),
		})
	}
}
