package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// product emits a productKernel for a fixed number of rows, that takes any number of whole blocks of
// columns, each width vectors across. With a width of 1 it takes at most one vector, under a mask.
func (s isa) product(form string, rows, width int) {
	name := fmt.Sprintf("%s%d%s", form, rows, s.name)
	build.TEXT(name, build.NOSPLIT, "func(c, a, b *float32, taps *int, tapCount, depth, cols, cRow, aRow, aCol, bRow int, base *float32, baseRow int, biases *float32, rectified bool)")
	var mask operand.Op
	if width == 1 {
		mask = s.mask(param("cols"))
	}
	sum := func(r, v int) reg.VecPhysical { return s.vec(r*width + v) }
	column := build.GP64()
	// eachSum visits a block of the matrix whose start and stride are the named parameters.
	eachSum := func(matrix, stride string, do func(sum reg.VecPhysical, at operand.Mem)) {
		row, step := param(matrix), param(stride)
		build.LEAQ(operand.Mem{Base: row, Index: column, Scale: 4}, row)
		for r := range rows {
			s.prefetch(row, width)
			for v := range width {
				do(sum(r, v), operand.Mem{Base: row, Disp: v * s.bytes()})
			}
			build.ADDQ(step, row)
		}
	}
	free := rows * width
	aRow, aCol, bRow := param("aRow"), param("aCol"), param("bRow")
	build.XORQ(column, column)

	build.Label("block")
	jumpIfNil(param("base"), "clear")
	eachSum("base", "baseRow", func(sum reg.VecPhysical, at operand.Mem) { s.load(at, mask, sum) })
	build.JMP(operand.LabelRef("bias"))
	build.Label("clear")
	for i := range rows * width {
		build.VXORPS(s.vec(i), s.vec(i), s.vec(i))
	}
	build.Label("bias")
	biases := param("biases")
	jumpIfNil(biases, "start")
	for r := range rows {
		build.VBROADCASTSS(operand.Mem{Base: biases, Disp: 4 * r}, s.vec(free))
		for v := range width {
			build.VADDPS(s.vec(free), sum(r, v), sum(r, v))
		}
	}
	build.Label("start")
	a := newRows(param("a"), aRow)
	tap, tapsLeft := param("taps"), param("tapCount")

	build.Label("tap")
	b, depth := param("b"), build.GP64()
	build.MOVQ(operand.Mem{Base: tap}, depth)
	build.ADDQ(column, depth)
	build.LEAQ(operand.Mem{Base: b, Index: depth, Scale: 4}, b)
	build.Load(build.Param("depth"), depth)

	build.Label("step")
	s.prefetch(b, width)
	for v := range width {
		s.load(operand.Mem{Base: b, Disp: v * s.bytes()}, mask, s.vec(free+v))
	}
	for r := range rows {
		scalar := s.vec(free + width + r%2)
		build.VBROADCASTSS(a.at(r), scalar)
		for v := range width {
			build.VFMADD231PS(s.vec(free+v), scalar, sum(r, v))
		}
	}
	build.ADDQ(aCol, a.first)
	build.ADDQ(aCol, a.fourth)
	build.ADDQ(bRow, b)
	build.DECQ(depth)
	build.JNZ(operand.LabelRef("step"))
	build.ADDQ(operand.Imm(8), tap)
	build.DECQ(tapsLeft)
	build.JNZ(operand.LabelRef("tap"))

	rectified := build.Load(build.Param("rectified"), build.GP8())
	build.TESTB(rectified, rectified)
	build.JZ(operand.LabelRef("store"))
	build.VXORPS(s.vec(free), s.vec(free), s.vec(free))
	for i := range rows * width {
		build.VMAXPS(s.vec(free), s.vec(i), s.vec(i))
	}
	build.Label("store")
	eachSum("c", "cRow", func(sum reg.VecPhysical, at operand.Mem) { s.store(sum, mask, at) })
	build.ADDQ(operand.Imm(uint64(width*s.lanes)), column)
	build.CMPQ(column, param("cols"))
	build.JLT(operand.LabelRef("block"))
	build.VZEROUPPER()
	build.RET()
}

// sixRows addresses up to six rows by two pointers.
type sixRows struct{ first, fourth, stride reg.Register }

func newRows(start, stride reg.Register) sixRows {
	r := sixRows{copyOf(start), build.GP64(), stride}
	build.LEAQ(operand.Mem{Base: start, Index: stride, Scale: 2}, r.fourth)
	build.ADDQ(stride, r.fourth)
	return r
}

