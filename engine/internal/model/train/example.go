package main

import (
	"slices"

	"stemsketch/audio/stft"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

const bands = completion.Bands

// A scene is analysed at its own rate or, if its pitch means nothing, now and then as if it were at
// 48 kHz, which fills the top bands.
var ownGrid, fastGrid = completion.GridFor(scenes.Rate, 0), completion.GridFor(48000, 0)

// lesson says what example to make.
type lesson struct {
	kind   scenes.Kind
	frames int
	// cells is how many runs of contextFrames at the end come from elsewhere in the scene, as in a long
	// recording. If there are any, mostly only they are marked.
	cells int
}

const contextFrames = 32

// example is a mixture as the model sees it, the truth about it, and a sketch on it.
type example struct {
	lesson
	rng       scenes.Random
	sound     *completion.Sound
	parts     []part    // of the sound, which the trunk sees apart
	mixture   []float32 // power, by position
	sources   []truth
	waveforms []waveform                // of the sources
	classes   [completion.Classes]truth // with no power where it is not known

	// gains is, by frame, how much the truth has been amplified. A quiet passage of all sources is raised
	// as the sound is, so that it counts fully. A pause of the loud ones is not.
	gains []float32

	guide completion.Guide
	// cautious tells that the labels are a Remove box with no claims. The engine checks its first answer against that
	// one, and so relies on it to leave what is in doubt.
	cautious bool
}

// part is an excerpt as the trunk is given it.
type part struct {
	*completion.Sound
	cues completion.Cues
}

// encode runs the trunk. As in a long recording, it sees the cells from elsewhere apart from the rest.
func (e *example) encode(g *nn.Graph, network *completion.Network) *completion.Features {
	var features []*completion.Features
	for _, p := range e.parts {
		features = append(features, network.Encode(g, p.Sound, p.cues))
	}
	return completion.Join(g, features...)
}

// samplesFor is the length of a scene of so many frames.
func samplesFor(frames int, grid sketch.Grid) int { return (frames+1)*grid.Hop + grid.Window }

func newPlane(frames int) kernel.Matrix { return asPlane(kernel.Aligned(frames * bands)) }

func asPlane(data []float32) kernel.Matrix { return kernel.Packed(data, len(data)/bands, bands) }

// pickFrames gives the length of the scene, the scene's frame at each of the example's, and the frames
// from which the cells are taken. Marks on a conversation are long, so its cells follow one another.
func (l lesson) pickFrames(rng scenes.Random) (length int, picked []int, cells scenes.Span) {
	spacing := contextFrames * scenes.Pick(rng, 2, 3) / 2
	if l.kind == scenes.Conversation {
		spacing = contextFrames
	}
	own := l.frames - l.cells*contextFrames
	first, elsewhere := 0, own
	if rng.Chance(0.5) {
		first, elsewhere = l.cells*spacing, 0
	}
	for n := range own {
		picked = append(picked, first+n)
	}
	for cell := range l.cells {
		start := elsewhere + cell*spacing + rng.Whole(0, spacing-contextFrames)
		for n := range contextFrames {
			picked = append(picked, start+n)
		}
	}
	if l.cells > 0 {
		cells = scenes.Span{From: elsewhere, To: elsewhere + l.cells*spacing}
	}
	return own + l.cells*spacing, picked, cells
}

// analyser turns scenes into examples, reusing its memory.
type analyser struct {
	grid    sketch.Grid
	spectra []stft.Spectra
	used    int
}

// analyse gives frames+2 frames of each channel, of which only so many are not silent. They last
// until the next example.
func (a *analyser) analyse(channels [][]float32, frames, sounding int) (spectra []stft.Spectra) {
	transform := stft.New(a.grid.Window)
	defer transform.Release()
	for _, x := range channels {
		if a.used == len(a.spectra) {
			a.spectra = append(a.spectra, stft.NewSpectra(2*longestScene, fastGrid.Bins()))
		}
		s := a.spectra[a.used].Frames(0, frames+2)
		s.Re.Cols, s.Im.Cols = a.grid.Bins(), a.grid.Bins()
		a.used++
		transform.Analyse(s.Frames(0, sounding), x, a.grid.Hop)
		s.Frames(sounding, frames+2).Re.Clear()
		s.Frames(sounding, frames+2).Im.Clear()
		spectra = append(spectra, s)
	}
	return spectra
}

// example has no sketch yet.
func (a *analyser) example(rng scenes.Random, library *scenes.Library, l lesson) *example {
	length, picked, cells := l.pickFrames(rng)
	a.grid = ownGrid
	if (l.kind.IsRemoval() || l.kind == scenes.Anything || l.kind == scenes.Lead || l.kind == scenes.Hiss) && rng.Chance(0.2) {
		a.grid = fastGrid
	}
	scene := library.Scene(rng, l.kind, samplesFor(length, a.grid), scenes.Span{From: cells.From * a.grid.Hop, To: cells.To * a.grid.Hop})
	// Recordings come at lower rates too, and excerpts end in silence.
	whole := a.grid.Bins()
	bins := scenes.Pick(rng, whole, whole, whole, whole/2, whole/2, rng.Whole(whole/4, whole))
	if l.kind == scenes.Talkers || l.kind == scenes.Conversation || l.kind == scenes.Room {
		bins = scenes.Pick(rng, bins, whole/2, whole/4)
	}
	sounding := length + 2 - scenes.Pick(rng, 0, 0, rng.IntN(10))

	sum := make([][]float32, len(scene.Sources[0]))
	for c := range sum {
		sum[c] = slices.Clone(scene.Sources[0][c])
		for _, source := range scene.Sources[1:] {
			kernel.Add(sum[c], sum[c], source[c])
		}
	}
	a.used = 0
	e := &example{lesson: l, rng: rng, mixture: make([]float32, l.frames*bands)}
	for _, x := range sum { // the short windows must end where the long ones do
		clear(x[(sounding-1)*a.grid.Hop+a.grid.Window:])
	}
	e.extract(a.analyse(sum, length, sounding), sum, bins, picked)
	e.gains = slices.Repeat([]float32{1}, l.frames)
	if scene.Uneven {
		e.gains = e.sound.Gain
	}
	spectraOf := func(channels [][]float32) []stft.Spectra {
		a.used = 0
		return e.picked(a.analyse(channels, length, sounding), bins, picked)
	}
	mix := spectraOf(sum) // anew, since extracting the cues rescales it
	for g, channels := range scene.Sources {
		source := spectraOf(channels)
		e.sources = append(e.sources, e.truthOf(source, mix))
		e.waveforms = append(e.waveforms, waveform{source, mix, kernel.Sum(e.sources[g].power)})
		kernel.Add(e.mixture, e.mixture, e.sources[g].cross)
	}
	for class, channels := range scene.Classes {
		if channels != nil {
			e.classes[class] = e.truthOf(spectraOf(channels), mix)
		}
	}
	return e
}

// extract sets the sound and its parts from the picked frames of the mixture.
func (e *example) extract(mix []stft.Spectra, samples [][]float32, bins int, picked []int) {
	all := completion.NewCues(mix[0].Re.Rows - 2)
	all.Extract(0, mix, samples, bins)
	power := make([]float32, all.Rows)
	for n := range power {
		power[n] = float32(kernel.Sum(all.Of(completion.Power, n)))
	}
	whole, cues, envelope := completion.Envelope(power), completion.NewCues(len(picked)), make([]float32, len(picked))
	for n, frame := range picked {
		copy(cues.Row(n), all.Row(frame))
		envelope[n] = whole[frame]
	}
	profile := completion.ProfileOf(cues, envelope)
	e.sound = completion.NewSound(profile)
	e.parts = []part{{e.sound, cues}}
	if e.cells > 0 {
		cut := func(from, to int) part {
			return part{completion.NewSound(profile.Frames(from, to)), completion.Cues{Matrix: cues.RowRange(from, to)}}
		}
		own := e.frames - e.cells*contextFrames
		e.parts = []part{cut(0, own), cut(own, e.frames)}
	}
}

// picked copies so many bins of the picked frames, with their gains.
func (e *example) picked(channels []stft.Spectra, bins int, picked []int) (copies []stft.Spectra) {
	for _, all := range channels {
		s := stft.NewSpectra(e.frames, all.Re.Cols)
		for n, frame := range picked {
			kernel.Affine(s.Re.Row(n)[:bins], all.Re.Row(frame+1), e.gains[n], 0)
			kernel.Affine(s.Im.Row(n)[:bins], all.Im.Row(frame+1), e.gains[n], 0)
		}
		copies = append(copies, s)
	}
	return copies
}

// truthOf measures a source of the mixture.
func (e *example) truthOf(source, mix []stft.Spectra) truth {
	power, cross := newPlane(e.frames), newPlane(e.frames)
	own, shared := make([]float32, mix[0].Re.Cols), make([]float32, mix[0].Re.Cols)
	for n := range e.frames {
		clear(own)
		clear(shared)
		for c, x := range mix {
			source[c].AddPower(own, n)
			kernel.AddProduct(shared, source[c].Re.Row(n), x.Re.Row(n))
			kernel.AddProduct(shared, source[c].Im.Row(n), x.Im.Row(n))
		}
		completion.SumBands(power.Row(n), own)
		completion.SumBands(cross.Row(n), shared)
	}
	return truth{power.Data, cross.Data, e.mixture}
}
