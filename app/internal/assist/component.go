package assist

import (
	"context"
	"errors"
	"math"
	"slices"

	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// maxComponentCells keeps the mark at 16 MB; a longer recording gets several frames to a cell.
const maxComponentCells = 1 << 22

// Component is a mark that gives a source the bins where one of a result's components stands out.
// Being a mark, it outlives the model, and can be weakened or undone like any other.
func Component(ctx context.Context, result *engine.Snapshot, component, source int) (sketch.Mark, error) {
	if !result.HasEstimate() || component < 0 || component >= len(result.Components()) {
		return sketch.Mark{}, errors.New("the result has no such component; choose one from the current result")
	}
	g, bins := result.Grid, result.Grid.Bins()
	pooled := 1 + g.Frames*bins/maxComponentCells
	picture := sketch.Cells{Frames: (g.Frames + pooled - 1) / pooled, Bins: bins}
	picture.Values = make([]float32, picture.Frames*bins)
	share := make([]float32, bins)
	for frame := range g.Frames {
		if err := ctx.Err(); err != nil {
			return sketch.Mark{}, err
		}
		result.ComponentMask(share, component, frame)
		kernel.AddScaled(picture.Values[frame/pooled*bins:][:bins], share, 1/float32(pooled))
	}
	// Coverage rises from a fifth to three fifths of the component's largest share, in steps that
	// compress well in a file.
	most := slices.Max(picture.Values)
	for i, v := range picture.Values {
		picture.Values[i] = float32(math.Round(16*float64(min(max(2.5*v/most-0.5, 0), 1)))) / 16
	}
	m, ok := region(picture, g, 0, pooled)
	if !ok {
		return m, errors.New("this component is silent, so there is nothing to hand over")
	}
	m.Source = source
	return m, nil
}
