package completion

import "stemsketch/engine/internal/model/nn"

// coarseFrames is the frames of a sound in one of the coarse features.
const coarseFrames = 4

// Features is what the trunk makes of an excerpt, in tensors of a graph.
type Features struct {
	fine, coarse *nn.Tensor
	// These are nil until the head needs them.
	clusters, identities *nn.Tensor
}

// Tensors lists what must outlive a Reset of the graph for Complete to run again.
func (f *Features) Tensors() []*nn.Tensor {
	return []*nn.Tensor{f.fine, f.coarse, f.clusters, f.identities}
}

// Join puts the features of excerpts one after another. It is done with them.
func Join(g *nn.Graph, parts ...*Features) *Features {
	var fine, coarse []*nn.Tensor
	for _, f := range parts {
		fine, coarse = append(fine, f.fine), append(coarse, f.coarse)
	}
	return &Features{fine: g.Join(fine...), coarse: g.Join(coarse...)}
}

// Encoding is features in a quarter of the memory, apart from any graph. It never changes.
type Encoding struct{ fine, coarse nn.Quantised }

// Quantise makes an encoding, and is done with the features.
func (f *Features) Quantise(g *nn.Graph) *Encoding {
	defer g.Done(f.Tensors()...)
	return &Encoding{g.Quantise(f.fine), g.Quantise(f.coarse)}
}

// Frames copies the frames from, ..., to-1. Both are multiples of FrameMultiple.
func (e *Encoding) Frames(from, to int) *Encoding {
	return &Encoding{e.fine.Frames(from, to).Clone(), e.coarse.Frames(from/coarseFrames, to/coarseFrames).Clone()}
}

// Expand gives the features of encodings, one after another.
func Expand(g *nn.Graph, parts ...*Encoding) *Features {
	var fine, coarse []nn.Quantised
	for _, e := range parts {
		fine, coarse = append(fine, e.fine), append(coarse, e.coarse)
	}
	return &Features{fine: g.Expand(fine...), coarse: g.Expand(coarse...)}
}
