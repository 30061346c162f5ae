package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// elementwise emits the twins of the loops in ../portable.go, which say what each one computes.
func (s isa) elementwise() {
	s.loop("add", "dst, a, b", "", func(l *lanes) { l.put("dst", l.add(l.get("a"), l.get("b"))) })
	s.loop("multiply", "dst, a, b", "", func(l *lanes) { l.put("dst", l.mul(l.get("a"), l.get("b"))) })
	s.loop("divide", "dst, a, b", "", func(l *lanes) { l.put("dst", l.div(l.get("a"), l.get("b"))) })
	s.loop("addProduct", "dst, a, b", "", func(l *lanes) { l.put("dst", l.mulAdd(l.get("a"), l.get("b"), l.get("dst"))) })
	s.loop("addScaled", "dst, a", "scale", func(l *lanes) { l.put("dst", l.mulAdd(l.get("a"), l.get("scale"), l.get("dst"))) })
	s.loop("affine", "dst, a", "scale, offset", func(l *lanes) {
		l.put("dst", l.add(l.mul(l.get("a"), l.get("scale")), l.get("offset")))
	})
	s.loop("clamp", "dst, a", "low, high", func(l *lanes) {
		l.put("dst", l.binary(build.VMINPS, l.max(l.get("a"), l.get("low")), l.get("high")))
	})
	s.loop("gate", "dst, a, b", "", func(l *lanes) { l.put("dst", l.wherePositive(l.get("b"), l.get("a"))) })
	s.loop("sqrt", "dst, a", "", func(l *lanes) { l.put("dst", l.unary(build.VSQRTPS, l.get("a"))) })
	s.loop("log", "dst, a", "", func(l *lanes) { l.put("dst", l.log(l.get("a"))) })
	s.loop("exp", "dst, a", "", func(l *lanes) { l.put("dst", l.exp(l.get("a"))) })
	s.loop("rotate", "re, im, byRe, byIm", "", func(l *lanes) {
		a, b, c, d := l.get("re"), l.get("im"), l.get("byRe"), l.get("byIm")
		l.put("re", l.sub(l.mul(a, c), l.mul(b, d)))
		l.put("im", l.mulAdd(a, d, l.mul(b, c)))
	})
	for beta, name := range []string{"IS", "KL", "Euclid"} {
		s.loop("ratios"+name, "p, q, v, model", "eps", func(l *lanes) {
			p, q := l.ratios(beta, l.get("v"), l.get("model"))
			l.put("p", p)
			l.put("q", q)
		})
		addMarked := func(l *lanes, p0, q0 operand.Op) {
			p, q := l.ratios(beta, l.mul(l.get("v"), l.get("share")), l.get("part"))
			weight := l.get("weight")
			l.put("p", l.mulAdd(weight, p, p0))
			l.put("q", l.mulAdd(weight, q, q0))
		}
		s.loop("markedRatios"+name, "p, q, p0, q0, v, part, weight, share", "eps", func(l *lanes) { addMarked(l, l.get("p0"), l.get("q0")) })
		s.loop("sourceRatios"+name, "p, q, v, model, part, weight, share", "eps", func(l *lanes) {
			p0, q0 := l.ratios(beta, l.get("v"), l.get("model"))
			addMarked(l, p0, q0)
		})
	}
}

// ratios gives x·y^(β-2) and y^(β-1), with eps added to both x and y.
func (l *lanes) ratios(beta int, x, y operand.Op) (p, q operand.Op) {
	x, y = l.add(x, l.get("eps")), l.add(y, l.get("eps"))
	switch beta {
	case 0:
		q = l.div(l.number(1), y)
		return l.mul(l.mul(x, q), q), q
	case 1:
		return l.div(x, y), l.number(1)
	}
	return x, y
}

// log splits x into 2^e·m with m in [√½, √2), and sums the series of 2·atanh((m-1)/(m+1)).
func (l *lanes) log(x operand.Op) operand.Op {
	e := l.binary(build.VPSRAD, l.binary(build.VPSUBD, x, l.number(math.Sqrt2/2)), operand.Imm(23))
	m := l.binary(build.VPSUBD, x, l.binary(build.VPSLLD, e, operand.Imm(23)))
	z := l.div(l.sub(m, l.number(1)), l.add(m, l.number(1)))
	series := l.mul(z, l.polynomial(l.mul(z, z), 2.0/7, 2.0/5, 2.0/3, 2))
	return l.mulAdd(l.unary(build.VCVTDQ2PS, e), l.number(math.Ln2), series)
}

// exp splits x into n·ln 2 + r, sums the series of e^r, and adds n to the exponent.
func (l *lanes) exp(x operand.Op) operand.Op {
	x = l.binary(build.VMINPS, l.max(x, l.number(-80)), l.number(80))
	n := l.unary(build.VCVTPS2DQ, l.mul(x, l.number(math.Log2E)))
	r := l.mulAdd(l.unary(build.VCVTDQ2PS, n), l.number(-math.Ln2), x)
	series := l.polynomial(r, 1.0/720, 1.0/120, 1.0/24, 1.0/6, 0.5, 1, 1)
	return l.binary(build.VPADDD, series, l.binary(build.VPSLLD, n, operand.Imm(23)))
}
