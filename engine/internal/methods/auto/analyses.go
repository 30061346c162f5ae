package auto

import (
	"cmp"
	"context"

	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/internal/parallel"
)

// A frame of an analysis takes about 11 kB, so a block takes 6.5 MB and a cell 0.4.
const (
	songBlocks = 22 // a recording of up to so many, six minutes, is kept whole
	keptBlocks = 6  // of a longer one, where each pass would push out what the next needs
	keptCells  = 64
)

// analysis is what does not depend on the sketch, of a block with its margins or of a cell.
type analysis struct {
	profile  completion.Profile
	encoding *completion.Encoding // nil until it is needed
}

// analyses makes and keeps the analyses of a recording. Each depends on its own block alone.
type analyses struct {
	in     *method.Input // on the network's grid
	plan   plan
	levels *levels
	blocks *recent[*analysis]
	cells  *recent[*analysis] // cut from the blocks, and kept apart since marks may be in many
	cues   *recent[completion.Cues]
}

func newAnalyses(in *method.Input, p plan) *analyses {
	blocks := p.blocks()
	if blocks > songBlocks {
		blocks = keptBlocks
	}
	return &analyses{
		in: in, plan: p, levels: newLevels(in.Recording, in.Grid),
		blocks: newRecent[*analysis](blocks), cells: newRecent[*analysis](keptCells), cues: newRecent[completion.Cues](2),
	}
}

// analysesFor takes over the analyses of an earlier model if they fit, and else starts new ones.
func analysesFor(in *method.Input, p plan) *analyses {
	if in.Kept == nil {
		return newAnalyses(in, p)
	}
	a, ok := (*in.Kept).(*analyses)
	if !ok || a.in.Grid != in.Grid || a.in.Bins != in.Bins {
		a = newAnalyses(in, p)
	}
	a.in, *in.Kept = in, a
	return a
}

// capacity is how many blocks are kept.
func (a *analyses) capacity() int { return a.blocks.size }

// hasEncoding reports whether a block's encoding is kept. If the block is, it counts as just used.
func (a *analyses) hasEncoding(block int) bool {
	b, kept := a.blocks.find(block)
	return kept && b.encoding != nil
}

// block gives a block's analysis, which may have no encoding yet.
func (a *analyses) block(ctx context.Context, block int) (*analysis, error) {
	return a.blocks.get(block, func() (*analysis, error) {
		cues, err := a.cuesOf(ctx, block)
		if err != nil {
			return nil, err
		}
		envelope, err := a.levels.envelope(a.plan.withMargins(block))
		if err != nil {
			return nil, err
		}
		return &analysis{profile: completion.ProfileOf(cues, envelope)}, nil
	})
}

func (a *analyses) cuesOf(ctx context.Context, block int) (completion.Cues, error) {
	return a.cues.get(block, func() (completion.Cues, error) { return extractCues(ctx, a.in, a.levels, a.plan.withMargins(block)) })
}

// cell gives a cell's analysis, which may have no encoding yet.
func (a *analyses) cell(ctx context.Context, cell int) (*analysis, error) {
	return a.cells.get(cell, func() (*analysis, error) {
		block, from := a.plan.placeOf(cell)
		whole, err := a.block(ctx, block)
		if err != nil {
			return nil, err
		}
		return &analysis{profile: whole.profile.Frames(from, from+cellFrames)}, nil
	})
}

// encodeBlock runs the trunk on a block, unless it has run. g stops with ctx, and is reset.
func (a *analyses) encodeBlock(ctx context.Context, network *completion.Network, g *nn.Graph, block int) (*completion.Encoding, error) {
	b, err := a.block(ctx, block)
	if err != nil {
		return nil, err
	}
	if b.encoding != nil {
		return b.encoding, nil
	}
	cues, err := a.cuesOf(ctx, block)
	if err != nil {
		return nil, err
	}
	defer g.Reset()
	encoding := network.Encode(g, completion.NewSound(b.profile), cues).Quantise(g)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	b.encoding = encoding
	return encoding, nil
}

// encodeCell is like encodeBlock.
func (a *analyses) encodeCell(ctx context.Context, network *completion.Network, g *nn.Graph, cell int) (*completion.Encoding, error) {
	c, err := a.cell(ctx, cell)
	if err != nil {
		return nil, err
	}
	if c.encoding == nil {
		block, from := a.plan.placeOf(cell)
		whole, err := a.encodeBlock(ctx, network, g, block)
		if err != nil {
			return nil, err
		}
		c.encoding = whole.Frames(from, from+cellFrames)
	}
	return c.encoding, nil
}

// extractCues analyses a run. in and levels are on the network's grid.
func extractCues(ctx context.Context, in *method.Input, levels *levels, r run) (completion.Cues, error) {
	channels, err := levels.channelsIn(r)
	if err != nil {
		return completion.Cues{}, err
	}
	cues := completion.NewCues(r.to - r.from)
	failures := make([]error, (cues.Rows+cellFrames-1)/cellFrames)
	parallel.For(in.Threads, len(failures), func(_, job int) {
		if ctx.Err() != nil {
			return
		}
		first := job * cellFrames
		b, err := stft.Read(in.Recording, in.Grid.Window, in.Grid.Hop, r.from+first-1, min(cellFrames, cues.Rows-first)+2)
		failures[job] = err
		if err == nil {
			cues.Extract(first, channels.of(b.Spectra), b.Samples, in.Bins)
			b.Release()
		}
	})
	return cues, cmp.Or(append(failures, ctx.Err())...)
}
