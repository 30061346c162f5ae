// Package leak finds the part of one source that belongs to another. The learned model is given the two sources as an
// earlier estimate of their sum, and mends that estimate under the mark. What it takes from the giver has leaked.
package leak

import (
	"context"
	"math"

	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// The sources of the input, whose recording is their sum.
const (
	Giver = iota
	Taker
)

// Context is how much of the sources the method needs on either side of the mark.
const Context sketch.Seconds = 4

// Method takes the two sources as Input.Previous, and a sketch whose one mark is the taker's. Its first mask is the
// part of the giver that has leaked.
var Method = method.Declaration{
	Name: "leak", WindowSeconds: completion.WindowSeconds, Overlap: completion.Overlap,
	Components: completion.Components, Restarts: completion.Restarts, ChooseWindow: auto.Method.ChooseWindow,
	New: func(_ context.Context, in *method.Input) (method.Model, error) { return &model{in: in}, nil },
}

type model struct {
	in    *method.Input
	mark  *sketch.Raster
	masks func(dst []float32, frame int)
}

// SetSketch implements method.Model. Until Step has run, nothing has leaked.
func (m *model) SetSketch(_ context.Context, _ *sketch.Sketch, labels *sketch.Raster) error {
	m.mark, m.masks = labels, func(dst []float32, _ int) {
		clear(dst)
		kernel.Fill(dst[len(dst)/2:], 1)
	}
	return nil
}

// Step implements method.Model, and does all of the work.
func (m *model) Step(ctx context.Context) (method.Status, error) {
	masks, err := auto.MasksBy(ctx, m.in, m.leaked)
	if err != nil {
		return method.Status{}, err
	}
	m.masks = masks
	return method.Status{Iteration: 1, Cost: math.NaN(), Progress: 1, Settled: true}, nil
}

// Estimate implements method.Model.
func (m *model) Estimate() method.Estimate { return method.Estimate{Masks: m.masks} }

// leaked gives the part of the giver that has leaked in a block, and then the part that stays: 2 × positions.
func (m *model) leaked(b auto.Encoded) (parts kernel.Matrix, err error) {
	earlier, err := m.earlier(b.First, b.Sound.Magnitude.Rows)
	if err != nil {
		return parts, err
	}
	labels, estimate := earlier.Labels(), earlier
	power := b.Sound.Magnitude.Clone()
	kernel.Multiply(power.Data, power.Data, power.Data)
	if kernel.Dot(earlier.Shares.Row(Taker), power.Data) < 1e-5*kernel.Sum(power.Data) {
		// The taker has no sound yet, so the mark is its only example, and there is no estimate of it to mend.
		for n, row := range labels {
			copy(row[Taker*completion.Bands:], earlier.Leaks.Row(Taker)[n*completion.Bands:])
		}
		estimate = nil
	}
	fits := b.Sound.Fit(m.in, m.in.Random(b.First), labels)
	mended := b.Network.Complete(b.Graph, b.Sound, b.Features, completion.Guide{Labels: labels, Fits: fits, Earlier: estimate})
	parts = kernel.NewMatrix(2, mended.Cols)
	for at, share := range earlier.Shares.Row(Giver) {
		stays := min(mended.Row(Giver)[at]/max(share, 1e-6), 1)
		parts.Row(0)[at], parts.Row(1)[at] = 1-stays, stays
	}
	return parts, nil
}

// earlier describes the two sources and the mark to the network, in so many frames from a first one on.
func (m *model) earlier(first, frames int) (*completion.Earlier, error) {
	grid := m.in.Grid
	sounds := buffer.PerSource(2, m.in.Recording.Channels(), (frames-1)*grid.Hop+grid.Window)
	if err := m.in.Previous.Render(sounds, first*grid.Hop-grid.Window/2); err != nil {
		return nil, err
	}
	e := &completion.Earlier{Shares: kernel.NewMatrix(2, frames*completion.Bands), Leaks: kernel.NewMatrix(2, frames*completion.Bands)}
	transform, spectra := stft.New(grid.Window), stft.NewSpectra(2, grid.Bins())
	defer transform.Release()
	for n := range frames {
		at := n * completion.Bands
		giverShares(e.Shares.Row(Giver)[at:], sounds, n*grid.Hop, transform, spectra)
		if row := m.mark.Row(first + n); row != nil {
			completion.MeanBands(e.Leaks.Row(Taker)[at:], row[Taker*grid.Bins():])
		}
	}
	kernel.Affine(e.Shares.Row(Taker), e.Shares.Row(Giver), -1, 1)
	kernel.Affine(e.Leaks.Row(Giver), e.Leaks.Row(Taker), -1, 0)
	return e, nil
}

// giverShares sets each band of dst to the giver's projection on the sum of both sounds (source × channel × samples),
// in the frame that starts at a sample. spectra is room for one frame of each.
func giverShares(dst []float32, sounds [][][]float32, start int, transform *stft.Transform, spectra stft.Spectra) {
	const sum = Taker // the row that holds the sum, once the giver is added to it
	shared, power := make([]float32, spectra.Re.Cols), make([]float32, spectra.Re.Cols)
	for c := range sounds[Giver] {
		for g := range sounds {
			transform.Forward(spectra.Re.Row(g), spectra.Im.Row(g), sounds[g][c][start:])
		}
		for _, part := range []kernel.Matrix{spectra.Re, spectra.Im} {
			kernel.Add(part.Row(sum), part.Row(Taker), part.Row(Giver))
			kernel.AddProduct(shared, part.Row(Giver), part.Row(sum))
		}
		spectra.AddPower(power, sum)
	}
	var bandPower [completion.Bands]float32
	completion.SumBands(dst, shared)
	completion.SumBands(bandPower[:], power)
	for b, x := range bandPower {
		dst[b] = min(max((dst[b]+1e-25)/(x+2e-25), 0), 1)
	}
}
