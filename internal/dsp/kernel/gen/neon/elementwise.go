package main

import "math"

// elementwise emits the twins of the loops in portable.go, with the arithmetic of the x86 ones.
func elementwise() {
	for _, binary := range [][2]string{{"add", "fadd"}, {"multiply", "fmul"}, {"divide", "fdiv"}} {
		loop(binary[0], "dst, a, b", "", func(l *lanes) { l.put("dst", l.op(binary[1], l.get("a"), l.get("b"))) })
	}
	result := func(name, slices, scalars string, value func(l *lanes, a vector) vector) {
		loop(name, slices, scalars, func(l *lanes) { l.put("dst", value(l, l.get("a"))) })
	}
	result("addProduct", "dst, a, b", "", func(l *lanes, a vector) vector { return l.mulAdd(a, l.get("b"), l.get("dst")) })
	result("addScaled", "dst, a", "scale", func(l *lanes, a vector) vector { return l.mulAdd(a, l.get("scale"), l.get("dst")) })
	result("affine", "dst, a", "scale, offset", func(l *lanes, a vector) vector {
		return l.op("fadd", l.op("fmul", a, l.get("scale")), l.get("offset"))
	})
	result("clamp", "dst, a", "low, high", func(l *lanes, a vector) vector { return l.clamp(a, l.get("low"), l.get("high")) })
	result("gate", "dst, a, b", "", func(l *lanes, a vector) vector { return l.op("and", a, l.op("fcmgt #0", l.get("b"))) })
	result("sqrt", "dst, a", "", func(l *lanes, a vector) vector { return l.op("fsqrt", a) })
	result("log", "dst, a", "", (*lanes).log)
	result("exp", "dst, a", "", (*lanes).exp)
	loop("rotate", "re, im, byRe, byIm", "", func(l *lanes) {
		re, im, byRe, byIm := l.get("re"), l.get("im"), l.get("byRe"), l.get("byIm")
		l.put("re", l.op("fsub", l.op("fmul", re, byRe), l.op("fmul", im, byIm)))
		l.put("im", l.mulAdd(re, byIm, l.op("fmul", im, byRe)))
	})
	for _, divergence := range []string{"IS", "KL", "Euclid"} {
		loop("ratios"+divergence, "p, q, v, model", "eps", func(l *lanes) {
			l.putRatios(l.ratios(divergence, l.get("v"), l.get("model")))
		})
		addMarked := func(l *lanes, p0, q0 vector) {
			p, q := l.ratios(divergence, l.op("fmul", l.get("v"), l.get("share")), l.get("part"))
			l.putRatios(l.mulAdd(l.get("weight"), p, p0), l.mulAdd(l.get("weight"), q, q0))
		}
		loop("markedRatios"+divergence, "p, q, p0, q0, v, part, weight, share", "eps", func(l *lanes) { addMarked(l, l.get("p0"), l.get("q0")) })
		loop("sourceRatios"+divergence, "p, q, v, model, part, weight, share", "eps", func(l *lanes) {
			p0, q0 := l.ratios(divergence, l.get("v"), l.get("model"))
			addMarked(l, p0, q0)
		})
	}
}

func (l *lanes) putRatios(p, q vector) {
	l.put("p", p)
	l.put("q", q)
}

func (l *lanes) ratios(divergence string, x, y vector) (p, q vector) {
	p, q = l.op("fadd", x, l.get("eps")), l.op("fadd", y, l.get("eps"))
	switch divergence {
	case "IS":
		q = l.op("fdiv", l.number(1), q)
		p = l.op("fmul", l.op("fmul", p, q), q)
	case "KL":
		p, q = l.op("fdiv", p, q), l.number(1)
	}
	return p, q
}

func (l *lanes) log(x vector) vector {
	exponent := l.op("sshr #23", l.op("sub", x, l.number(math.Sqrt2/2)))
	mantissa := l.op("sub", x, l.op("shl #23", exponent))
	z := l.op("fdiv", l.op("fsub", mantissa, l.number(1)), l.op("fadd", mantissa, l.number(1)))
	series := l.op("fmul", z, l.polynomial(l.op("fmul", z, z), 2.0/7, 2.0/5, 2.0/3, 2))
	return l.mulAdd(l.op("scvtf", exponent), l.number(math.Ln2), series)
}

func (l *lanes) exp(x vector) vector {
	x = l.clamp(x, l.number(-80), l.number(80))
	octaves := l.op("fcvtns", l.op("fmul", x, l.number(math.Log2E)))
	rest := l.mulAdd(l.op("scvtf", octaves), l.number(-math.Ln2), x)
	return l.op("add", l.polynomial(rest, 1.0/720, 1.0/120, 1.0/24, 1.0/6, 0.5, 1, 1), l.op("shl #23", octaves))
}
