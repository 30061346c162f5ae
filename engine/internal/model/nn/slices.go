package nn

import (
	"sync"

	"stemsketch/internal/parallel"
)

const (
	sliceFrames   = 80 // few enough for some tensors of a slice to stay in cache
	sliceReaches  = 10 // but a slice is so many margins long, since those are done twice
	sliceMultiple = 4  // divides its ends, so that tensors at a quarter of the resolution can be cut there
)

// Slice is some frames of an excerpt, and the graph to run layers on them.
type Slice struct {
	*Graph
	from, to, frames int
}

// Whole is the slice that spans an excerpt of so many frames.
func (g *Graph) Whole(frames int) Slice { return Slice{g, 0, frames, frames} }

// Of views the slice of a tensor that spans the excerpt, at any resolution. No layer writes to the view.
func (s Slice) Of(t *Tensor) *Tensor {
	if s.training() {
		return t
	}
	step := s.frames / t.Frames
	return t.view(s.from/step, s.to/step)
}

func (t *Tensor) view(from, to int) *Tensor {
	return &Tensor{Matrix: t.ColRange(from*t.Bands, to*t.Bands), Frames: to - from, Bands: t.Bands, constant: t.constant}
}

// Gather copies the slices of channels into a new tensor.
func (s Slice) Gather(channels ...Channel) *Tensor {
	cut := make([]Channel, len(channels))
	for i, c := range channels {
		cut[i] = Channel{s.Of(c.Of), c.Index}
	}
	return s.Graph.Gather(cut...)
}

// InSlices runs layers on one slice of an excerpt after another, and joins their results. Only those go
// to main memory, which is what a narrow layer otherwise waits for. reach is how many frames the layers
// look to either side, all told. It and frames are multiples of 4. Training takes the excerpt whole.
func (g *Graph) InSlices(frames, reach int, layers func(s Slice) []*Tensor) (joined []*Tensor) {
	if g.training() {
		return layers(g.Whole(frames))
	}
	longest := max(sliceFrames, sliceReaches*reach)
	count := min((frames+2*longest-1)/(2*longest)*2, frames/sliceMultiple) // even, to suit two cores
	workers := parallel.Workers(g.Threads)
	for len(g.slices) < workers {
		g.slices = append(g.slices, &Graph{})
	}
	edge := func(i int) int { return i * (frames / sliceMultiple) / count * sliceMultiple }
	var allocate sync.Once
	parallel.For(workers, count, func(worker, i int) {
		from, to := edge(i), edge(i+1)
		s := Slice{g.slices[worker], max(from-reach, 0), min(to+reach, frames), frames}
		s.Threads, s.Cancelled = max(workers/count, 1), g.Cancelled
		defer s.Reset()
		results := layers(s)
		allocate.Do(func() {
			for _, t := range results {
				joined = append(joined, g.New(t.Rows, t.Frames*frames/(s.to-s.from), t.Bands))
			}
		})
		for k, t := range results {
			step := frames / joined[k].Frames
			joined[k].view(from/step, to/step).CopyFrom(t.view((from-s.from)/step, (to-s.from)/step).Matrix)
		}
	})
	return joined
}

// over is where a layer that is done with base writes a result of its shape: base itself, unless
// training needs it or it is a view.
func (g *Graph) over(base *Tensor) *Tensor {
	if g.training() || base.memory == nil {
		return g.like(base, base.Rows)
	}
	return base
}
