package auto

import (
	"fmt"
	"io"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// blockMasks is the sources' shares in one block, as quantise gives them.
type blockMasks struct {
	shares       io.ReaderAt
	dependencies      // empty if the shares are the NMF's, which stand in until the network has run
	stale        bool // better shares are to come
}

// provisionalFirmness is how far a mark is followed until the network has seen it.
const provisionalFirmness = 0.85

// estimate is the masks of all blocks at one moment. It never changes.
type estimate struct {
	*components
	layout        layout
	grid          sketch.Grid
	sources, bins int // bins are the modelled ones
	results       []*blockMasks
	labels        *sketch.Raster
}

// networkMasks fills dst (sources × bins) with the blocks' results in a frame of the network's grid.
func (e *estimate) networkMasks(dst []float32, frame int) {
	spare := method.Borrow(e.sources * completion.Bands)
	defer method.Return(spare)
	bands, masks := kernel.Packed(*spare, e.sources, completion.Bands), kernel.Packed(dst, e.sources, e.grid.Bins())
	clear(bands.Data)
	block, at := e.layout.blockOf(frame), frame%e.layout.length
	weight := float32(1)
	if block > 0 && at < crossfadeFrames {
		weight = float32(at+1) / (crossfadeFrames + 1)
		e.results[block-1].add(bands.Data, e.layout.length+at, 1-weight)
	}
	e.results[block].add(bands.Data, at, weight)
	method.ToShares(bands)
	for g := range e.sources {
		completion.SpreadBands(masks.Row(g), bands.Row(g))
	}
	method.ExtendUpwards(masks, e.bins)
}

// Masks is networkMasks, with the marks that the network has not seen yet laid over them.
func (e *estimate) Masks(dst []float32, frame int) {
	e.networkMasks(dst, frame)
	masks := kernel.Packed(dst, e.sources, e.grid.Bins())
	if r := e.results[e.layout.blockOf(frame)]; r == nil || r.labels == nil {
		method.Obey(masks, e.labels.Row(frame), provisionalFirmness)
	} else if r.stale {
		previewNewLabels(masks, r.labels.Row(frame), e.labels.Row(frame))
	}
}

// add adds the shares of one of the block's frames, times a weight, to dst. A nil block adds nothing.
func (r *blockMasks) add(dst []float32, frame int, weight float32) {
	if r == nil {
		return
	}
	if err := addDequantised(dst, r.shares, frame, weight); err != nil {
		panic(fmt.Errorf("reading back the masks: %w", err))
	}
}

// previewNewLabels lays the labels that have changed over a frame's masks, so that a stroke shows at once and nothing else moves.
func previewNewLabels(masks kernel.Matrix, before, now []float32) {
	if now == nil || before != nil && &before[0] == &now[0] {
		return
	}
	changes := method.Borrow(len(now))
	defer method.Return(changes)
	copy(*changes, now)
	for i, x := range before {
		if x == now[i] {
			(*changes)[i] = 0
		}
	}
	method.Obey(masks, *changes, provisionalFirmness)
}

// pending lists the times whose masks are missing or stale. A recording of one block has no progress to draw.
func (e *estimate) pending() (spans []sketch.Span[sketch.Seconds]) {
	for block, r := range e.results {
		if len(e.results) == 1 || r != nil && !r.stale {
			continue
		}
		span := e.layout.timeSpan(block, e.grid)
		if last := len(spans) - 1; last >= 0 && spans[last].To == span.From {
			spans[last].To = span.To
		} else {
			spans = append(spans, span)
		}
	}
	return spans
}
