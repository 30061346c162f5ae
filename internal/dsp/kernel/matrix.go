package kernel

import "unsafe"

// Matrix is a row-major matrix, or a view of part of one.
type Matrix struct {
	Data               []float32
	Rows, Cols, Stride int
}

// lineFloats is the elements in a cache line.
const lineFloats = 16

// Aligned allocates n zeros that start on a cache line.
func Aligned(n int) []float32 {
	data := make([]float32, n+lineFloats)
	skip := int(-uintptr(unsafe.Pointer(&data[0])) % (4 * lineFloats) / 4)
	return data[skip : skip+n : skip+n]
}

// StrideFor rounds cols up to an odd number of cache lines, so that rows are aligned and a column
// does not crowd into one cache set.
func StrideFor(cols int) int { return ((cols+lineFloats-1)/lineFloats | 1) * lineFloats }

// NewMatrix allocates zeros, with padded rows.
func NewMatrix(rows, cols int) Matrix {
	stride := StrideFor(cols)
	return Matrix{Aligned(rows * stride), rows, cols, stride}
}

// Packed views data as rows × cols with no padding.
func Packed(data []float32, rows, cols int) Matrix {
	return Matrix{data[:rows*cols], rows, cols, cols}
}

// Row is row r, without padding.
func (m Matrix) Row(r int) []float32 { return m.Data[r*m.Stride : r*m.Stride+m.Cols] }

// RowRange views the rows from, ..., to-1.
func (m Matrix) RowRange(from, to int) Matrix {
	if from < 0 || to < from || to > m.Rows {
		panic("kernel: rows out of range")
	}
	return Matrix{m.Data[min(from*m.Stride, len(m.Data)):], to - from, m.Cols, m.Stride}
}

// ColRange views the columns from, ..., to-1.
func (m Matrix) ColRange(from, to int) Matrix {
	if from < 0 || to < from || to > m.Cols {
		panic("kernel: columns out of range")
	}
	return Matrix{m.Data[min(from, len(m.Data)):], m.Rows, to - from, m.Stride}
}

// Clone copies m into new memory.
func (m Matrix) Clone() Matrix {
	c := NewMatrix(m.Rows, m.Cols)
	c.CopyFrom(m)
	return c
}

// CopyFrom copies a matrix of the same shape.
func (m Matrix) CopyFrom(from Matrix) {
	for r := range m.Rows {
		copy(m.Row(r), from.Row(r))
	}
}

// Clear sets every element to zero.
func (m Matrix) Clear() {
	for r := range m.Rows {
		clear(m.Row(r))
	}
}

// Transposed copies mᵀ into new memory.
func (m Matrix) Transposed() Matrix {
	t := NewMatrix(m.Cols, m.Rows)
	t.CopyTransposed(m)
	return t
}

// CopyTransposed copies the transpose of a matrix that has m's shape the other way round.
func (m Matrix) CopyTransposed(from Matrix) {
	r := 0
	for ; r+4 <= from.Rows; r += 4 { // four at a time, to write each cache line less often
		a, b, c, d := from.Row(r), from.Row(r+1), from.Row(r+2), from.Row(r+3)
		for i := range a {
			out := m.Data[i*m.Stride+r:][:4]
			out[0], out[1], out[2], out[3] = a[i], b[i], c[i], d[i]
		}
	}
	for ; r < from.Rows; r++ {
		for i, x := range from.Row(r) {
			m.Data[i*m.Stride+r] = x
		}
	}
}

// check panics unless the data reaches extra elements past the last one: the assembly trusts it.
func (m Matrix) check(extra int) {
	if m.Rows > 0 && m.Cols > 0 && len(m.Data) < (m.Rows-1)*m.Stride+m.Cols+extra {
		panic("kernel: matrix is larger than its data")
	}
}
