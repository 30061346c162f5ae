package stereo

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"stemsketch/audio"
	"stemsketch/internal/parallel"
)

// Steps is the number of positions in a Histogram. It is odd, so that one is the centre.
const Steps = 101

const dualMonoWidth = 1e-6 // of the power; rounding to 16 bits leaves less than this off the axis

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

// Measure surveys a recording: all of a short one, and an even spread of a long one. With 0 threads it uses every core.
func Measure(ctx context.Context, rec *audio.Recording, threads int) (*Histogram, error) {
	h := &Histogram{channels: rec.Channels()}
	if h.channels == 1 {
		h.Energy[Steps/2], h.Notice = 1, "The recording is mono, so there is no position to use."
		return h, nil
	}
	parts, failures := make([]*survey, surveyParts), make([]error, surveyParts)
	parallel.For(threads, surveyParts, func(_, part int) { parts[part], failures[part] = surveyPart(ctx, rec, part) })
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	total := make([]float64, h.channels*h.channels)
	for _, s := range parts {
		floats.Add(h.Energy[:], s.energy[:])
		floats.Add(total, s.total)
		h.points = append(h.points, s.points...)
	}
	if peak := slices.Max(h.Energy[:]); peak > 0 {
		for step := range h.Energy {
			h.Energy[step] /= peak
		}
	}
	if impurity(total, h.channels) < dualMonoWidth {
		h.Notice, h.points = "Every channel holds the same sound (dual mono), so there is no position to use.", nil
	}
	h.modes = findModes(h.points, h.channels)
	return h, nil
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
