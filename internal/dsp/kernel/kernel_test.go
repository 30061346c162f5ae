package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/mat"
)

const guard = 12345

func forEachSet(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	defer func(s *set) { active = s }(active)
	for _, active = range available() {
		t.Run(active.name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

// guarded is a random matrix whose padding holds guard cells.
func guarded(rng *rand.Rand, rows, cols int) Matrix {
	m := Matrix{slices.Repeat([]float32{guard}, rows*(cols+19)), rows, cols, cols + 19}
	for r := range rows {
		for c := range cols {
			m.Row(r)[c] = float32(rng.NormFloat64())
		}
	}
	return m
}

func dense(m Matrix) *mat.Dense {
	d := mat.NewDense(m.Rows, m.Cols, nil)
	d.Apply(func(r, c int, _ float64) float64 { return float64(m.Row(r)[c]) }, d)
	return d
}

func expect(t *testing.T, name string, got Matrix, want *mat.Dense) {
	t.Helper()
	if !mat.EqualApprox(dense(got), want, 1e-3) {
		t.Fatalf("%s is wrong for a %d × %d result", name, got.Rows, got.Cols)
	}
	for i, x := range got.Data {
		if i%got.Stride >= got.Cols && x != guard {
			t.Fatalf("%s wrote outside its %d × %d result", name, got.Rows, got.Cols)
		}
	}
}

func TestProductsMatchFloat64(t *testing.T) {
	forEachSet(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 60 {
			rows, depth, cols := 1+rng.IntN(15), 1+rng.IntN(300), 1+rng.IntN(200)
			if trial == 0 {
				depth = 2*dotLength + 5
			}
			a, b, c := guarded(rng, rows, depth), guarded(rng, depth, cols), guarded(rng, rows, cols)
			var once, want mat.Dense
			once.Mul(dense(a), dense(b))
			Mul(c, a, b)
			expect(t, "Mul", c, &once)
			MulAdd(c, a, b)
			want.Scale(2, &once)
			expect(t, "MulAdd", c, &want)
			MulAddTA(c, a.Transposed(), b)
			want.Scale(3, &once)
			expect(t, "MulAddTA", c, &want)
			MulAddTB(c, a, b.Transposed())
			want.Scale(4, &once)
			expect(t, "MulAddTB", c, &want)
			if got := Dot(a.Row(0), b.Transposed().Row(0)); math.Abs(got-once.At(0, 0)) > 1e-3 {
				t.Fatalf("Dot = %g, want %g", got, once.At(0, 0))
			}
		}
	})
}

func TestFusedProductsMatchFloat64(t *testing.T) {
	forEachSet(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 80 {
			rows, depth, cols := 1+rng.IntN(15), 1+rng.IntN(300), 1+rng.IntN(200)
			a, b, c := guarded(rng, rows, depth), guarded(rng, depth, cols), guarded(rng, rows, cols)
			var want mat.Dense
			want.Mul(dense(a), dense(b))
			fused := Fused{Rectified: trial&1 != 0}
			if trial&2 != 0 {
				fused.Base = guarded(rng, rows, cols).Clone() // with another stride
				want.Add(&want, dense(fused.Base))
			}
			if trial&4 != 0 {
				fused.Biases = guarded(rng, 1, rows).Row(0)
				want.Apply(func(r, _ int, x float64) float64 { return x + float64(fused.Biases[r]) }, &want)
			}
			if fused.Rectified {
				want.Apply(func(_, _ int, x float64) float64 { return max(x, 0) }, &want)
			}
			MulFused(c, a, b, fused)
			expect(t, "MulFused", c, &want)
		}
	})
}

func TestConvolveSumsShiftedProducts(t *testing.T) {
	forEachSet(t, func(t *testing.T, rng *rand.Rand) {
		taps := []int{7, 0, 30}
		a, b, c := guarded(rng, 7, 15), guarded(rng, 5, 180), guarded(rng, 7, 150)
		want := mat.NewDense(c.Rows, c.Cols, nil)
		for i, tap := range taps {
			var term mat.Dense
			term.Mul(dense(a.ColRange(5*i, 5*i+5)), dense(b.ColRange(tap, tap+150)))
			want.Add(want, &term)
		}
		Convolve(c, a, b.ColRange(0, 150), taps, Fused{})
		expect(t, "Convolve", c, want)
	})
}

func TestTransformsMatchTheirMatrices(t *testing.T) {
	const count = 3
	forEachSet(t, func(t *testing.T, rng *rand.Rand) {
		for transform, m := range transformMatrices {
			for _, cols := range []int{8, 13, 40} {
				dst, src := guarded(rng, count*m.Rows, cols), guarded(rng, count*m.Cols, cols)
				want := dense(dst)
				for i := range count {
					var part mat.Dense
					part.Mul(dense(m), dense(src.RowRange(i*m.Cols, (i+1)*m.Cols)))
					old := want.Slice(i*m.Rows, (i+1)*m.Rows, 0, cols).(*mat.Dense)
					old.Apply(func(r, c int, before float64) float64 {
						switch Transform(transform) {
						case RectifiedOutputTransform:
							return max(part.At(r, c), 0)
						case AddInputAdjoint:
							return before + part.At(r, c)
						default:
							return part.At(r, c)
						}
					}, old)
				}
				stack := func(all Matrix, rows int) Stack {
					return Stack{Matrix: all.RowRange(0, rows), Count: count, Step: rows * all.Stride}
				}
				Transform(transform).Apply(stack(dst, m.Rows), stack(src, m.Cols))
				expect(t, "Apply", dst, want)
			}
		}
	})
}

func TestLoopsMatchFloat64(t *testing.T) {
	type loop struct {
		run  func(d, a, b []float32)
		want func(d, a, b float64) float64
	}
	spare := slices.Clone[[]float32]
	loops := map[string]loop{
		"Add":        {Add, func(_, a, b float64) float64 { return a + b }},
		"Multiply":   {Multiply, func(_, a, b float64) float64 { return a * b }},
		"Divide":     {Divide, func(_, a, b float64) float64 { return a / b }},
		"AddProduct": {AddProduct, func(d, a, b float64) float64 { return d + a*b }},
		"Gate":       {func(d, a, _ []float32) { Gate(d, a, d) }, func(d, a, _ float64) float64 { return a * max(d, 0) / d }},
		"AddScaled":  {func(d, a, _ []float32) { AddScaled(d, a, 3) }, func(d, a, _ float64) float64 { return d + 3*a }},
		"Affine":     {func(d, a, _ []float32) { Affine(d, a, 3, 2) }, func(_, a, _ float64) float64 { return 3*a + 2 }},
		"Clamp":      {func(d, a, _ []float32) { Clamp(d, a, 0.5, 2) }, func(_, a, _ float64) float64 { return min(max(a, 0.5), 2) }},
		"Sqrt":       {func(d, a, _ []float32) { Sqrt(d, a) }, func(_, a, _ float64) float64 { return math.Sqrt(a) }},
		"Log":        {func(d, a, _ []float32) { Log(d, a) }, func(_, a, _ float64) float64 { return math.Log(a) }},
		"Exp":        {func(d, _, _ []float32) { Affine(d, d, 4, 0); Exp(d, d) }, func(d, _, _ float64) float64 { return math.Exp(4 * d) }},
		"Rotate re":  {func(d, a, b []float32) { Rotate(d, spare(a), b, a) }, func(d, a, b float64) float64 { return d*b - a*a }},
		"Rotate im":  {func(d, a, b []float32) { Rotate(spare(a), d, b, a) }, func(d, a, b float64) float64 { return a*a + d*b }},
	}
	for beta := range Beta(3) {
		p := func(x, y float64) float64 { return (x + 0.25) * math.Pow(y+0.25, float64(beta)-2) }
		q := func(y float64) float64 { return math.Pow(y+0.25, float64(beta)-1) }
		name := []string{"IS", "KL", "Euclid"}[beta]
		loops[name+" p"] = loop{func(d, a, b []float32) { beta.Ratios(d, spare(d), a, b, 0.25) }, func(_, a, b float64) float64 { return p(a, b) }}
		loops[name+" q"] = loop{func(d, a, b []float32) { beta.Ratios(spare(d), d, a, b, 0.25) }, func(_, _, b float64) float64 { return q(b) }}
		loops[name+" marked p"] = loop{
			func(d, a, b []float32) { beta.MarkedRatios(d, spare(d), d, a, a, b, a, b, 0.25) },
			func(d, a, b float64) float64 { return d + a*p(a*b, b) },
		}
		loops[name+" source p"] = loop{
			func(d, a, b []float32) { beta.SourceRatios(d, spare(d), a, b, a, d, b, 0.25) },
			func(d, a, b float64) float64 { return p(a, b) + d*p(a*b, a) },
		}
		loops[name+" source q"] = loop{
			func(d, a, b []float32) { beta.SourceRatios(spare(d), d, a, b, a, d, b, 0.25) },
			func(d, a, b float64) float64 { return q(b) + d*q(a) },
		}
		loops[name+" marked q"] = loop{
			func(d, a, b []float32) { beta.MarkedRatios(spare(d), d, a, d, a, b, a, b, 0.25) },
			func(d, a, b float64) float64 { return d + a*q(b) },
		}
	}
	forEachSet(t, func(t *testing.T, rng *rand.Rand) {
		for name, l := range loops {
			for n := range 50 {
				dst, a, b := guarded(rng, 1, n), make([]float32, n), make([]float32, n)
				for i := range n {
					a[i], b[i] = float32(math.Exp(rng.NormFloat64())), float32(math.Exp(rng.NormFloat64()))
				}
				before := slices.Clone(dst.Data)
				l.run(dst.Row(0), a, b)
				for i, got := range dst.Data {
					want := float64(guard)
					if i < n {
						want = l.want(float64(before[i]), float64(a[i]), float64(b[i]))
					}
					if !(math.Abs(float64(got)-want) <= 1e-5*(1+math.Abs(want))) {
						t.Fatalf("%s: element %d of %d is %g, want %g", name, i, n, got, want)
					}
				}
			}
		}
	})
}

func TestHalvingAndDoublingMatchFloat64(t *testing.T) {
	forEachSet(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 40; n++ {
			dst, rows := guarded(rng, 1, n), guarded(rng, 2, 2*n)
			x, want := dense(rows), dense(dst)
			want.Apply(func(_, i int, v float64) float64 { return v + 3*mat.Sum(x.Slice(0, 2, 2*i, 2*i+2)) }, want)
			AddSquares(dst.Row(0), rows.Row(0), rows.Row(1), 3)
			expect(t, "AddSquares", dst, want)
			want.Apply(func(_, i int, _ float64) float64 { return x.At(0, i) + 3*x.At(1, i/2) }, want)
			AddDoubled(dst.Row(0), rows.Row(0), rows.Row(1), 3)
			expect(t, "AddDoubled", dst, want)
		}
	})
}

func TestAShortInputPanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Fatal("Add read past the end of an input")
		}
	}()
	long := make([]float32, 8)
	Add(long, long[:4], long)
}

func BenchmarkProduct(b *testing.B) {
	const rows, depth, cols = 48, 40, 1024
	x, y, z := NewMatrix(rows, depth), NewMatrix(depth, cols), NewMatrix(rows, cols)
	Fill(x.Data, 1)
	Fill(y.Data, 1e-9) // untouched memory is one page at many addresses, which the cache takes badly
	measure := func(name string, run func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
			b.ReportMetric(2*rows*depth*cols*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
	defer func(s *set) { active = s }(active)
	for _, active = range available() {
		measure(active.name, func() { Mul(z, x, y) })
		measure(active.name+"-transposed", func() { MulAddTB(x, z, y) })
	}
	Fill(x.Data, 1)
	general := func(m Matrix) blas32.General {
		return blas32.General{Rows: m.Rows, Cols: m.Cols, Stride: m.Stride, Data: m.Data}
	}
	measure("gonum", func() { blas32.Gemm(blas.NoTrans, blas.NoTrans, 1, general(x), general(y), 0, general(z)) })
}
