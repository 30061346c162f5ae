package kernel

// Transform is a step of Winograd's F(4, 3), between frames and the six points of its domain (Lavin and
// Gray, "Fast Algorithms for Convolutional Neural Networks").
type Transform int

// The transforms, and the adjoints that carry gradients back through them.
const (
	InputTransform           Transform = iota // Bᵀ: six frames to the points
	OutputTransform                           // Aᵀ: the points to four frames
	RectifiedOutputTransform                  // the same, held above zero
	OutputAdjoint                             // A
	AddInputAdjoint                           // B, added to the destination
	transformCount
)

var (
	winogradInput = Packed([]float32{
		4, 0, -5, 0, 1, 0,
		0, -4, -4, 1, 1, 0,
		0, 4, -4, -1, 1, 0,
		0, -2, -1, 2, 1, 0,
		0, 2, -1, -2, 1, 0,
		0, 4, 0, -5, 0, 1,
	}, 6, 6)
	winogradOutput = Packed([]float32{
		1, 1, 1, 1, 1, 0,
		0, 1, -1, 2, -2, 0,
		0, 1, 1, 4, 4, 0,
		0, 1, -1, 8, -8, 1,
	}, 4, 6)
	transformMatrices = [transformCount]Matrix{winogradInput, winogradOutput, winogradOutput, winogradOutput.Transposed(), winogradInput.Transposed()}
)

// transformKernel applies a Transform to count whole matrices, whose cols are a multiple of transformBlock.
// Strides and steps are in bytes.
type transformKernel func(dst, src *float32, cols, count, dstRow, srcRow, dstStep, srcStep int)

const transformBlock = 8

// Stack is Count matrices of one shape, each Step elements after the one before.
type Stack struct {
	Matrix      // the first; its Data reaches to the end of the last
	Count, Step int
	// Skipped is how many rows before the first are missing, as frames are at the edge of a plane.
	Skipped int
}

func (s *Stack) at(i int) Matrix { return Matrix{s.Data[i*s.Step:], s.Rows, s.Cols, s.Stride} }

// Apply transforms each matrix of src into that of dst. Rows that src lacks, at either end, count as
// zeros, and those that dst lacks are left out.
func (t Transform) Apply(dst, src Stack) {
	if dst.Count != src.Count || dst.Cols != src.Cols {
		panic("kernel: shapes of a transform do not match")
	}
	m, whole := transformMatrices[t], active.transforms[t]
	if whole != nil && dst.Rows == m.Rows && src.Rows == m.Cols && dst.Cols%transformBlock == 0 {
		dst.check((dst.Count - 1) * dst.Step)
		src.check((src.Count - 1) * src.Step)
		whole(&dst.Data[0], &src.Data[0], dst.Cols, dst.Count, 4*dst.Stride, 4*src.Stride, 4*dst.Step, 4*src.Step)
		return
	}
	m = m.RowRange(dst.Skipped, dst.Skipped+dst.Rows).ColRange(src.Skipped, src.Skipped+src.Rows)
	for i := range dst.Count {
		fused := Fused{Rectified: t == RectifiedOutputTransform}
		if t == AddInputAdjoint {
			fused.Base = dst.at(i)
		}
		MulFused(dst.at(i), m, src.at(i), fused)
	}
}
