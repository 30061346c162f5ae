package kernel

// The loops in this file run over len(dst). Inputs must be at least as long, and may be dst itself.

// fit cuts x to the length of dst. It panics if x is shorter, which the assembly would not.
func fit(dst, x []float32) []float32 { return x[:len(dst):len(x)] }

// Add sets dst = a + b.
func Add(dst, a, b []float32) { active.add(dst, fit(dst, a), fit(dst, b)) }

// Multiply sets dst = a · b.
func Multiply(dst, a, b []float32) { active.multiply(dst, fit(dst, a), fit(dst, b)) }

// Divide sets dst = a / b.
func Divide(dst, a, b []float32) { active.divide(dst, fit(dst, a), fit(dst, b)) }

// AddProduct sets dst += a · b.
func AddProduct(dst, a, b []float32) { active.addProduct(dst, fit(dst, a), fit(dst, b)) }

// Gate sets dst = a where b > 0, and to zero elsewhere.
func Gate(dst, a, b []float32) { active.gate(dst, fit(dst, a), fit(dst, b)) }

// AddScaled sets dst += scale · a.
func AddScaled(dst, a []float32, scale float32) { active.addScaled(dst, fit(dst, a), scale) }

// Affine sets dst = scale · a + offset.
func Affine(dst, a []float32, scale, offset float32) { active.affine(dst, fit(dst, a), scale, offset) }

// Clamp sets dst to a, held between low and high.
func Clamp(dst, a []float32, low, high float32) { active.clamp(dst, fit(dst, a), low, high) }

// Sqrt sets dst = √a.
func Sqrt(dst, a []float32) { active.sqrt(dst, fit(dst, a)) }

// Log sets dst = ln a, for positive, normal a.
func Log(dst, a []float32) { active.log(dst, fit(dst, a)) }

// Exp sets dst = e^a, with a held within ±80.
func Exp(dst, a []float32) { active.exp(dst, fit(dst, a)) }

// Rotate multiplies the complex numbers (re, im) by (byRe, byIm), in place.
func Rotate(re, im, byRe, byIm []float32) {
	active.rotate(re, fit(re, im), fit(re, byRe), fit(re, byIm))
}

// Fill sets every element to x.
func Fill(dst []float32, x float32) {
	clear(dst)
	active.affine(dst, dst, 0, x)
}

// Beta is the β of a β-divergence.
type Beta int

// The three divergences of the papers.
const (
	ItakuraSaito Beta = iota
	KullbackLeibler
	Euclidean
)

// Ratios gives the negative and positive parts of the gradient of d(x | y) in y: p = x·y^(β-2) and
// q = y^(β-1), where x = v + eps and y = model + eps.
func (b Beta) Ratios(p, q, v, model []float32, eps float32) {
	active.ratios[b](p, fit(p, q), fit(p, v), fit(p, model), eps)
}

// MarkedRatios sets (p, q) to (p0, q0) plus weight times the Ratios of share·v against part.
func (b Beta) MarkedRatios(p, q, p0, q0, v, part, weight, share []float32, eps float32) {
	active.markedRatios[b](p, fit(p, q), fit(p, p0), fit(p, q0), fit(p, v), fit(p, part), fit(p, weight), fit(p, share), eps)
}

// SourceRatios is Ratios and then MarkedRatios, in one pass over memory.
func (b Beta) SourceRatios(p, q, v, model, part, weight, share []float32, eps float32) {
	active.sourceRatios[b](p, fit(p, q), fit(p, v), fit(p, model), fit(p, part), fit(p, weight), fit(p, share), eps)
}

// Pow sets dst to x raised to a power. x must be positive.
func Pow(dst, x []float32, power float32) {
	Log(dst, x)
	Affine(dst, dst, power, 0)
	Exp(dst, dst)
}
