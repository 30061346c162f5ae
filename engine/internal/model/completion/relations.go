package completion

import (
	"math"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

// The relations here carry what is known of some positions to others that resemble them.

// sameFrame relates the bands of a frame.
type sameFrame struct{}

func (sameFrame) Sum(dst, src kernel.Matrix) {
	for n := range src.Rows {
		kernel.Fill(dst.Row(n), float32(kernel.Sum(src.Row(n))))
	}
}
func (r sameFrame) Scatter(dst, src kernel.Matrix) { r.Sum(dst, src) }

// sameBand relates a band's frames.
type sameBand struct{}

func (sameBand) Sum(dst, src kernel.Matrix) {
	copy(dst.Row(0), src.Row(0))
	for n := 1; n < src.Rows; n++ {
		kernel.Add(dst.Row(0), dst.Row(0), src.Row(n))
	}
	for n := 1; n < src.Rows; n++ {
		copy(dst.Row(n), dst.Row(0))
	}
}
func (r sameBand) Scatter(dst, src kernel.Matrix) { r.Sum(dst, src) }

// repeats relates a band of a frame to that band in the frames that sound most like it.
type repeats [][repeatCount]struct {
	frame  int
	weight float32 // they sum to 1
}

const (
	repeatCount = 10
	repeatGap   = 5 // frames; nearer ones are the same sound, not its return
)

// findRepeats compares frames of compressed magnitudes, each with its two neighbours.
func findRepeats(compressed kernel.Matrix) repeats {
	frames := compressed.Rows
	shapes := kernel.NewMatrix(frames, Bands)
	sameBand{}.Sum(shapes, compressed)
	for n := range frames {
		row := shapes.Row(n)
		kernel.Affine(row, row, -0.8/float32(frames), 0)
		kernel.Add(row, row, compressed.Row(n))
		kernel.Affine(row, row, float32(1/math.Sqrt(kernel.Dot(row, row)+1e-9)), 0)
	}
	likeness, match, r := kernel.NewMatrix(frames, frames), make([]float32, frames), make(repeats, frames)
	kernel.Mul(likeness, shapes, shapes.Transposed())
	for n := range r {
		kernel.Affine(match, likeness.Row(n), 2, 0)
		kernel.Add(match[1:], match[1:], likeness.Row(max(n-1, 0)))
		kernel.Add(match[:frames-1], match, likeness.Row(min(n+1, frames-1))[1:])
		kernel.Fill(match[max(n-repeatGap, 0):min(n+repeatGap+1, frames)], -9)
		best := &r[n]
		for i := range best {
			best[i].weight = -10
		}
		for frame, x := range match {
			for i := repeatCount - 1; i >= 0 && x > best[i].weight; i-- {
				if i+1 < repeatCount {
					best[i+1] = best[i]
				}
				best[i].frame, best[i].weight = frame, x
			}
		}
		top, sum := best[0].weight, float32(0)
		for i := range best {
			best[i].weight = float32(math.Exp(float64(2 * (best[i].weight - top))))
			sum += best[i].weight
		}
		for i := range best {
			best[i].weight /= sum
		}
	}
	return r
}

func (r repeats) Sum(dst, src kernel.Matrix) {
	dst.Clear()
	for n := range r {
		for _, other := range r[n] {
			kernel.AddScaled(dst.Row(n), src.Row(other.frame), other.weight)
		}
	}
}

func (r repeats) Scatter(dst, src kernel.Matrix) {
	dst.Clear()
	for n := range r {
		for _, other := range r[n] {
			kernel.AddScaled(dst.Row(other.frame), src.Row(n), other.weight)
		}
	}
}

// samePlace relates positions of one register that sit alike in the stereo field. It is the cell
// of each position.
type samePlace []uint16

const (
	panCells  = 21
	registers = 4
	cellCount = registers * panCells * 3 * 3
)

func findPlaces(c Cues) samePlace {
	places := make(samePlace, 0, c.Rows*Bands)
	above := func(x, low, high float32) (cell int) {
		if x > low {
			cell++
		}
		if x > high {
			cell++
		}
		return cell
	}
	for n := range c.Rows {
		re, im := c.Of(coherenceRe, n), c.Of(coherenceIm, n)
		for b, x := range c.Of(pan, n) {
			register := min((b+48)/72, registers-1)
			position := min(max(int((x+1)*panCells/2), 0), panCells-1)
			places = append(places, uint16(((register*panCells+position)*3+above(re[b], -1, -0.15))*3+above(im[b], -0.15, 0.15)))
		}
	}
	return places
}

// Sum needs packed planes.
func (p samePlace) Sum(dst, src kernel.Matrix) {
	var sums [4][cellCount]float32 // in turn, since neighbours often share a cell and would wait for each other
	for i, cell := range p {
		sums[i%4][cell] += src.Data[i]
	}
	for _, part := range sums[1:] {
		kernel.Add(sums[0][:], sums[0][:], part[:])
	}
	for i, cell := range p {
		dst.Data[i] = sums[0][cell]
	}
}
func (p samePlace) Scatter(dst, src kernel.Matrix) { p.Sum(dst, src) }

// sameComponent relates positions as far as the same NMF components explain them.
type sameComponent struct {
	nmf.Factors
	model, across kernel.Matrix // HW, packed; and Wᵀ
	sizes         []float32     // of the components, so that each counts alike
}

func newSameComponent(g *nn.Graph, f nmf.Factors) *sameComponent {
	r := &sameComponent{Factors: f, model: g.Input(1, f.H.Rows, Bands).Plane(0), across: f.W.Transposed(), sizes: make([]float32, f.W.Rows)}
	kernel.Mul(r.model, f.H, f.W)
	kernel.Affine(r.model.Data, r.model.Data, 1, 1e-6)
	for n := range f.H.Rows {
		kernel.Add(r.sizes, r.sizes, f.H.Row(n))
	}
	for k := range r.sizes {
		r.sizes[k] = r.sizes[k]*float32(kernel.Sum(f.W.Row(k))) + 1e-3
	}
	return r
}

// Sum needs packed planes.
func (r *sameComponent) Sum(dst, src kernel.Matrix) {
	h, totals := kernel.NewMatrix(r.H.Rows, r.H.Cols), make([]float32, r.H.Cols)
	kernel.Divide(dst.Data, src.Data, r.model.Data)
	kernel.Mul(h, dst, r.across)
	for n := range h.Rows {
		kernel.AddProduct(totals, h.Row(n), r.H.Row(n))
	}
	kernel.Divide(totals, totals, r.sizes)
	for n := range h.Rows {
		kernel.Multiply(h.Row(n), r.H.Row(n), totals)
	}
	kernel.Mul(dst, h, r.W)
	kernel.Divide(dst.Data, dst.Data, r.model.Data)
}
func (r *sameComponent) Scatter(dst, src kernel.Matrix) { r.Sum(dst, src) }
