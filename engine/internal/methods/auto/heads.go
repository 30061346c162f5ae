package auto

import (
	"cmp"
	"context"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/internal/dsp/kernel"
)

// Encoded is one block of a recording, with its margins, after the network's trunk has run on it.
type Encoded struct {
	Network  *completion.Network
	Graph    *nn.Graph // holds the features, and lends the memory for further layers
	Sound    *completion.Sound
	Features *completion.Features
	First    int // the recording's frame at which it starts
}

// MasksBy is for the uses of the network that need no sketch. It runs the trunk on every block of a recording, has
// head turn each into shares (sources × positions), and joins those into masks as method.Estimate has them.
// in.Grid must come from completion.GridWith.
func MasksBy(ctx context.Context, in *method.Input, head func(Encoded) (kernel.Matrix, error)) (masks func(dst []float32, frame int), err error) {
	network, err := completion.ForSeparation()
	if err != nil {
		return nil, err
	}
	blocks, graph := layoutFor(in.Grid.Frames), &nn.Graph{Threads: in.Threads}
	cache, store := newFeatureCache(in, blocks), newMaskStore(in)
	e := &estimate{layout: blocks, grid: in.Grid, sources: in.Sources, bins: in.Bins}
	for block := range blocks.blocks() {
		s, err := cache.inputFor(ctx, block, nil)
		if err != nil {
			return nil, err
		}
		if err := s.encode(ctx, cache, network, graph); err != nil {
			return nil, err
		}
		shares, err := head(Encoded{network, graph, s.Sound, s.features, s.frames[0]})
		if err != nil || ctx.Err() != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
		kept, err := store.Add(quantise(blocks.cropToBlock(block, shares)))
		if err != nil {
			return nil, err
		}
		e.results = append(e.results, &blockMasks{shares: kept})
		graph.Reset()
	}
	return e.networkMasks, nil
}
