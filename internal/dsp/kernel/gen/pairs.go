package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// pairs emits the loops of ../pairs.go, in AVX2, which AVX-512 would not better: they wait for memory.
func pairs() {
	pairLoop("addSquaresAVX2", func(dst, a, b, at reg.Register, scale reg.VecVirtual) {
		low, high := build.YMM(), build.YMM()
		for i, sum := range []reg.VecVirtual{low, high} {
			build.VMOVUPS(operand.Mem{Base: a, Index: at, Scale: 8, Disp: 32 * i}, sum)
			build.VADDPS(operand.Mem{Base: b, Index: at, Scale: 8, Disp: 32 * i}, sum, sum)
		}
		build.VHADDPS(high, low, low)
		build.VPERMPD(operand.Imm(0b11_01_10_00), low, low) // VHADDPS works within halves
		build.VFMADD213PS(operand.Mem{Base: dst, Index: at, Scale: 4}, scale, low)
		build.VMOVUPS(low, operand.Mem{Base: dst, Index: at, Scale: 4})
	})
	pairLoop("addDoubledAVX2", func(dst, a, b, at reg.Register, scale reg.VecVirtual) {
		doubled := build.YMM()
		build.VPMOVZXDQ(operand.Mem{Base: b, Index: at, Scale: 2}, doubled)
		build.VMOVSLDUP(doubled, doubled)
		build.VFMADD213PS(operand.Mem{Base: a, Index: at, Scale: 4}, scale, doubled)
		build.VMOVUPS(doubled, operand.Mem{Base: dst, Index: at, Scale: 4})
	})
}

// pairLoop emits a pairLoop, whose body does the eight elements of dst from at.
func pairLoop(name string, body func(dst, a, b, at reg.Register, scale reg.VecVirtual)) {
	build.TEXT(name, build.NOSPLIT, "func(dst, a, b []float32, scale float32)")
	base := func(slice string) reg.Register { return build.Load(build.Param(slice).Base(), build.GP64()) }
	dst, a, b := base("dst"), base("a"), base("b")
	length, at, scale := build.Load(build.Param("dst").Len(), build.GP64()), build.GP64(), build.YMM()
	address, _ := build.Param("scale").Resolve()
	build.VBROADCASTSS(address.Addr, scale)
	build.XORQ(at, at)
	build.Label("step")
	build.CMPQ(at, length)
	build.JGE(operand.LabelRef("done"))
	body(dst, a, b, at, scale)
	build.ADDQ(operand.Imm(8), at)
	build.JMP(operand.LabelRef("step"))
	build.Label("done")
	build.VZEROUPPER()
	build.RET()
}
