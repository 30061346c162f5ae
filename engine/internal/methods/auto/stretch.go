package auto

import (
	"context"
	"errors"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/stft"
	"stemsketch/internal/parallel"
)

// stretch is runs of frames, heard as if they followed one another.
type stretch struct {
	*completion.Sound
	runs     []run
	frames   []int // the recording's frame at each of the stretch's
	listened bool
}

// hear analyses the runs. in is on the network's grid.
func hear(ctx context.Context, in *method.Input, runs []run) (*stretch, error) {
	s := &stretch{runs: runs}
	type piece struct{ at, from, count int }
	var pieces []piece
	for _, r := range runs {
		for n := r.from; n < r.to; n++ {
			if (n-r.from)%cellFrames == 0 {
				pieces = append(pieces, piece{len(s.frames), n, min(cellFrames, r.to-n)})
			}
			s.frames = append(s.frames, n)
		}
	}
	cues, failures := completion.NewCues(len(s.frames)), make([]error, parallel.Workers(in.Threads))
	parallel.For(in.Threads, len(pieces), func(worker, job int) {
		if p := pieces[job]; failures[worker] == nil && ctx.Err() == nil {
			var b *stft.Block
			if b, failures[worker] = stft.Read(in.Recording, in.Grid.Window, in.Grid.Hop, p.from-1, p.count+2); b != nil {
				cues.Hear(p.at, b.Spectra, in.Bins)
				b.Release()
			}
		}
	})
	if err := errors.Join(append(failures, ctx.Err())...); err != nil {
		return nil, err
	}
	s.Sound = completion.NewSound(cues)
	return s, nil
}

// listen runs the part of the network that does not depend on the sketch, unless it has run, and
// readies the graph to stop with ctx.
func (s *stretch) listen(ctx context.Context, network *completion.Network, g *nn.Graph) error {
	if g.Cancelled = ctx.Done(); s.listened {
		return nil
	}
	network.Listen(g, s.Sound)
	if s.listened = ctx.Err() == nil; s.listened {
		g.Reset(s.Kept()...)
		return nil
	}
	g.Reset()
	return ctx.Err()
}

// nmfShares is the fits' masks as sources × positions.
func nmfShares(fits nmf.Fits) kernel.Matrix {
	shares := kernel.NewMatrix(fits[0].Sources, fits[0].H.Rows*completion.Bands)
	for n := range fits[0].H.Rows {
		fits.Shares(shares.ColRange(n*completion.Bands, (n+1)*completion.Bands), n)
	}
	return shares
}
