package spatial

import (
	"math"

	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// Chosen on generated scenes.
const (
	// width is how much of a source's power is taken to come from all sides. It bounds the filter's gain.
	width = 0.001
	// A bin counts by the fourth power of its mask, and so where the source is nearly alone. All count
	// this much more, which puts a silent source where the mixture is.
	leastWeight   = 1e-6
	mostMeasured  = 160 // frames of a block
	narrowestZone = 4   // bins; higher up, a zone is a semitone wide
)

// places is each source's covariance in zones of bins, with a trace of 1.
type places struct {
	edges  []int                // of the zones
	values [][][entries]float32 // source × zone
	apart  bool                 // whether the sources sit at different places; cached, since playback asks often
}

func (f *Filter) placesIn(block int) (*places, error) {
	if p, known := f.places.Load(block); known {
		return p.(*places), nil
	}
	p, err := f.measure(block)
	if err == nil {
		f.places.Store(block, p)
	}
	return p, err
}

// measuredFrames are spread over a block, but for its ends, where masks may be blended with the next block's.
func (f *Filter) measuredFrames(block int) (frames []int) {
	from, to := block*f.BlockSamples, min((block+1)*f.BlockSamples, f.Recording.Len())
	end := min(f.BlockSamples/50, (to-from)/4)
	first, last := (from+end)/f.Grid.Hop, (to-end)/f.Grid.Hop
	for frame := first; frame <= last; frame += (last-first)/mostMeasured + 1 {
		frames = append(frames, min(frame, f.Grid.Frames-1))
	}
	return frames
}

func (f *Filter) measure(block int) (*places, error) {
	w, transform, samples := newWork(f.Sources, f.Grid.Bins()), stft.New(f.Grid.Window), buffer.New(2, f.Grid.Window)
	defer w.release()
	defer transform.Release()
	clear(*w.borrowed)
	for _, frame := range f.measuredFrames(block) {
		if err := f.Recording.Read(samples, frame*f.Grid.Hop-f.Grid.Window/2); err != nil {
			return nil, err
		}
		transform.Forward(w.pair.leftRe, w.pair.leftIm, samples[0])
		transform.Forward(w.pair.rightRe, w.pair.rightIm, samples[1])
		w.mixture.setOuterProduct(w.pair)
		f.Masks(w.masks.Data, frame)
		for g, sum := range w.covariances {
			weight := w.spare
			kernel.Multiply(weight, w.masks.Row(g), w.masks.Row(g))
			kernel.Multiply(weight, weight, weight)
			kernel.Affine(weight, weight, 1, leastWeight)
			for i, entry := range sum.parts() {
				kernel.AddProduct(entry, weight, w.mixture.parts()[i])
			}
		}
	}
	return placesOf(w.covariances), nil
}

// setOuterProduct sets r to x·xᴴ.
func (r covariance) setOuterProduct(x pair) {
	kernel.Multiply(r.left, x.leftRe, x.leftRe)
	kernel.AddProduct(r.left, x.leftIm, x.leftIm)
	kernel.Multiply(r.right, x.rightRe, x.rightRe)
	kernel.AddProduct(r.right, x.rightIm, x.rightIm)
	kernel.Multiply(r.crossRe, x.leftRe, x.rightRe)
	kernel.AddProduct(r.crossRe, x.leftIm, x.rightIm)
	kernel.Multiply(r.crossIm, x.leftRe, x.rightIm)
	kernel.Affine(r.crossIm, r.crossIm, -1, 0)
	kernel.AddProduct(r.crossIm, x.leftIm, x.rightRe)
}

// placesOf pools each source's sums over zones.
func placesOf(sums []covariance) *places {
	p, bins := &places{edges: []int{0}, values: make([][][entries]float32, len(sums))}, len(sums[0].left)
	for low := 0; low < bins; {
		high := min(low+max(low/16, narrowestZone), bins)
		for g, sum := range sums {
			var pooled [entries]float64
			for i, entry := range sum.parts() {
				pooled[i] = kernel.Sum(entry[low:high])
			}
			p.values[g] = append(p.values[g], normalised(pooled))
		}
		p.edges, low = append(p.edges, high), high
	}
	p.apart = p.differ()
	return p
}

// normalised scales a covariance to a trace of 1, and widens it. Silence comes from all sides.
func normalised(sum [entries]float64) (r [entries]float32) {
	trace := sum[0] + sum[1]
	if !(trace > 1e-30 && trace < math.MaxFloat32) {
		return [entries]float32{0.5, 0.5}
	}
	for i, x := range sum {
		r[i] = float32((1 - width) * x / trace)
	}
	r[0] += width / 2
	r[1] += width / 2
	return r
}

// differ is false if all sources are in one place, as in a mono recording on two channels.
func (p *places) differ() bool {
	for _, zones := range p.values[1:] {
		for z, r := range zones {
			for i, x := range r {
				if math.Abs(float64(x-p.values[0][z][i])) > width/100 {
					return true
				}
			}
		}
	}
	return false
}

// spread gives every bin its zone's covariance.
func (p *places) spread(dst []covariance) {
	for g, zones := range p.values {
		for i, entry := range dst[g].parts() {
			for z, r := range zones {
				kernel.Fill(entry[p.edges[z]:p.edges[z+1]], r[i])
			}
		}
	}
}
