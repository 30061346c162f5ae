package cmf

import (
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// excerptWindow is the window under which a previous result is refined, whatever made that result.
const excerptWindow = 0.128 // seconds

// excerpt is a time range of a previous result, analysed under a Hann window up to the setting "top". Matrices are
// frames × bins, scaled so that the mixture's mean magnitude is 1.
type excerpt struct {
	in    *method.Input
	grid  sketch.Grid
	first int     // the frame of grid that is row 0
	level float32 // undoes the scaling

	sound   [][][]float32    // source × channel × samples, from the start of the first frame
	stems   [][]stft.Spectra // source × channel
	mix     []stft.Spectra   // by channel: the sum of the stems
	changes [][]stft.Spectra // source × channel: what has been added to the stems, and not yet to sound
}

// excerptGrid is the grid of a recording's excerpts, and the number of its bins that they hold.
func excerptGrid(in *method.Input) (grid sketch.Grid, bins int) {
	window := stft.WindowFor(in.Grid.Rate, excerptWindow)
	grid = sketch.GridOn(in.Recording, window, window/4)
	return grid, min(int(in.Grid.Freq(modelledBins(in)-1)/grid.Freq(1))+1, grid.Bins())
}

// newExcerpt analyses every frame that touches n samples of the previous result from start on.
func newExcerpt(in *method.Input, start, n int) (*excerpt, error) {
	grid, bins := excerptGrid(in)
	first, frames := stft.Covering(start, n, grid.Window, grid.Hop)
	channels := in.Recording.Channels()
	e := &excerpt{in: in, grid: grid, first: first, sound: buffer.PerSource(in.Sources, channels, (frames-1)*grid.Hop+grid.Window)}
	if err := in.Previous.Render(e.sound, e.start()); err != nil {
		return nil, err
	}
	silence := func() (spectra []stft.Spectra) {
		for range channels {
			spectra = append(spectra, stft.NewSpectra(frames, bins))
		}
		return spectra
	}
	e.mix = silence()
	for range in.Sources {
		e.stems, e.changes = append(e.stems, silence()), append(e.changes, silence())
	}
	e.eachSignal(func(g, c int, t *stft.Transform, frame stft.Spectra) {
		for n := range frames {
			t.Analyse(frame, e.sound[g][c][n*grid.Hop:], grid.Hop)
			rowOf(e.stems[g][c], n).copy(rowOf(frame, 0))
		}
	})
	for _, stem := range e.stems {
		for c, x := range e.mix {
			planeOf(x).addScaled(planeOf(stem[c]), 1)
		}
	}
	e.normalise()
	return e, nil
}

// start is the recording's sample at which the sound begins.
func (e *excerpt) start() int  { return e.first*e.grid.Hop - e.grid.Window/2 }
func (e *excerpt) frames() int { return e.mix[0].Re.Rows }
func (e *excerpt) bins() int   { return e.mix[0].Re.Cols }

// eachSignal visits every channel of every source concurrently, with one silent frame of all bins to work in.
func (e *excerpt) eachSignal(visit func(g, c int, t *stft.Transform, frame stft.Spectra)) {
	parallel.For(e.in.Threads, len(e.stems)*len(e.mix), func(_, job int) {
		t := stft.NewHann(e.grid.Window)
		defer t.Release()
		visit(job/len(e.mix), job%len(e.mix), t, stft.NewSpectra(1, e.grid.Bins()))
	})
}

func (e *excerpt) normalise() {
	e.level = float32(max(kernel.Sum(magnitudes(e.mix).Data)/float64(e.frames()*e.bins()), 1e-20))
	for c, x := range e.mix {
		planeOf(x).scale(1 / e.level)
		for _, stem := range e.stems {
			planeOf(stem[c]).scale(1 / e.level)
		}
	}
}

// magnitudes returns the root of the power summed over channels.
func magnitudes(channels []stft.Spectra) kernel.Matrix {
	m := kernel.NewMatrix(channels[0].Re.Rows, channels[0].Re.Cols)
	for n := range m.Rows {
		stft.Power(m.Row(n), channels, n)
	}
	kernel.Sqrt(m.Data, m.Data)
	return m
}

// add changes one frame of a stem by spectrum × gains.
func (e *excerpt) add(g, c, n int, spectrum vector, gains []float32) {
	rowOf(e.stems[g][c], n).addTimes(spectrum, gains)
	rowOf(e.changes[g][c], n).addTimes(spectrum, gains)
}

// shiftShares adds change times the mixture to each source in frame n. change is sources × bins, and sums to zero in
// each bin. Adding to the stems, and not masking anew, keeps whatever else the previous result achieved, such as its
// use of stereo position.
func (e *excerpt) shiftShares(n int, change kernel.Matrix) {
	for g := range e.stems {
		for c, x := range e.mix {
			e.add(g, c, n, rowOf(x, n), change.Row(g))
		}
	}
}

// shares fills dst (sources × bins) with each stem's part of the stems' summed magnitudes in one frame.
func (e *excerpt) shares(dst kernel.Matrix, n int) {
	for g, stem := range e.stems {
		stft.Power(dst.Row(g), stem, n)
		kernel.Sqrt(dst.Row(g), dst.Row(g))
	}
	method.ToShares(dst)
}

// labels returns the row of a raster on the excerpt's grid for one frame, which may be nil.
func (e *excerpt) labels(r *sketch.Raster, n int) []float32 {
	return r.Row(e.grid.Nearest(e.first + n))
}

// applyChanges synthesises the changes and adds them to the sound. Afterwards, only e.sound may be used.
func (e *excerpt) applyChanges() {
	e.eachSignal(func(g, c int, t *stft.Transform, _ stft.Spectra) {
		whole, change := stft.NewSpectra(e.frames(), e.grid.Bins()), make([]float32, len(e.sound[g][c]))
		for n := range e.frames() {
			rowOf(whole, n).copy(rowOf(e.changes[g][c], n))
		}
		t.Synthesise(change, whole, e.grid.Hop)
		kernel.AddScaled(e.sound[g][c], change, e.level)
	})
}
