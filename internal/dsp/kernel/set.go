package kernel

import "os"

// productKernel computes c = base + biases + Σ_tap Σ_k a[·, tap·depth+k] · b[k, taps[tap]+·] for a fixed
// number of rows, and if rectified, holds it above zero. base and biases may be nil. Strides are in bytes,
// taps in elements.
type productKernel func(c, a, b *float32, taps *int, tapCount, depth, cols, cRow, aRow, aCol, bRow int, base *float32, baseRow int, biases *float32, rectified bool)

// dotsKernel adds to c the dot products of a fixed number of rows of a with 4·groups rows of b.
type dotsKernel func(c, a, b *float32, length, groups, cRow, aRow, bRow int)

type (
	ratiosLoop       func(p, q, v, model []float32, eps float32)
	markedRatiosLoop func(p, q, p0, q0, v, part, weight, share []float32, eps float32)
	sourceRatiosLoop func(p, q, v, model, part, weight, share []float32, eps float32)
)

// maxRows is the most rows that a productKernel takes.
const maxRows = 6

// set is the kernels for one kind of CPU. The loops run over the length of their first slice.
type set struct {
	name         string
	block, lanes int // a product takes multiples of block columns, an edge at most lanes
	product      [maxRows]productKernel
	half         [maxRows]productKernel // takes half a block, if that is more than lanes
	edge         [maxRows]productKernel
	dots         []dotsKernel                    // by rows, from 1
	transforms   [transformCount]transformKernel // nil where products take their place

	add, multiply, divide, addProduct, gate func(dst, a, b []float32)
	sqrt, log, exp                          func(dst, a []float32)
	affine, clamp                           func(dst, a []float32, x, y float32)
	addScaled                               func(dst, a []float32, scale float32)
	addSquares, addDoubled                  pairLoop
	rotate                                  func(re, im, byRe, byIm []float32)
	ratios                                  [3]ratiosLoop // by β
	markedRatios                            [3]markedRatiosLoop
	sourceRatios                            [3]sourceRatiosLoop
}

var active = choose(os.Getenv("STEMSKETCH_KERNEL"))

// available lists the sets that this CPU can run, fastest first.
func available() []*set { return append(vectorSets(), portableSet()) }

func choose(name string) *set {
	sets := available()
	for _, s := range sets {
		if s.name == name {
			return s
		}
	}
	return sets[0]
}

// Vectorised reports whether the kernels in use are vector ones.
func Vectorised() bool { return active.name != "portable" }
