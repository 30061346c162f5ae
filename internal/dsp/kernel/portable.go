package kernel

import (
	"math"
	"unsafe"
)

func portableSet() *set {
	s := &set{
		name: "portable", block: 1, lanes: 1, dots: []dotsKernel{dotsGo},
		add: addGo, multiply: multiplyGo, divide: divideGo, addProduct: addProductGo, gate: gateGo,
		sqrt: sqrtGo, log: logGo, exp: expGo, affine: affineGo, clamp: clampGo,
		addScaled: addScaledGo, rotate: rotateGo, addSquares: addSquaresGo, addDoubled: addDoubledGo,
	}
	for r := range maxRows {
		s.product[r] = productGo(r + 1)
		s.edge[r] = s.product[r]
	}
	for beta := range Beta(3) {
		s.ratios[beta] = func(p, q, v, model []float32, eps float32) {
			for i := range p {
				p[i], q[i] = beta.ratios(v[i]+eps, model[i]+eps)
			}
		}
		s.markedRatios[beta] = func(p, q, p0, q0, v, part, weight, share []float32, eps float32) {
			for i := range p {
				x, y := beta.ratios(v[i]*share[i]+eps, part[i]+eps)
				p[i], q[i] = p0[i]+weight[i]*x, q0[i]+weight[i]*y
			}
		}
		s.sourceRatios[beta] = func(p, q, v, model, part, weight, share []float32, eps float32) {
			for i := range p {
				p0, q0 := beta.ratios(v[i]+eps, model[i]+eps)
				x, y := beta.ratios(v[i]*share[i]+eps, part[i]+eps)
				p[i], q[i] = p0+weight[i]*x, q0+weight[i]*y
			}
		}
	}
	return s
}

func (b Beta) ratios(x, y float32) (p, q float32) {
	switch b {
	case ItakuraSaito:
		q = 1 / y
		return x * q * q, q
	case KullbackLeibler:
		return x / y, 1
	default:
		return x, y
	}
}

// run is n elements that start some bytes after p.
func run(p *float32, bytes, n int) []float32 {
	return unsafe.Slice((*float32)(unsafe.Add(unsafe.Pointer(p), bytes)), n)
}

func productGo(rows int) productKernel {
	return func(c, a, b *float32, taps *int, tapCount, depth, cols, cRow, aRow, aCol, bRow int, base *float32, baseRow int, biases *float32, rectified bool) {
		for r := range rows {
			out := run(c, r*cRow, cols)
			if base == nil {
				clear(out)
			} else {
				copy(out, run(base, r*baseRow, cols))
			}
			if biases != nil {
				affineGo(out, out, 1, run(biases, 0, rows)[r])
			}
			for t, tap := range unsafe.Slice(taps, tapCount) {
				term := func(k int) (float32, []float32) {
					return run(a, r*aRow+(t*depth+k)*aCol, 1)[0], run(b, 4*tap+k*bRow, len(out))
				}
				k := 0
				for ; k+4 <= depth; k += 4 { // four at a time, to load and store out less often
					a0, b0 := term(k)
					a1, b1 := term(k + 1)
					a2, b2 := term(k + 2)
					a3, b3 := term(k + 3)
					for j := range out {
						out[j] += a0*b0[j] + a1*b1[j] + a2*b2[j] + a3*b3[j]
					}
				}
				for ; k < depth; k++ {
					scale, row := term(k)
					addScaledGo(out, row, scale)
				}
			}
			if rectified {
				clampGo(out, out, 0, math.MaxFloat32)
			}
		}
	}
}

func dotsGo(c, a, b *float32, length, groups, _, _, bRow int) {
	out := run(c, 0, 4*groups)
	for j := 0; j < len(out); j += 4 {
		b0, b1, b2, b3 := run(b, j*bRow, length), run(b, (j+1)*bRow, length), run(b, (j+2)*bRow, length), run(b, (j+3)*bRow, length)
		var s0, s1, s2, s3 float32
		for i, x := range run(a, 0, length) {
			s0, s1, s2, s3 = s0+x*b0[i], s1+x*b1[i], s2+x*b2[i], s3+x*b3[i]
		}
		out[j], out[j+1], out[j+2], out[j+3] = out[j]+s0, out[j+1]+s1, out[j+2]+s2, out[j+3]+s3
	}
}

func addGo(dst, a, b []float32) {
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

func multiplyGo(dst, a, b []float32) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func divideGo(dst, a, b []float32) {
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

func addProductGo(dst, a, b []float32) {
	for i := range dst {
		dst[i] += a[i] * b[i]
	}
}

func gateGo(dst, a, b []float32) {
	for i := range dst {
		if b[i] > 0 {
			dst[i] = a[i]
		} else {
			dst[i] = 0
		}
	}
}

func addScaledGo(dst, a []float32, scale float32) {
	for i := range dst {
		dst[i] += scale * a[i]
	}
}

func affineGo(dst, a []float32, scale, offset float32) {
	for i := range dst {
		dst[i] = scale*a[i] + offset
	}
}

func clampGo(dst, a []float32, low, high float32) {
	for i := range dst {
		dst[i] = min(max(a[i], low), high)
	}
}

func sqrtGo(dst, a []float32) {
	for i := range dst {
		dst[i] = float32(math.Sqrt(float64(a[i])))
	}
}

func logGo(dst, a []float32) {
	for i := range dst {
		dst[i] = float32(math.Log(float64(a[i])))
	}
}

func expGo(dst, a []float32) {
	for i := range dst {
		dst[i] = float32(math.Exp(float64(min(max(a[i], -80), 80))))
	}
}

func rotateGo(re, im, byRe, byIm []float32) {
	for i := range re {
		re[i], im[i] = re[i]*byRe[i]-im[i]*byIm[i], re[i]*byIm[i]+im[i]*byRe[i]
	}
}
