package completion

import (
	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

// The cues of a band. All but Power lie from -1 to 1, and those of the phase and the channels are means weighted by power.
const (
	Power = iota
	// The change of phase advance from frame to frame, as a phasor: 1 for a steady partial.
	steadyRe
	steadyIm
	// The phase step from bin to bin tells when in the window the sound comes.
	delayRe
	delayIm
	// The change of that step tells how fast the pitch glides.
	glideRe
	glideIm
	// Left against right: the difference of level, and the phasor of their coherence less 1.
	pan
	coherenceRe
	coherenceIm
	// For each short window in the frame: its power less the frame's, over their sum.
	short
	cueCount = short + subFrames
)

// Cues is the model's input: frames × (cues · Bands). Each frame is independent of the rest.
type Cues struct{ kernel.Matrix }

// NewCues allocates silence.
func NewCues(frames int) Cues { return Cues{kernel.NewMatrix(frames, cueCount*Bands)} }

// Of is one cue in one frame.
func (c Cues) Of(cue, frame int) []float32 { return c.Row(frame)[cue*Bands : (cue+1)*Bands] }

// fill sets a plane to one cue, scaled.
func (c Cues) fill(plane kernel.Matrix, cue int, scale float32) {
	for n := range plane.Rows {
		kernel.Affine(plane.Row(n), c.Of(cue, n), scale, 0)
	}
}

// phasors is a complex number for each bin.
type phasors struct{ re, im []float32 }

func (p phasors) from(bin int) phasors { return phasors{p.re[bin:], p.im[bin:]} }

// extractor is the scratch memory of Extract.
type extractor struct {
	bins         int
	power, spare []float32
}

func (e *extractor) phasors() phasors { return phasors{kernel.Aligned(e.bins), kernel.Aligned(e.bins)} }

// addProduct adds a·conj(b) to dst, over the shorter of a and b.
func (e *extractor) addProduct(dst, a, b phasors) {
	n := min(len(a.re), len(b.re))
	kernel.AddProduct(dst.re[:n], a.re, b.re)
	kernel.AddProduct(dst.re[:n], a.im, b.im)
	kernel.AddProduct(dst.im[:n], a.im, b.re)
	kernel.Multiply(e.spare[:n], a.re, b.im)
	kernel.AddScaled(dst.im[:n], e.spare, -1)
}

// toUnit keeps only the phases.
func (e *extractor) toUnit(p phasors) {
	size := e.spare[:len(p.re)]
	kernel.Fill(size, 1e-30)
	kernel.AddProduct(size, p.re, p.re)
	kernel.AddProduct(size, p.im, p.im)
	kernel.Sqrt(size, size)
	kernel.Divide(p.re, p.re, size)
	kernel.Divide(p.im, p.im, size)
}

// Extract fills the cues of the frames from first on. spectra is by channel, has one more frame at
// either end, and is rescaled, which keeps products of four values within range at any level. samples
// is by channel too, and starts where the first window of the spectra does.
func (c Cues) Extract(first int, spectra []stft.Spectra, samples [][]float32, bins int) {
	shorter := newShortWindows(2*(spectra[0].Re.Cols-1), bins)
	defer shorter.transform.Release()
	e := extractor{bins, kernel.Aligned(bins), kernel.Aligned(bins)}
	scale := toUnitLevel(spectra)
	at := func(channel, frame int) phasors {
		return phasors{spectra[channel].Re.Row(frame)[:bins], spectra[channel].Im.Row(frame)[:bins]}
	}
	advance, next, step, z := e.phasors(), e.phasors(), e.phasors(), e.phasors()
	fresh := func(p phasors) phasors { clear(p.re); clear(p.im); return p }
	for i := range spectra[0].Re.Rows - 1 {
		advance, next = next, fresh(advance)
		for channel := range spectra {
			e.addProduct(next, at(channel, i+1), at(channel, i))
		}
		e.toUnit(next)
		if i == 0 {
			continue
		}
		frame := first + i - 1
		put := func(cue int, p phasors) {
			for part, values := range [][]float32{p.re, p.im} {
				kernel.Multiply(e.spare, values, e.power)
				SumBands(c.Of(cue+part, frame), e.spare)
			}
		}
		clear(e.power)
		fresh(step)
		for channel, s := range spectra {
			s.AddPower(e.power, i)
			e.addProduct(step, at(channel, i).from(1), at(channel, i))
		}
		e.toUnit(step)
		put(delayRe, step)
		e.addProduct(fresh(z), next, advance)
		put(steadyRe, z)
		e.addProduct(fresh(z).from(1), step.from(1), step)
		put(glideRe, z)
		clear(c.Row(frame)[pan*Bands:])
		if len(spectra) > 1 {
			e.extractStereo(c, frame, fresh(z), at(0, i), at(1, i))
		}
		power := c.Of(Power, frame)
		SumBands(power, e.power)
		kernel.Affine(power, power, 1, 1e-20)
		for cue := Power + 1; cue < short; cue++ {
			kernel.Divide(c.Of(cue, frame), c.Of(cue, frame), power)
		}
		SumBands(power, e.power)
		kernel.Affine(power, power, 1/scale/scale, 0)
		shorter.extract(c, frame, samples, i*shorter.hop, e.power, scale)
	}
}

func (e *extractor) extractStereo(c Cues, frame int, z, left, right phasors) {
	e.addProduct(z, left, right)
	kernel.Affine(z.im, z.im, 2, 0)
	SumBands(c.Of(coherenceIm, frame), z.im)
	kernel.Affine(z.re, z.re, 2, 0)
	clear(z.im)
	for side, p := range []phasors{left, right} {
		kernel.Multiply(e.spare, p.re, p.re)
		kernel.AddProduct(e.spare, p.im, p.im)
		kernel.AddScaled(z.re, e.spare, -1)
		kernel.AddScaled(z.im, e.spare, float32(2*side-1))
	}
	SumBands(c.Of(coherenceRe, frame), z.re)
	SumBands(c.Of(pan, frame), z.im)
}

// toUnitLevel scales spectra by a power of two, so that their mean power is near 1, and gives the factor.
func toUnitLevel(spectra []stft.Spectra) float32 {
	var power float64
	each := func(do func(row []float32)) {
		for _, s := range spectra {
			for i := range s.Re.Rows {
				do(s.Re.Row(i))
				do(s.Im.Row(i))
			}
		}
	}
	each(func(row []float32) { power += kernel.Dot(row, row) / float64(len(row)*spectra[0].Re.Rows) })
	scale := float32(1)
	for ; power > 4 && scale > 1e-15; power /= 4 {
		scale /= 2
	}
	for ; power > 0 && power < 1 && scale < 1e15; power *= 4 {
		scale *= 2
	}
	each(func(row []float32) { kernel.Affine(row, row, scale, 0) })
	return scale
}
