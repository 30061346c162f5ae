package kernel

// pairLoop takes a multiple of pairBlock elements in dst.
type pairLoop func(dst, a, b []float32, scale float32)

const pairBlock = 8

// AddSquares sets dst[i] += scale · (a[2i] + a[2i+1] + b[2i] + b[2i+1]), which halves two rows.
func AddSquares(dst, a, b []float32, scale float32) {
	a, b = a[:2*len(dst):len(a)], b[:2*len(dst):len(b)]
	whole := len(dst) / pairBlock * pairBlock
	active.addSquares(dst[:whole], a, b, scale)
	addSquaresGo(dst[whole:], a[2*whole:], b[2*whole:], scale)
}

// AddDoubled sets dst[i] = a[i] + scale · b[i/2]. a may be dst itself.
func AddDoubled(dst, a, b []float32, scale float32) {
	a, b = fit(dst, a), b[:(len(dst)+1)/2:len(b)]
	whole := len(dst) / pairBlock * pairBlock
	active.addDoubled(dst[:whole], a, b, scale)
	addDoubledGo(dst[whole:], a[whole:], b[whole/2:], scale)
}

func addSquaresGo(dst, a, b []float32, scale float32) {
	for i := range dst {
		dst[i] += scale * (a[2*i] + b[2*i] + (a[2*i+1] + b[2*i+1]))
	}
}

func addDoubledGo(dst, a, b []float32, scale float32) {
	for i := range dst {
		dst[i] = a[i] + scale*b[i/2]
	}
}
