package auto

import (
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// levelMeter measures a recording's power a cell at a time, and keeps what it has measured.
type levelMeter struct {
	rec     *audio.Recording
	grid    sketch.Grid
	cells   map[int]*cellLevels
	samples [][]float32 // of one cell
}

type cellLevels struct {
	hops     [cellFrames]float32 // the energy of the hop around each frame's centre, over all channels
	channels []float64           // the energy of each
	products []float64           // of each channel with the next, summed over the samples
}

func newLevelMeter(rec *audio.Recording, grid sketch.Grid) *levelMeter {
	return &levelMeter{rec: rec, grid: grid, cells: map[int]*cellLevels{}, samples: buffer.New(rec.Channels(), cellFrames*grid.Hop)}
}

func (l *levelMeter) cell(index int) (*cellLevels, error) {
	if c := l.cells[index]; c != nil {
		return c, nil
	}
	hop := l.grid.Hop
	if err := l.rec.Read(l.samples, index*cellFrames*hop-hop/2); err != nil {
		return nil, err
	}
	c := &cellLevels{channels: make([]float64, len(l.samples)), products: make([]float64, len(l.samples))}
	for channel, x := range l.samples {
		for n := range c.hops {
			energy := kernel.Dot(x[n*hop:(n+1)*hop], x[n*hop:])
			c.hops[n] += float32(energy)
			c.channels[channel] += energy
		}
		if channel+1 < len(l.samples) {
			c.products[channel] = kernel.Dot(x, l.samples[channel+1])
		}
	}
	l.cells[index] = c
	return c, nil
}

// envelope returns completion.Envelope at each frame of a range, as the whole recording has it.
func (l *levelMeter) envelope(r frameRange) ([]float32, error) {
	const neighbour = 0.32 // the weight that the sine window gives the hops beside the middle one
	from := max(r.from-completion.EnvelopeReach, 0)
	to := max(min(r.to+completion.EnvelopeReach, l.grid.Frames), r.to)
	hops := make([]float32, to-from+2)
	for n := max(from-1, 0); n <= to; n++ {
		c, err := l.cell(n / cellFrames)
		if err != nil {
			return nil, err
		}
		hops[n-from+1] = c.hops[n%cellFrames]
	}
	power := make([]float32, to-from)
	for n := range power {
		power[n] = hops[n+1] + neighbour*(hops[n]+hops[n+2])
	}
	return completion.Envelope(power)[r.from-from : r.to-from], nil
}

// channelFixes undoes faults of wiring, a silent or an inverted channel, before the network sees the sound.
type channelFixes struct {
	sounding []int // the channels that are not silent; at least one
	inverted bool  // the second of them is mostly the first upside down
}

// channelsIn finds the fixes that some frames need.
func (l *levelMeter) channelsIn(r frameRange) (fixes channelFixes, err error) {
	const silent, opposed = 1e-5, -0.5 // of the loudest channel's energy; a correlation
	energies, products := make([]float64, l.rec.Channels()), make([]float64, l.rec.Channels())
	for index := r.from / cellFrames; index*cellFrames < r.to; index++ {
		c, err := l.cell(index)
		if err != nil {
			return fixes, err
		}
		for channel := range energies {
			energies[channel] += c.channels[channel]
			products[channel] += c.products[channel]
		}
	}
	loudest := slices.Max(energies)
	for channel, energy := range energies {
		if !(energy < silent*loudest) {
			fixes.sounding = append(fixes.sounding, channel)
		}
	}
	if first := fixes.sounding[0]; slices.Contains(fixes.sounding, first+1) {
		fixes.inverted = products[first] < opposed*math.Sqrt(energies[first]*energies[first+1])
	}
	return fixes, nil
}

// apply returns the spectra of the sounding channels. It turns an inverted one over in place.
func (f channelFixes) apply(spectra []stft.Spectra) (picked []stft.Spectra) {
	for _, channel := range f.sounding {
		picked = append(picked, spectra[channel])
	}
	if !f.inverted {
		return picked
	}
	for _, part := range []kernel.Matrix{picked[1].Re, picked[1].Im} {
		for n := range part.Rows {
			kernel.Affine(part.Row(n), part.Row(n), -1, 0)
		}
	}
	return picked
}
