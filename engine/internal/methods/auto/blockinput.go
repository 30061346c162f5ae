package auto

import (
	"context"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

// blockInput is what the head is given for a block: the block with its margins, and then marked cells from elsewhere,
// joined as if they followed one another.
type blockInput struct {
	*completion.Sound
	block    int
	cells    []int
	frames   []int                // the recording's frame at each frame of the input
	features *completion.Features // nil until encode has run
}

func (c *featureCache) inputFor(ctx context.Context, block int, cells []int) (*blockInput, error) {
	s := &blockInput{block: block, cells: cells, frames: c.layout.framesOf(block, cells)}
	profiles := make([]completion.Profile, 1)
	for _, cell := range cells {
		elsewhere, err := c.cell(ctx, cell)
		if err != nil {
			return nil, err
		}
		profiles = append(profiles, elsewhere.profile)
	}
	own, err := c.block(ctx, block) // last, so that its cues are still there to be encoded
	if err != nil {
		return nil, err
	}
	profiles[0] = own.profile
	s.Sound = completion.NewSound(profiles...)
	return s, nil
}

// blockFrames is how many of the frames belong to the block and its margins.
func (s *blockInput) blockFrames() int { return len(s.frames) - len(s.cells)*cellFrames }

// encode puts the trunk's features of the input in g, unless they are there, and sets g to stop with ctx.
func (s *blockInput) encode(ctx context.Context, c *featureCache, network *completion.Network, g *nn.Graph) error {
	g.Cancelled = ctx.Done()
	if s.features != nil {
		return nil
	}
	own, err := c.encodeBlock(ctx, network, g, s.block)
	if err != nil {
		return err
	}
	encodings := []*completion.Encoding{own}
	for _, cell := range s.cells {
		encoding, err := c.encodeCell(ctx, network, g, cell)
		if err != nil {
			return err
		}
		encodings = append(encodings, encoding)
	}
	s.features = completion.Expand(g, encodings...)
	return nil
}

// release frees all of g's tensors but the features. After a cancellation the features may be unfinished, so they go too.
func (s *blockInput) release(ctx context.Context, g *nn.Graph) {
	if ctx.Err() != nil {
		s.features = nil
		g.Reset()
		return
	}
	g.Reset(s.features.Tensors()...)
}

// nmfShares gives the masks of the NMF alone, as sources × positions.
func nmfShares(fits nmf.Fits) kernel.Matrix {
	shares := kernel.NewMatrix(fits[0].Sources, fits[0].H.Rows*completion.Bands)
	for n := range fits[0].H.Rows {
		fits.Shares(shares.ColRange(n*completion.Bands, (n+1)*completion.Bands), n)
	}
	return shares
}