func (r sixRows) at(row int) operand.Mem {
	at := operand.Mem{Base: [...]reg.Register{r.first, r.fourth}[row/3]}
	if row%3 > 0 {
		at = at.Idx(r.stride, uint8(row%3))
	}
	return at
}

func jumpIfNil(pointer reg.Register, label string) {
	build.TESTQ(pointer, pointer)
	build.JZ(operand.LabelRef(label))
}

// prefetch asks for what a later block reads of a row. A product walks more rows at once than the CPU
// follows by itself.
func (s isa) prefetch(row reg.Register, vectors int) {
	const cacheLine = 64 // bytes
	for at := 0; at < vectors*s.bytes(); at += cacheLine {
		build.PREFETCHT0(operand.Mem{Base: row, Disp: s.ahead + at})
	}
}

// dots emits a dotsKernel: so many rows of a against groups of four rows of b.
func (s isa) dots(rows int) {
	build.TEXT(fmt.Sprintf("dots%d%s", rows, s.name), build.NOSPLIT, "func(c, a, b *float32, length, groups, cRow, aRow, bRow int)")
	aRow, bRow, c, group, groups := param("aRow"), param("bRow"), param("c"), param("b"), param("groups")
	aRow3, bRow3 := build.GP64(), build.GP64()
	build.LEAQ(operand.Mem{Base: aRow, Index: aRow, Scale: 2}, aRow3)
	build.LEAQ(operand.Mem{Base: bRow, Index: bRow, Scale: 2}, bRow3)
	row := func(base, stride, stride3 reg.Register, r int) operand.Mem {
		at := operand.Mem{Base: base}
		return [4]operand.Mem{at, at.Idx(stride, 1), at.Idx(stride, 2), at.Idx(stride3, 1)}[r]
	}

	build.Label("group")
	for i := range 4 * rows {
		build.VXORPS(s.vec(i), s.vec(i), s.vec(i))
	}
	a, b, left := param("a"), copyOf(group), param("length")
	build.SUBQ(operand.Imm(uint64(s.lanes)), left)
	build.JLT(operand.LabelRef("tail"))
	build.Label("step")
	x, y := s.vec(4*rows), s.vec(5*rows) // the first of a's vectors, and one of b's
	for r := range rows {
		s.load(row(a, aRow, aRow3, r), nil, s.vec(4*rows+r))
	}
	for j := range 4 {
		s.load(row(b, bRow, bRow3, j), nil, y)
		for r := range rows {
			build.VFMADD231PS(y, s.vec(4*rows+r), s.vec(4*r+j))
		}
	}
	build.ADDQ(operand.Imm(uint64(s.bytes())), a)
	build.ADDQ(operand.Imm(uint64(s.bytes())), b)
	build.SUBQ(operand.Imm(uint64(s.lanes)), left)
	build.JGE(operand.LabelRef("step"))
	build.Label("tail")
	build.ADDQ(operand.Imm(uint64(s.lanes)), left)
	build.JZ(operand.LabelRef("reduce"))
	mask, y := s.mask(left), s.vec(4*rows+1) // on AVX2 the mask takes the last register
	for r := range rows {
		s.load(row(a, aRow, aRow3, r), mask, x)
		for j := range 4 {
			s.load(row(b, bRow, bRow3, j), mask, y)
			build.VFMADD231PS(y, x, s.vec(4*r+j))
		}
	}

	build.Label("reduce")
	out, cRow := copyOf(c), param("cRow")
	for r := range rows {
		var y [4]reg.Register
		for j := range y {
			y[j] = s.vec(4*r + j).AsY()
			if s.lanes == 16 {
				build.VEXTRACTF64X4(operand.Imm(1), s.vec(4*r+j), reg.Y16)
				build.VADDPS(reg.Y16, y[j], y[j])
			}
		}
		low, high := s.vec(4*r).AsX(), s.vec(4*r+1).AsX()
		build.VHADDPS(y[1], y[0], y[0])
		build.VHADDPS(y[3], y[2], y[2])
		build.VHADDPS(y[2], y[0], y[0])
		build.VEXTRACTF128(operand.Imm(1), y[0], high)
		build.VADDPS(high, low, low)
		build.VADDPS(operand.Mem{Base: out}, low, low)
		build.VMOVUPS(low, operand.Mem{Base: out})
		build.ADDQ(cRow, out)
	}
	build.ADDQ(operand.Imm(16), c)
	build.LEAQ(operand.Mem{Base: group, Index: bRow, Scale: 4}, group)
	build.DECQ(groups)
	build.JNZ(operand.LabelRef("group"))
	build.VZEROUPPER()
	build.RET()
}
