package kernel

import (
	"slices"
	"sync"
)

const (
	panelFloats = 6 << 10 // the part of b that stays in the first-level cache while a streams by
	maxDepth    = 128     // deeper products are summed in slices
)

var noShift = []int{0}

// Mul sets c = a·b.
func Mul(c, a, b Matrix) { product(&c, &a, false, &b, noShift, &Fused{}) }

// MulAdd sets c += a·b.
func MulAdd(c, a, b Matrix) { product(&c, &a, false, &b, noShift, &Fused{Base: c}) }

// MulTA sets c = aᵀ·b.
func MulTA(c, a, b Matrix) { product(&c, &a, true, &b, noShift, &Fused{}) }

// MulAddTA sets c += aᵀ·b.
func MulAddTA(c, a, b Matrix) { product(&c, &a, true, &b, noShift, &Fused{Base: c}) }

// Fused is what a layer of a network does to a product, here while that is still in the registers.
// The zero value does nothing.
type Fused struct {
	Base      Matrix    // is added, unless it has no rows; it may be the destination
	Biases    []float32 // one is added to each row, unless it is nil
	Rectified bool      // what is then below zero becomes zero
}

// MulFused sets c to a·b, with what is fused. a has at least one column.
func MulFused(c, a, b Matrix, fused Fused) { product(&c, &a, false, &b, noShift, &fused) }

// Convolve is MulFused for Σ_t a_t·b_t, where a_t is the t-th group of b.Rows columns of a, and b_t is b
// with its rows starting taps[t] ≥ 0 elements later. b.Data must reach that far.
func Convolve(c, a, b Matrix, taps []int, fused Fused) { product(&c, &a, false, &b, taps, &fused) }

// fits reports whether the base and the biases, if any, have c's shape.
func (f *Fused) fits(c *Matrix) bool {
	return (f.Base.Rows == 0 || f.Base.Rows == c.Rows && f.Base.Cols == c.Cols) && (f.Biases == nil || len(f.Biases) == c.Rows)
}

// at points to the base and the bias of an element, or is nil where there is none.
func (f *Fused) at(row, col int) (base, bias *float32) {
	if f.Base.Rows > 0 {
		base = &f.Base.Data[row*f.Base.Stride+col]
	}
	if f.Biases != nil {
		bias = &f.Biases[row]
	}
	return base, bias
}

func product(c, a *Matrix, transposed bool, b *Matrix, taps []int, fused *Fused) {
	rows, depth, aRow, aCol := a.Rows, a.Cols, a.Stride, 1
	if transposed {
		rows, depth, aRow, aCol = a.Cols, a.Rows, 1, a.Stride
	}
	if rows != c.Rows || depth != b.Rows*len(taps) || b.Cols != c.Cols || slices.Min(taps) < 0 || !fused.fits(c) {
		panic("kernel: shapes of a product do not match")
	}
	c.check(0)
	a.check(0)
	b.check(slices.Max(taps))
	fused.Base.check(0)
	if depth == 0 && fused.Base.Rows == 0 {
		c.Clear()
	}
	if depth == 0 || rows == 0 {
		return
	}
	s, slice := active, b.Rows
	if len(taps) == 1 {
		slice = evenPart(b.Rows, maxDepth)
	}
	panel := max(panelFloats/(slice*min(len(taps), 3))/64, 1) * 64
	group := evenPart(rows, maxRows)
	for col := 0; col < c.Cols; {
		cols, kernels := min(panel, c.Cols-col)/s.block*s.block, &s.product
		switch {
		case cols > 0:
		case s.half[0] != nil && c.Cols-col >= s.block/2:
			cols, kernels = s.block/2, &s.half
		default:
			cols, kernels = min(s.lanes, c.Cols-col), &s.edge
		}
		for k := 0; k < b.Rows; k += slice {
			for r := 0; r < rows; r += group {
				out := &c.Data[r*c.Stride+col]
				base, bias := fused.at(r, col)
				baseStride := fused.Base.Stride
				if k > 0 { // the slices before have left their sum in c
					base, baseStride, bias = out, c.Stride, nil
				}
				kernels[min(group, rows-r)-1](out, &a.Data[r*aRow+k*aCol], &b.Data[k*b.Stride+col], &taps[0], len(taps), min(slice, b.Rows-k), cols,
					4*c.Stride, 4*aRow, 4*aCol, 4*b.Stride, base, 4*baseStride, bias, fused.Rectified && k+slice >= b.Rows)
			}
		}
		col += cols
	}
}

