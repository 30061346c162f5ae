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

// Steps is the number of positions in a Histogram. It is odd, so that one is the centre.
const Steps = 101

const (
	windowSeconds = 0.093
	patchFrames   = 3    // a patch is so many frames by three bins
	maxPatchRows  = 1024 // spread over a long recording
	pointsPerRow  = 48
	highestPoint  = 10_000 // Hz
	dualMonoWidth = 1e-6   // of the power; rounding to 16 bits leaves less than this off the axis
)

// Histogram is a recording's energy by position.
type Histogram struct {
	Energy [Steps]float64 // left to right; the largest is 1 unless the recording is silent
	Notice string         // for the user, if the recording has no positions to tell apart

	channels int
	points   []point
	modes    []Direction
}

// point is a spectral peak, and where it seems to come from.
type point struct {
	seconds, hertz float32
	magnitude      float32
	impurity       float32 // the part of its power that does not come from direction
	direction      Direction
}

// PanAt is the pan of a step of Histogram.Energy.
func PanAt(step int) float64 { return 2*float64(step)/(Steps-1) - 1 }

// Measure surveys a recording: all of a short one, and an even spread of a long one.
func Measure(ctx context.Context, rec *audio.Recording) (*Histogram, error) {
	h := &Histogram{channels: rec.Channels()}
	if h.channels == 1 {
		h.Energy[Steps/2], h.Notice = 1, "The recording is mono, so there is no position to use."
		return h, nil
	}
	window := stft.WindowFor(rec.Rate(), windowSeconds)
	hop, s := window/4, newSurvey(h, rec.Rate(), window)
	all := (stft.FrameCount(rec.Len(), hop) + patchFrames - 1) / patchFrames
	rows := min(all, maxPatchRows)
	for row := range rows {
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
	if peak := slices.Max(h.Energy[:]); peak > 0 {
		for step := range h.Energy {
			h.Energy[step] /= peak
		}
	}
	if impurity(s.total, h.channels) < dualMonoWidth {
		h.Notice, h.points = "Every channel holds the same sound (dual mono), so there is no position to use.", nil
	}
	h.modes = findModes(h.points, h.channels)
	return h, nil
}

// survey is the scratch memory of Measure.
type survey struct {
	*Histogram
	hertzPerBin float32
	power       kernel.Matrix // left, right, and then their pans
	covariance  kernel.Matrix // (channel × channel) × bins, summed over a patch's frames
	total       []float64     // channel × channel, over all patches
}

func newSurvey(h *Histogram, rate, window int) *survey {
	bins, pairs := window/2+1, h.channels*h.channels
	return &survey{h, float32(rate) / float32(window), kernel.NewMatrix(3, bins), kernel.NewMatrix(pairs, bins), make([]float64, pairs)}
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
		s.Energy[min(max(int(step), 0), Steps-1)] += float64(left[bin] + right[bin])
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

// impurity is near the ratio of a covariance's lesser eigenvalues to its greatest.
func impurity(covariance []float64, channels int) float64 {
	var trace, squares float64
	for pair, x := range covariance {
		squares += x * x
		if pair%(channels+1) == 0 {
			trace += x
		}
	}
	if trace == 0 {
		return 0
	}
	return max(1-squares/(trace*trace), 0) / 2
}

// mainDirection is one power iteration from the loudest channel, which is exact for a pure patch.
func mainDirection(covariance []float64, channels int) Direction {
	loudest := 0
	for c := range channels {
		if covariance[c*(channels+1)] > covariance[loudest*(channels+1)] {
			loudest = c
		}
	}
	column, d := covariance[loudest*channels:][:channels], make(Direction, channels)
	for pair, x := range covariance {
		d[pair/channels] += float32(x / column[loudest] * column[pair%channels] / column[loudest])
	}
	d.Normalise()
	return d
}
