package nmf

import (
	"context"

	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// Epsilon is added to both sides of every divergence. V has a mean near 1.
const Epsilon = 1e-9

// A tile of the model is formed, turned into ratios and multiplied back while it is in cache, so
// that HW is never stored whole.
const (
	tileFrames = 24
	tileBins   = 384
)

// Problem is the cost d(V | HW) + Σ_g λμ·d(M_g·V | H_g·W_g) of eq. 4.12, and optional penalties.
type Problem struct {
	V       kernel.Matrix
	Beta    kernel.Beta
	Targets Targets // nil without marks
	Views   Views   // more spectrograms of the same sources, if any; Cost leaves them out

	// PenaliseH and PenaliseW add the negative and positive parts of a penalty's gradient to an
	// update's numerator and denominator. PenaliseH runs concurrently on runs of frames.
	PenaliseH func(numerator, denominator, h kernel.Matrix, firstFrame int)
	PenaliseW func(numerator, denominator, w kernel.Matrix)
}

// Gradient is the two sides of a multiplicative update.
type Gradient struct{ Numerator, Denominator kernel.Matrix }

func newGradient(rows, cols int) Gradient {
	return Gradient{kernel.NewMatrix(rows, cols), kernel.NewMatrix(rows, cols)}
}

func (g Gradient) sides() [2][]float32 { return [2][]float32{g.Numerator.Data, g.Denominator.Data} }

func (g Gradient) clear() {
	clear(g.Numerator.Data)
	clear(g.Denominator.Data)
}

// Solver holds the scratch memory of the updates. The zero value works on all cores.
type Solver struct {
	Threads int
	tiles   []*tile    // by worker
	sums    []Gradient // for W, by run of frames; summed in order, so threads do not change the result
}

// Iterate updates H and then W (Alg. 1). The cost never rises.
func (s *Solver) Iterate(p *Problem, f Factors) {
	_ = s.IterateContext(context.Background(), p, f) // only an ended context fails it
}

// IterateContext is Iterate for a spectrogram of any length. When ctx ends, it returns within a tile,
// with some frames of H updated and W as it was.
func (s *Solver) IterateContext(ctx context.Context, p *Problem, f Factors) error {
	g, err := s.SweepContext(ctx, p, f, true, true)
	if err != nil {
		return err
	}
	if p.PenaliseW != nil {
		p.PenaliseW(g.Numerator, g.Denominator, f.W)
	}
	Multiplicative(f.W, g.Numerator, g.Denominator)
	return nil
}

// Sweep goes over V once. It updates H if asked to, and then gathers the gradient for W if asked
// to, which stays valid until the next sweep.
func (s *Solver) Sweep(p *Problem, f Factors, updateH, gatherW bool) Gradient {
	g, _ := s.SweepContext(context.Background(), p, f, updateH, gatherW) // only an ended context fails it
	return g
}

// SweepContext is Sweep, but returns within a tile when ctx ends.
func (s *Solver) SweepContext(ctx context.Context, p *Problem, f Factors, updateH, gatherW bool) (Gradient, error) {
	tiles := (p.V.Rows + tileFrames - 1) / tileFrames
	runs := min(max(tiles/32, 4), 32, tiles)
	s.prepare(f, runs)
	parallel.For(s.Threads, runs, func(worker, run int) {
		t := s.tiles[worker]
		if gatherW {
			s.sums[run].clear()
		}
		for i := run * tiles / runs; i < (run+1)*tiles/runs; i++ {
			if ctx.Err() != nil {
				return
			}
			t.moveTo(p, f, i*tileFrames)
			if updateH {
				t.updateH()
			}
			if gatherW {
				t.gatherW(s.sums[run])
			}
		}
	})
	if err := ctx.Err(); err != nil {
		return Gradient{}, err
	}
	total := s.sums[0]
	if gatherW {
		parallel.For(s.Threads, 2, func(_, side int) {
			for _, sum := range s.sums[1:runs] {
				kernel.Add(total.sides()[side], total.sides()[side], sum.sides()[side])
			}
		})
	}
	return total, nil
}

func (s *Solver) prepare(f Factors, runs int) {
	if len(s.sums) == 0 || s.sums[0].Numerator.Rows != f.W.Rows || s.sums[0].Numerator.Cols != f.W.Cols || len(s.tiles[0].p) != f.Sources {
		s.sums, s.tiles = nil, nil
		for range parallel.Workers(s.Threads) {
			s.tiles = append(s.tiles, newTile(f))
		}
	}
	for len(s.sums) < runs {
		s.sums = append(s.sums, newGradient(f.W.Rows, f.W.Cols))
	}
}

// Cost is the problem's cost for each bin, without penalties, over every frame.
func (s *Solver) Cost(p *Problem, f Factors) float64 { return s.cost(p, f, p.V.Rows) }

// SampledCost is Cost on a fixed spread of frames, cheap enough to follow every iteration.
func (s *Solver) SampledCost(p *Problem, f Factors) float64 { return s.cost(p, f, 96) }

func (s *Solver) cost(p *Problem, f Factors, frames int) float64 {
	const run = 4 // frames in a row, to share the reading of W
	s.prepare(f, 1)
	all := (p.V.Rows + run - 1) / run
	costs, counts := make([]float64, min((frames+run-1)/run, all)), 0
	first := func(job int) int { return job * all / len(costs) * run }
	parallel.For(s.Threads, len(costs), func(worker, job int) {
		t := s.tiles[worker]
		t.cover(p, f, first(job), min(first(job)+run, p.V.Rows))
		costs[job] = t.cost()
	})
	var sum float64
	for job, cost := range costs {
		sum += cost
		counts += min(run, p.V.Rows-first(job))
	}
	return sum / float64(counts*p.V.Cols)
}
