package method

import (
	"context"
	"errors"
	"math/rand/v2"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// Input is a recording and checked settings, with every default filled in.
type Input struct {
	Recording  *audio.Recording
	Grid       sketch.Grid
	Bins       int // the lowest bins, up to half the analysis rate, are modelled; see ExtendUpwards
	Sources    int
	Components int // for each source
	Restarts   int
	Iterations int // exactly so many after each SetSketch; 0 means until settled
	Threads    int // for package parallel
	Memory     int // bytes that a method may hold in planes of the whole recording; 0 means 2 GB
	Seed       uint64
	Values     Values
	Removal    Removal
	// Kept, which may be nil, holds whatever an earlier model of this recording and method left there.
	Kept *any
	// Focus, which may be nil, is brought up to date before each step. It may change only the order of the work.
	Focus *Focus
	// Previous is the result that a method corrects, on Grid. It is nil for a method that starts from nothing.
	Previous Result
}

// Result is sources of a recording.
type Result interface {
	// Render fills dst (source × channel × samples) from sample start on, which may lie outside the recording.
	Render(dst [][][]float32, start int) error
	// Gains fills dst (sources × bins) with each source's magnitude over the mixture's, in a frame.
	Gains(dst []float32, frame int)
}

// Random is a generator that depends only on the seed and on stream.
func (in *Input) Random(stream int) *rand.Rand {
	return rand.New(rand.NewPCG(in.Seed, uint64(stream)))
}

// Scan analyses the frames from, ..., to-1 in small blocks on all threads. visit runs concurrently.
func (in *Input) Scan(ctx context.Context, from, to int, visit func(b *stft.Block)) error {
	const frames = 32
	failures := make([]error, parallel.Workers(in.Threads))
	err := parallel.ForContext(ctx, in.Threads, (to-from+frames-1)/frames, func(worker, job int) {
		if failures[worker] != nil {
			return
		}
		first := from + job*frames
		b, err := stft.Read(in.Recording, in.Grid.Window, in.Grid.Hop, first, min(frames, to-first))
		failures[worker] = err
		if err == nil {
			visit(b)
			b.Release()
		}
	})
	return errors.Join(append(failures, err)...)
}

// Power fills dst (frames × bins) from a frame on, with power summed over channels, so that
// channels in opposite phase do not cancel.
func (in *Input) Power(ctx context.Context, dst kernel.Matrix, first int) error {
	return in.Scan(ctx, first, first+dst.Rows, func(b *stft.Block) {
		for i := range b.Len() {
			stft.Power(dst.Row(b.First-first+i), b.Spectra, i)
		}
	})
}

// Spectrogram is the whole recording (frames × Bins) as a divergence models it: power for
// Itakura-Saito, magnitude otherwise. Its mean is 1 unless it is silent, so level does not matter.
func (in *Input) Spectrogram(ctx context.Context, beta kernel.Beta) (kernel.Matrix, error) {
	if err := in.CheckFitsInMemory(1); err != nil {
		return kernel.Matrix{}, err
	}
	v := kernel.NewMatrix(in.Grid.Frames, in.Bins)
	if err := in.Power(ctx, v, 0); err != nil {
		return kernel.Matrix{}, err
	}
	if beta != kernel.ItakuraSaito {
		kernel.Sqrt(v.Data, v.Data)
	}
	Normalise(v)
	return v, nil
}

// Normalise scales a matrix with clear padding to a mean of 1, and gives the factor.
func Normalise(v kernel.Matrix) float32 {
	scale := float32(1)
	if mean := kernel.Sum(v.Data) / float64(v.Rows*v.Cols); mean > 1e-36 {
		scale = float32(1 / mean)
	}
	kernel.Affine(v.Data, v.Data, scale, 0)
	return scale
}
