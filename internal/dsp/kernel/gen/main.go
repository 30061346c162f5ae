// Command gen writes the AVX-512 and AVX2 kernels. It is its own module so that avo stays out of
// the product's build.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is one instruction set.
type isa struct {
	name    string
	lanes   int
	wide    int // vectors across a full block of a matrix product
	dotRows int // the most that the registers allow
	ahead   int // bytes by which a product prefetches
}

func main() {
	build.ConstraintExpr("!purego")
	laneMasks = build.GLOBL("laneMasks", build.RODATA|build.NOPTR)
	for i := range 16 {
		build.DATA(4*i, operand.U32(0xffffffff*uint32(1-i/8)))
	}
	for _, s := range []isa{{"AVX512", 16, 4, 4, 256}, {"AVX2", 8, 2, 3, 192}} {
		for rows := 1; rows <= 6; rows++ {
			s.product("product", rows, s.wide)
			s.product("productEdge", rows, 1)
			if s.wide > 2 {
				s.product("productHalf", rows, s.wide/2)
			}
		}
		for rows := 1; rows <= s.dotRows; rows++ {
			s.dots(rows)
		}
		s.elementwise()
	}
	pairs()
	winograd()
	build.Generate()
}

// laneMasks is eight set words and eight clear ones; AVX2 masks are windows on it.
var laneMasks operand.Mem

func (s isa) bytes() int { return 4 * s.lanes }

// vec is the physical register n at full width.
func (s isa) vec(n int) reg.VecPhysical {
	size := reg.S256
	if s.lanes == 16 {
		size = reg.S512
	}
	return reg.Vector.Lookup(reg.Index(n), size).(reg.VecPhysical)
}

// mask selects the first n lanes. On AVX2 it lives in Y15.
func (s isa) mask(n reg.Register) operand.Op {
	t := build.GP64()
	if s.lanes == 16 {
		build.MOVQ(operand.I32(-1), t)
		build.BZHIQ(n, t, t)
		build.KMOVW(t.As32(), reg.K1)
		return reg.K1
	}
	back := build.GP64()
	build.LEAQ(laneMasks, t)
	build.MOVQ(n, back)
	build.NEGQ(back)
	build.VMOVUPS(operand.Mem{Base: t, Index: back, Scale: 4, Disp: 32}, reg.Y15)
	return reg.Y15
}

// load reads a vector; with a mask, the other lanes become zero and their memory is not touched.
func (s isa) load(from operand.Mem, mask, to operand.Op) {
	switch {
	case mask == nil:
		build.VMOVUPS(from, to)
	case s.lanes == 16:
		build.VMOVUPS_Z(from, mask, to)
	default:
		build.VMASKMOVPS(from, mask, to)
	}
}

func (s isa) store(from, mask operand.Op, to operand.Mem) {
	switch {
	case mask == nil:
		build.VMOVUPS(from, to)
	case s.lanes == 16:
		build.VMOVUPS(from, mask, to)
	default:
		build.VMASKMOVPS(from, mask, to)
	}
}

func param(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func copyOf(r reg.Register) reg.Register {
	c := build.GP64()
	build.MOVQ(r, c)
	return c
}
