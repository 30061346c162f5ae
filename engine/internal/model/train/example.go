package main

import (
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/train/hand"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/stft"
)

const bands = completion.Bands

var grid = completion.GridFor(scenes.Rate, 0)

// example is a mixture as the model sees it, and the truth about it.
type example struct {
	kind  scenes.Kind
	voice int // as in scenes.Scene
	cues  completion.Cues
	sound *completion.Sound
	// By position: the mixture's power, each source's, and each source's product with the mixture.
	mixture      []float32
	power, cross []kernel.Matrix

	labels completion.Labels
	fits   nmf.Fits
}

// samplesFor is the length of a scene of so many frames.
func samplesFor(frames int) int { return (frames+1)*grid.Hop + grid.Window }

func newPlane(frames int) kernel.Matrix {
	return kernel.Packed(kernel.Aligned(frames*bands), frames, bands)
}

// analyst turns scenes into examples, reusing its memory.
type analyst struct{ spectra []stft.Spectra }

func (a *analyst) spare(i, frames int) stft.Spectra {
	for len(a.spectra) <= i {
		a.spectra = append(a.spectra, stft.NewSpectra(longestScene+2, grid.Bins()))
	}
	return a.spectra[i].Frames(0, frames)
}

func (a *analyst) example(d scenes.Dice, library *scenes.Library, frames int) *example {
	scene := library.Scene(d, samplesFor(frames))
	// Recordings come at lower rates too, and stretches end in silence.
	bins, heard := scenes.Pick(d, grid.Bins(), grid.Bins(), grid.Bins(), grid.Bins()/2, d.Whole(380, grid.Bins())), frames+2-scenes.Pick(d, 0, 0, d.IntN(10))
	transform, channels := stft.New(grid.Window), len(scene.Sources[0])
	defer transform.Release()
	mix := make([]stft.Spectra, channels)
	for c := range mix {
		mix[c] = a.spare(c, frames+2)
		mix[c].Re.Clear()
		mix[c].Im.Clear()
		for g, source := range scene.Sources {
			s := a.spare((g+1)*channels+c, heard)
			transform.Analyse(s, source[c], grid.Hop)
			for n := range heard {
				kernel.Add(mix[c].Re.Row(n), mix[c].Re.Row(n), s.Re.Row(n))
				kernel.Add(mix[c].Im.Row(n), mix[c].Im.Row(n), s.Im.Row(n))
			}
		}
	}
	e := &example{kind: scene.Kind, voice: scene.Voice, cues: completion.NewCues(frames), mixture: make([]float32, frames*bands)}
	own, shared := make([]float32, bins), make([]float32, bins)
	for g := range scene.Sources {
		power, cross := newPlane(frames), newPlane(frames)
		for n := 1; n < min(heard, frames+1); n++ {
			clear(own)
			clear(shared)
			for c, x := range mix {
				s := a.spare((g+1)*channels+c, heard)
				s.AddPower(own, n)
				kernel.AddProduct(shared, s.Re.Row(n), x.Re.Row(n))
				kernel.AddProduct(shared, s.Im.Row(n), x.Im.Row(n))
			}
			completion.SumBands(power.Row(n-1), own)
			completion.SumBands(cross.Row(n-1), shared)
		}
		e.power, e.cross = append(e.power, power), append(e.cross, cross)
		kernel.Add(e.mixture, e.mixture, cross.Data)
	}
	e.cues.Hear(0, mix, bins)
	e.sound = completion.NewSound(e.cues)
	return e
}

// sketch has a hand mark the example, and fits the NMF to the marks.
func (e *example) sketch(d scenes.Dice, h hand.Hand) { e.fit(d, h.Draw(d, e.power)) }

func (e *example) fit(d scenes.Dice, labels completion.Labels) {
	in := &method.Input{Sources: len(e.power), Components: completion.Components, Restarts: completion.Restarts, Threads: 1}
	ensemble := e.sound.Factorise(in, d.Rand, labels, completion.Weight)
	for range completion.Iterations {
		ensemble.Iterate()
	}
	e.labels, e.fits = labels, ensemble.Fits
}
