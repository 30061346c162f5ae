package main

import (
	"math"
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// winograd emits the transformKernels for the matrices of ../winograd.go, in AVX2, where they mostly wait
// for the cache. The AVX-512 set uses them too.
func winograd() {
	input := [][]float32{{4, 0, -5, 0, 1, 0}, {0, -4, -4, 1, 1, 0}, {0, 4, -4, -1, 1, 0}, {0, -2, -1, 2, 1, 0}, {0, 2, -1, -2, 1, 0}, {0, 4, 0, -5, 0, 1}}
	output := [][]float32{{1, 1, 1, 1, 1, 0}, {0, 1, -1, 2, -2, 0}, {0, 1, 1, 4, 4, 0}, {0, 1, -1, 8, -8, 1}}
	set := func(reg.Register, operand.Mem, reg.Register) {}
	transform("inputTransformAVX2", input, set)
	transform("outputTransformAVX2", output, set)
	transform("rectifiedOutputTransformAVX2", output, func(sum reg.Register, _ operand.Mem, zero reg.Register) { build.VMAXPS(zero, sum, sum) })
	transform("outputAdjointAVX2", transposed(output), set)
	transform("addInputAdjointAVX2", transposed(input), func(sum reg.Register, old operand.Mem, _ reg.Register) { build.VADDPS(old, sum, sum) })
}

func transposed(m [][]float32) [][]float32 {
	t := make([][]float32, len(m[0]))
	for _, row := range m {
		for c, x := range row {
			t[c] = append(t[c], x)
		}
	}
	return t
}

// transform emits a transformKernel that skips the zeros of m. finish changes each sum before it is stored.
func transform(name string, m [][]float32, finish func(sum reg.Register, old operand.Mem, zero reg.Register)) {
	build.TEXT(name, build.NOSPLIT, "func(dst, src *float32, cols, count, dstRow, srcRow, dstStep, srcStep int)")
	factors, zero := map[float32]reg.Register{}, build.YMM()
	for _, x := range slices.Concat(m...) {
		if size := max(x, -x); size > 1 && factors[size] == nil {
			factors[size] = build.YMM()
			build.VBROADCASTSS(constant(math.Float32bits(size)), factors[size])
		}
	}
	build.VXORPS(zero, zero, zero)
	dst, src, dstRow, srcRow, count := param("dst"), param("src"), param("dstRow"), param("srcRow"), param("count")

	build.Label("matrix")
	to, from, left := newRows(dst, dstRow), newRows(src, srcRow), param("cols")
	build.Label("step")
	inputs := make([]reg.Register, len(m[0]))
	for k := range inputs {
		inputs[k] = build.YMM()
		build.VMOVUPS(from.at(k), inputs[k])
	}
	for r, row := range m {
		sum := weightedSum(row, inputs, factors)
		finish(sum, to.at(r), zero)
		build.VMOVUPS(sum, to.at(r))
	}
	for _, pointer := range []reg.Register{to.first, to.fourth, from.first, from.fourth} {
		build.ADDQ(operand.Imm(32), pointer)
	}
	build.SUBQ(operand.Imm(8), left)
	build.JGT(operand.LabelRef("step"))
	build.ADDQ(param("dstStep"), dst)
	build.ADDQ(param("srcStep"), src)
	build.DECQ(count)
	build.JNZ(operand.LabelRef("matrix"))
	build.VZEROUPPER()
	build.RET()
}

// weightedSum starts from an input whose weight is 1, if there is one.
func weightedSum(weights []float32, inputs []reg.Register, factors map[float32]reg.Register) reg.Register {
	sum, first := build.YMM(), slices.Index(weights, 1)
	if first < 0 {
		build.VXORPS(sum, sum, sum)
	} else {
		build.VMOVAPS(inputs[first], sum)
	}
	for k, weight := range weights {
		switch {
		case k == first || weight == 0:
		case weight == 1:
			build.VADDPS(inputs[k], sum, sum)
		case weight == -1:
			build.VSUBPS(inputs[k], sum, sum)
		case weight > 0:
			build.VFMADD231PS(inputs[k], factors[weight], sum)
		default:
			build.VFNMADD231PS(inputs[k], factors[-weight], sum)
		}
	}
	return sum
}