// evenPart is the size of the parts when n is cut as evenly as can be into parts of at most limit.
func evenPart(n, limit int) int {
	parts := (n + limit - 1) / limit
	return (n + parts - 1) / parts
}

const (
	dotLength      = 1536    // of the pieces of a Dot, which are summed in float64
	dotSlice       = 768     // the most columns that MulAddTB takes at once
	dotPanelFloats = 3 << 10 // the rows of b that stay in the first-level cache while those of a stream by
)

// spare holds results that fall outside c. Pointers passed to a kernel escape, hence the pool.
var spare = sync.Pool{New: func() any { return new([4]float32) }}

// MulAddTB sets c += a·bᵀ. It suits long rows and small results.
func MulAddTB(c, a, b Matrix) {
	if a.Rows != c.Rows || b.Rows != c.Cols || a.Cols != b.Cols {
		panic("kernel: shapes of a product do not match")
	}
	c.check(0)
	a.check(0)
	b.check(0)
	if a.Cols == 0 {
		return
	}
	dots, wholeCols := active.dots, c.Cols/4*4
	slice := (evenPart(a.Cols, dotSlice) + lineFloats - 1) / lineFloats * lineFloats
	panel := max(dotPanelFloats/slice/4, 1) * 4
	for at := 0; at < a.Cols; at += slice {
		length := min(slice, a.Cols-at)
		for j := 0; j < wholeCols; j += panel {
			for r := 0; r < c.Rows; r += len(dots) {
				dots[min(len(dots), c.Rows-r)-1](&c.Data[r*c.Stride+j], &a.Data[r*a.Stride+at], &b.Data[j*b.Stride+at],
					length, min(panel, wholeCols-j)/4, 4*c.Stride, 4*a.Stride, 4*b.Stride)
			}
		}
		for j := wholeCols; j < c.Cols; j++ {
			addDots(c.ColRange(j, j+1), a.ColRange(at, at+length), b.Row(j)[at:])
		}
	}
}

// addDots sets the column c += a·b. The kernel takes a's rows in fours, and a stride of zero repeats a lone one.
func addDots(c, a Matrix, b []float32) {
	out := spare.Get().(*[4]float32)
	defer spare.Put(out)
	for r := 0; r < a.Rows; {
		rows, stride := 4, 4*a.Stride
		if r+rows > a.Rows {
			rows, stride = 1, 0
		}
		clear(out[:])
		active.dots[0](&out[0], &b[0], &a.Data[r*a.Stride], a.Cols, 1, 0, 0, stride)
		for _, sum := range out[:rows] {
			c.Data[r*c.Stride] += sum
			r++
		}
	}
}

// Dot is Σ a·b over len(a).
func Dot(a, b []float32) float64 {
	b = fit(a, b)
	out := spare.Get().(*[4]float32)
	defer spare.Put(out)
	var sum float64
	for at := 0; at < len(a); at += dotLength {
		clear(out[:])
		active.dots[0](&out[0], &a[at], &b[at], min(dotLength, len(a)-at), 1, 0, 0, 0)
		sum += float64(out[0])
	}
	return sum
}

var ones = slices.Repeat([]float32{1}, dotLength)

// Sum is Σ a.
func Sum(a []float32) float64 {
	var sum float64
	for part := range slices.Chunk(a, dotLength) {
		sum += Dot(part, ones)
	}
	return sum
}
