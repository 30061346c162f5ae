package lowrank

import (
	"context"

	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// problem is eq. 1: minimise ‖V - Σ X_g‖² + λ·Σ ‖X_g‖_* over spectrograms X_g ≥ 0 (frames × bins)
// that agree with the marks.
type problem struct {
	v       kernel.Matrix
	lambda  float64
	labels  func(frame int) []float32 // as sketch.Raster.Row
	sources int
	threads int
}

// tileFrames is how many frames are formed and projected while they are in cache.
const tileFrames = 12

// unbounded stands for no upper limit; V has a mean of 1.
const unbounded = 1e15

// tile is one worker's scratch memory.
type tile struct {
	*problem
	points      []kernel.Matrix // by source: tileFrames × bins
	floor, room kernel.Matrix   // sources × bins: X_g lies from floor to floor + room
	active      kernel.Matrix   // sources × bins
	rest, shift []float32
	a, b, spare []float32
}

func (p *problem) newTiles() []*tile {
	tiles := make([]*tile, parallel.Workers(p.threads))
	for i := range tiles {
		rows := func(n int) kernel.Matrix { return kernel.NewMatrix(n, p.v.Cols) }
		row := func() []float32 { return kernel.Aligned(p.v.Cols) }
		tiles[i] = &tile{p, p.planes(tileFrames), rows(p.sources), rows(p.sources), rows(p.sources), row(), row(), row(), row(), row()}
	}
	return tiles
}

func (p *problem) planes(frames int) []kernel.Matrix {
	planes := make([]kernel.Matrix, p.sources)
	for g := range planes {
		planes[g] = kernel.NewMatrix(frames, p.v.Cols)
	}
	return planes
}

// eachTile covers the frames on all threads, and sums what do returns in a fixed order.
func (p *problem) eachTile(ctx context.Context, tiles []*tile, do func(t *tile, from, to int) float64) (sum float64, err error) {
	parts := make([]float64, (p.v.Rows+tileFrames-1)/tileFrames)
	err = parallel.ForContext(ctx, p.threads, len(parts), func(worker, job int) {
		parts[job] = do(tiles[worker], job*tileFrames, min((job+1)*tileFrames, p.v.Rows))
	})
	for _, part := range parts {
		sum += part
	}
	return sum, err
}

// limit finds a frame's floor and room, and in rest what the floors leave of V. A source has at
// least its claim on a bin, and beyond that at most what nobody claims, less as far as it is absent.
// Claims that sum to 1 thus fix the bin exactly, as in the paper.
func (t *tile) limit(frame int) {
	v, row := t.v.Row(frame), t.labels(frame)
	copy(t.rest, v)
	if row == nil {
		clear(t.floor.Data)
		kernel.Fill(t.room.Data, unbounded)
		return
	}
	labels, unclaimed := kernel.Packed(row, t.sources, len(row)/t.sources), t.a
	kernel.Fill(unclaimed, 1)
	for g := range t.sources {
		floor := t.floor.Row(g)
		kernel.Clamp(floor, labels.Row(g), 0, 1)
		kernel.AddScaled(unclaimed, floor, -1)
		kernel.Multiply(floor, floor, v)
	}
	kernel.Clamp(unclaimed, unclaimed, 0, 1)
	kernel.Multiply(t.rest, t.rest, unclaimed)
	for g := range t.sources {
		room, unmarked := t.room.Row(g), t.b
		kernel.Clamp(room, labels.Row(g), -1, 0)
		kernel.Affine(room, room, 1, 1)
		kernel.Multiply(room, room, unclaimed)
		kernel.Affine(unmarked, room, 1e4, 1-1e4)
		kernel.Clamp(unmarked, unmarked, 0, 1)
		kernel.Multiply(room, room, v)
		kernel.AddScaled(room, unmarked, unbounded)
	}
}

// project moves row i of the points, which is the given frame, to the allowed X that minimises
// Σ (X_g - point_g)² + pull·(V - Σ X_g)². With no pull, that is the nearest allowed point.
// It returns the frame's squared misfit.
func (t *tile) project(i, frame int, pull float32) float64 {
	t.limit(frame)
	for g, point := range t.points {
		kernel.AddScaled(point.Row(i), t.floor.Row(g), -1)
	}
	clear(t.shift)
	if pull > 0 {
		t.findShift(i, pull)
	}
	for g, point := range t.points {
		x, excess := point.Row(i), t.a
		kernel.Add(x, x, t.shift)
		kernel.Gate(x, x, x)
		copy(excess, x)
		kernel.AddScaled(excess, t.room.Row(g), -1)
		kernel.Gate(t.b, t.room.Row(g), excess)
		kernel.Affine(excess, excess, -1, 1e-30)
		kernel.Gate(x, x, excess)
		kernel.Add(x, x, t.b)
		kernel.AddScaled(t.rest, x, -1)
		kernel.Add(x, x, t.floor.Row(g))
	}
	return kernel.Dot(t.rest, t.rest)
}

// findShift gives what the pull adds to every source that is above its floor. Each round can only
// send sources to their floors, so as many rounds as sources are enough.
func (t *tile) findShift(i int, pull float32) {
	count := t.a
	for g := range t.sources {
		kernel.Fill(t.active.Row(g), 1)
		kernel.Gate(t.active.Row(g), t.active.Row(g), t.room.Row(g))
	}
	for round := range t.sources {
		clear(t.b)
		kernel.Fill(count, 1/pull)
		for g, point := range t.points {
			active := t.active.Row(g)
			if round > 0 {
				kernel.Add(t.spare, point.Row(i), t.shift)
				kernel.Gate(active, active, t.spare)
			}
			kernel.AddProduct(t.b, active, point.Row(i))
			kernel.Add(count, count, active)
		}
		copy(t.shift, t.rest)
		kernel.AddScaled(t.shift, t.b, -1)
		kernel.Divide(t.shift, t.shift, count)
	}
}

// constrain moves x to the nearest point that agrees with the marks.
func (p *problem) constrain(ctx context.Context, tiles []*tile, x []kernel.Matrix) error {
	_, err := p.eachTile(ctx, tiles, func(t *tile, from, to int) float64 {
		for n := from; n < to; n++ {
			for g, point := range t.points {
				copy(point.Row(0), x[g].Row(n))
			}
			t.project(0, n, 0)
			for g, point := range t.points {
				copy(x[g].Row(n), point.Row(0))
			}
		}
		return 0
	})
	return err
}

// startLazily sets x to the paper's lazy estimate: an equal split, but for the marks.
func (p *problem) startLazily(ctx context.Context, tiles []*tile, x []kernel.Matrix) error {
	for _, plane := range x {
		kernel.Affine(plane.Data, p.v.Data, 1/float32(p.sources), 0)
	}
	return p.constrain(ctx, tiles, x)
}
