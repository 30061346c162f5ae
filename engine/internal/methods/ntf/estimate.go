package ntf

import (
	"math"

	"stemsketch/audio/stereo"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// fit is one factorisation.
type fit struct {
	nmf.Factors
	gains  kernel.Matrix // Q: channels × components
	owners []int         // each component's source
}

func equalRuns(f nmf.Factors) []int {
	owners := make([]int, f.W.Rows)
	for k := range owners {
		owners[k] = k / f.PerSource()
	}
	return owners
}

// directions gives each component's gains as amplitudes.
func (f fit) directions(beta kernel.Beta) []stereo.Direction {
	directions := make([]stereo.Direction, f.gains.Cols)
	for k := range directions {
		for c := range f.gains.Rows {
			directions[k] = append(directions[k], float32(math.Sqrt(powerOf(f.gains.Row(c)[k], beta))))
		}
		directions[k].Normalise()
	}
	return directions
}

// masses is how much of the model each component makes up.
func (f fit) masses() []float64 {
	activity, masses := make([]float32, f.H.Cols), make([]float64, f.H.Cols)
	for n := range f.H.Rows {
		kernel.Add(activity, activity, f.H.Row(n))
	}
	for k := range masses {
		masses[k] = float64(activity[k]) * kernel.Sum(f.W.Row(k))
	}
	return masses
}

// estimate averages the masks of its fits. The first stands for all where components are shown.
type estimate struct {
	fits     []fit
	beta     kernel.Beta
	grid     sketch.Grid
	labels   *sketch.Raster
	firmness float32
}

const allChannels = -1

func (e *estimate) Masks(dst []float32, frame int) { e.channelMasks(dst, frame, allChannels) }

// channelMasks is Masks for one channel (eq. 16 and 22).
func (e *estimate) channelMasks(dst []float32, frame, channel int) {
	sources, components, modelled := e.fits[0].Sources, e.fits[0].W.Rows, e.fits[0].W.Cols
	spare := method.Borrow(sources * (modelled + components))
	defer method.Return(spare)
	parts, activations := kernel.Packed(*spare, sources, modelled), kernel.Packed((*spare)[sources*modelled:], sources, components)
	masks := kernel.Packed(dst, sources, e.grid.Bins())
	masks.Clear()
	for _, f := range e.fits {
		activations.Clear()
		for k, h := range f.H.Row(frame) {
			if channel != allChannels {
				h *= f.gains.Row(channel)[k]
			}
			activations.Row(f.owners[k])[k] = h
		}
		kernel.Mul(parts, activations, f.W)
		method.ToShares(parts)
		for g := range sources {
			kernel.AddScaled(masks.Row(g)[:modelled], parts.Row(g), 1/float32(len(e.fits)))
		}
	}
	method.ExtendUpwards(masks, modelled)
	method.Obey(masks, e.labels.Row(frame), e.firmness)
}

// plain views the first fit as one without gains.
func (e *estimate) plain() *nmf.Solution {
	return &nmf.Solution{Fits: nmf.Fits{e.fits[0].Factors}, Grid: e.grid}
}

func (e *estimate) Components() []method.Component {
	components := e.plain().Components()
	for k, d := range e.fits[0].directions(e.beta) {
		components[k].Source, components[k].Pan = e.fits[0].owners[k], d.Pan()
	}
	return components
}

func (e *estimate) ComponentMask(dst []float32, component, frame int) {
	e.plain().ComponentMask(dst, component, frame)
}

func (e *estimate) Dictionary() *dictionary.Dictionary {
	f := e.fits[0]
	d := &dictionary.Dictionary{Step: e.grid.Freq(1), Sources: make([]dictionary.Source, f.Sources)}
	for k, g := range f.owners {
		d.Add(g, f.W.Row(k), e.beta)
	}
	return d
}

// splitByChannel makes the sound as the paper does, with a mask for each channel.
func (e *estimate) splitByChannel(dst [][]stft.Spectra, mix *stft.Block) {
	masks := method.Borrow(len(dst) * e.grid.Bins())
	defer method.Return(masks)
	for i := range mix.Len() {
		for c, spectra := range mix.Spectra {
			e.channelMasks(*masks, e.grid.Nearest(mix.First+i), c)
			for g := range dst {
				dst[g][c].Mask(spectra, i, (*masks)[g*e.grid.Bins():])
			}
		}
	}
}
