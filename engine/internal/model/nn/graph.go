// Package nn is a small neural-network library on the vector kernels: layers over time-frequency
// planes, and their gradients. Training and separation run the same code.
package nn

import (
	"slices"

	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// Tensor is channels × (frames · bands).
type Tensor struct {
	kernel.Matrix
	Frames, Bands int

	memory   []float32 // that Data lies in; nil in a view, and once it is freed
	grad     *Tensor
	constant bool
}

// Plane views a channel as frames × bands.
func (t *Tensor) Plane(channel int) kernel.Matrix {
	return kernel.Packed(t.Row(channel), t.Frames, t.Bands)
}

// Graph runs layers and lends their memory. One goroutine uses it.
type Graph struct {
	Threads int
	// Cancelled may be nil. Once it is closed, layers skip their work and give nonsense.
	Cancelled <-chan struct{}
	// MultiplyAdds counts those of the convolutions and the attention, going forward in training.
	MultiplyAdds int

	gradients []float32 // of the weights; nil unless training
	tape      []func()
	lent      []*Tensor
	idle      [][]float32
	spare     [][]float32 // by worker
	slices    []*Graph    // by worker
}

// Train makes the graph record what it does, so that Backward can add to gradients, which is laid
// out as the weights are. A graph that trains runs on one thread.
func (g *Graph) Train(gradients []float32) { g.gradients, g.Threads = gradients, 1 }

func (g *Graph) training() bool { return g.gradients != nil }

func (g *Graph) record(backward func()) {
	if g.training() {
		g.tape = append(g.tape, backward)
	}
}

// Backward propagates what has been put in Grad.
func (g *Graph) Backward() {
	for _, step := range slices.Backward(g.tape) {
		step()
	}
	g.tape = nil
}

// New lends a tensor with any content.
func (g *Graph) New(channels, frames, bands int) *Tensor {
	t := &Tensor{Matrix: kernel.Matrix{Rows: channels, Cols: frames * bands}, Frames: frames, Bands: bands}
	t.Stride = kernel.StrideFor(t.Cols)
	size, best := channels*t.Stride, -1
	for i, memory := range g.idle { // the latest of the closest fits, which may still be in cache
		if len(memory) >= size && len(memory) <= 3*size && (best < 0 || len(memory) <= len(g.idle[best])) {
			best = i
		}
	}
	if best < 0 {
		t.memory = kernel.Aligned(size)
		preferHugePages(t.memory)
	} else {
		t.memory = g.idle[best]
		g.idle = slices.Delete(g.idle, best, best+1)
	}
	t.Data = t.memory[:size]
	g.lent = append(g.lent, t)
	return t
}

// Input lends a tensor, with any content, that needs no gradient.
func (g *Graph) Input(channels, frames, bands int) *Tensor {
	t := g.New(channels, frames, bands)
	t.constant = true
	return t
}

func (g *Graph) like(t *Tensor, channels int) *Tensor { return g.New(channels, t.Frames, t.Bands) }

// Grad is the gradient of the loss in a tensor. It starts as zeros.
func (g *Graph) Grad(t *Tensor) *Tensor {
	if t.grad == nil {
		t.grad = g.like(t, t.Rows)
		t.grad.Clear()
	}
	return t.grad
}

// finish gives the gradient in a layer's output, and a function that frees both once it is used.
func (g *Graph) finish(y *Tensor) (dy *Tensor, free func()) {
	return g.Grad(y), func() { g.free(y.grad, y) }
}

// Done tells that no later layer reads the tensors. Training keeps them all the same.
func (g *Graph) Done(tensors ...*Tensor) {
	if !g.training() {
		g.free(tensors...)
	}
}

func (g *Graph) free(tensors ...*Tensor) {
	for _, t := range tensors {
		if t != nil && t.memory != nil {
			g.idle = append(g.idle, t.memory)
			t.memory, t.Data = nil, nil
		}
	}
}

// Reset takes back every tensor but those to keep.
func (g *Graph) Reset(keep ...*Tensor) {
	for _, t := range g.lent {
		if !slices.Contains(keep, t) {
			g.free(t)
		}
	}
	g.lent, g.tape = append(g.lent[:0], keep...), nil
}

// chunk is the positions of a job: few enough for all their channels to stay in cache.
const chunk = 768

func (g *Graph) eachChunk(t *Tensor, do func(from, to int)) {
	g.each((t.Cols+chunk-1)/chunk, func(_, job int) { do(job*chunk, min(job*chunk+chunk, t.Cols)) })
}

func (g *Graph) eachChannel(t *Tensor, do func(c int)) { g.Each(t.Rows, do) }

// Each runs jobs on the graph's threads, unless it is cancelled. They must not use the graph.
func (g *Graph) Each(jobs int, do func(job int)) { g.each(jobs, func(_, job int) { do(job) }) }

func (g *Graph) each(jobs int, do func(worker, job int)) {
	if missing := parallel.Workers(g.Threads) - len(g.spare); missing > 0 {
		g.spare = append(g.spare, make([][]float32, missing)...)
	}
	select {
	case <-g.Cancelled:
	default:
		parallel.For(g.Threads, jobs, do)
	}
}

// scratch lends a worker's own memory, with any content, until it asks again.
func (g *Graph) scratch(worker, size int) []float32 {
	if len(g.spare[worker]) < size {
		g.spare[worker] = kernel.Aligned(size)
	}
	return g.spare[worker][:size]
}
