package stems

import (
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/internal/dsp/kernel"
)

// The consistent Wiener filter (Lefèvre §2.3.3) seeks the sounds whose spectra are nearest to the
// masked ones, counting each bin by how sure its mask is. The thesis descends the gradient for as
// long as it likes. Here a few steps of fixed size make a sample depend on nearby frames alone, so
// that stretches rendered apart join.
const (
	consistentSteps = 4
	momentum        = 0.7
	// A bin that is shared equally, at its frame's mean power, has 1/(1+slack) of a sure bin's weight.
	slack = 3
)

// overlappingFrames is how many frames on either side overlap a frame.
func (m *masked) overlappingFrames() int { return (m.Window - 1) / m.Hop }

// margin is how many extra frames Render needs on either side.
func (m *masked) margin() int {
	if m.consistent {
		return consistentSteps * m.overlappingFrames()
	}
	return 0
}

// descent is the filter's state in one channel of a block. All slices are by source.
type descent struct {
	mix               stft.Spectra
	maskedSpectra     []stft.Spectra // Ŝ
	target            []stft.Spectra // what the next step projects
	latest, before    []stft.Spectra // the last two projections
	masks, compliance []kernel.Matrix
	rows              kernel.Matrix // scratch
}

// makeConsistent refines sources (source × channel) in all but the margins of a block.
func (m *masked) makeConsistent(sources [][]stft.Spectra, b *stft.Block) {
	frames, bins, n := b.Len(), m.Bins(), len(sources)
	stride := kernel.StrideFor(bins)
	spare := method.Borrow((8*n*frames+n+2)*stride + (frames-1)*m.Hop + m.Window)
	defer method.Return(spare)
	free := *spare
	lend := func(rows int) kernel.Matrix {
		m := kernel.Matrix{Data: free[:rows*stride], Rows: rows, Cols: bins, Stride: stride}
		free = free[rows*stride:]
		return m
	}
	spectra := func() stft.Spectra { return stft.Spectra{Re: lend(frames), Im: lend(frames)} }
	d := &descent{target: make([]stft.Spectra, n), rows: lend(n + 2)}
	for range n {
		d.maskedSpectra, d.latest, d.before = append(d.maskedSpectra, spectra()), append(d.latest, spectra()), append(d.before, spectra())
		d.masks, d.compliance = append(d.masks, lend(frames)), append(d.compliance, lend(frames))
	}
	for i := range frames {
		m.estimate.Masks(d.rows.Data[:n*bins], m.Nearest(b.First+i))
		for g, masks := range d.masks {
			copy(masks.Row(i), d.rows.Data[g*bins:])
		}
	}
	t := stft.New(m.Window)
	defer t.Release()
	for c, mix := range b.Spectra {
		d.mix = mix
		for g := range sources {
			d.target[g] = sources[g][c]
			d.maskedSpectra[g].Re.CopyFrom(d.target[g].Re)
			d.maskedSpectra[g].Im.CopyFrom(d.target[g].Im)
		}
		d.setCompliance()
		d.run(t, free, m.Hop, m.overlappingFrames())
	}
}

// setCompliance sets how far each bin may move from its masked value, from 0 to 1. That grows with the variance of a
// source given the mixture, which is the thesis's 1/α: the source's mask, times the others' masks, times the power.
func (d *descent) setCompliance() {
	power, smooth := d.rows.Row(0), d.rows.Row(1)
	for i := range d.mix.Re.Rows {
		clear(power)
		d.mix.AddPower(power, i)
		copy(smooth, power) // one bin's power is a noisy guess at its variance
		kernel.AddScaled(smooth[1:], power, 1)
		kernel.AddScaled(smooth[:len(smooth)-1], power[1:], 1)
		kernel.Affine(smooth, smooth, float32(4*slack*float64(len(smooth))/max(kernel.Sum(smooth), 1e-30)), 0)
		for g, masks := range d.masks {
			compliance := d.compliance[g].Row(i)
			kernel.Affine(compliance, masks.Row(i), -1, 1)
			kernel.Multiply(compliance, compliance, masks.Row(i))
			kernel.Clamp(compliance, compliance, 0, 1)
			kernel.Multiply(compliance, compliance, smooth)
			kernel.Affine(power, compliance, 1, 1)
			kernel.Divide(compliance, compliance, power)
		}
	}
}

// run takes the steps of eq. 2.30. Each leaves reach fewer frames valid at either end.
func (d *descent) run(t *stft.Transform, sound []float32, hop, reach int) {
	from, to := 0, d.mix.Re.Rows
	for step := range consistentSteps {
		d.latest, d.before = d.before, d.latest
		for g, target := range d.target[:len(d.target)-1] {
			t.Synthesise(sound, target.Frames(from, to), hop)
			t.Analyse(d.latest[g].Frames(from+reach, to-reach), sound[reach*hop:], hop)
		}
		from, to = from+reach, to-reach
		for i := from; i < to; i++ {
			d.updateTargets(func(s stft.Spectra) []float32 { return s.Re.Row(i) }, i, step > 0)
			d.updateTargets(func(s stft.Spectra) []float32 { return s.Im.Row(i) }, i, step > 0)
		}
	}
}

// updateTargets sets the real or imaginary part of frame i of the targets. Each is Ŝ, moved toward its projection by
// the compliance, and then corrected so that the targets sum to the mixture.
func (d *descent) updateTargets(row func(stft.Spectra) []float32, i int, moving bool) {
	last := len(d.target) - 1
	rest, excess := row(d.latest[last]), d.rows.Row(0)
	copy(rest, row(d.mix))
	for _, latest := range d.latest[:last] {
		kernel.AddScaled(rest, row(latest), -1)
	}
	clear(excess)
	for g, target := range d.target {
		change := row(target)
		copy(change, row(d.latest[g]))
		if moving {
			kernel.Affine(change, change, 1+momentum, 0)
			kernel.AddScaled(change, row(d.before[g]), -momentum)
		}
		kernel.AddScaled(change, row(d.maskedSpectra[g]), -1)
		kernel.Multiply(change, change, d.compliance[g].Row(i))
		kernel.AddScaled(excess, change, -1)
	}
	for g, target := range d.target {
		kernel.AddProduct(row(target), excess, d.masks[g].Row(i))
		kernel.AddScaled(row(target), row(d.maskedSpectra[g]), 1)
	}
}
