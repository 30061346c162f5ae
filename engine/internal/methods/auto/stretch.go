package auto

import (
	"context"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

// stretch is a block with its margins and then cells from elsewhere, joined as if they followed one another.
type stretch struct {
	*completion.Sound
	block    int
	cells    []int
	frames   []int                // the recording's frame at each of the stretch's
	features *completion.Features // nil until encode has run
}

func (a *analyses) stretch(ctx context.Context, block int, cells []int) (*stretch, error) {
	s := &stretch{block: block, cells: cells, frames: a.plan.framesOf(block, cells)}
	profiles := make([]completion.Profile, 1)
	for _, cell := range cells {
		c, err := a.cell(ctx, cell)
		if err != nil {
			return nil, err
		}
		profiles = append(profiles, c.profile)
	}
	own, err := a.block(ctx, block) // last, so that its cues are still there to be encoded
	if err != nil {
		return nil, err
	}
	profiles[0] = own.profile
	s.Sound = completion.NewSound(profiles...)
	return s, nil
}

// own is how many of the frames are not from elsewhere.
func (s *stretch) own() int { return len(s.frames) - len(s.cells)*cellFrames }

// encode gives the stretch its features in g, unless it has them, and readies g to stop with ctx.
func (s *stretch) encode(ctx context.Context, a *analyses, network *completion.Network, g *nn.Graph) error {
	g.Cancelled = ctx.Done()
	if s.features != nil {
		return nil
	}
	own, err := a.encodeBlock(ctx, network, g, s.block)
	if err != nil {
		return err
	}
	encodings := []*completion.Encoding{own}
	for _, cell := range s.cells {
		encoding, err := a.encodeCell(ctx, network, g, cell)
		if err != nil {
			return err
		}
		encodings = append(encodings, encoding)
	}
	s.features = completion.Expand(g, encodings...)
	return nil
}

// release frees all in g but the features. After a cancellation those are nonsense, and go too.
func (s *stretch) release(ctx context.Context, g *nn.Graph) {
	if ctx.Err() != nil {
		s.features = nil
		g.Reset()
		return
	}
	g.Reset(s.features.Tensors()...)
}

// nmfShares is the fits' masks as sources × positions.
func nmfShares(fits nmf.Fits) kernel.Matrix {
	shares := kernel.NewMatrix(fits[0].Sources, fits[0].H.Rows*completion.Bands)
	for n := range fits[0].H.Rows {
		fits.Shares(shares.ColRange(n*completion.Bands, (n+1)*completion.Bands), n)
	}
	return shares
}
