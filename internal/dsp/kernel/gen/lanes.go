package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// lanes is a small expression language for the body of an element-wise loop.
type lanes struct {
	isa
	slices  map[string]reg.Register
	scalars map[string]operand.Op
	at      reg.Register
	partial operand.Op // the mask of the last, short vector
}

// loop emits func name(slices... []float32, scalars... float32), running over the first slice.
func (s isa) loop(name, slices, scalars string, body func(l *lanes)) {
	signature := "func(" + slices + " []float32"
	if scalars != "" {
		signature += ", " + scalars + " float32"
	}
	build.TEXT(name+s.name, build.NOSPLIT, signature+")")
	l := &lanes{isa: s, slices: map[string]reg.Register{}, scalars: map[string]operand.Op{}, at: build.GP64()}
	names := strings.Split(slices, ", ")
	for _, n := range names {
		l.slices[n] = build.Load(build.Param(n).Base(), build.GP64())
	}
	for n := range strings.FieldsSeq(strings.ReplaceAll(scalars, ",", " ")) {
		address, _ := build.Param(n).Resolve()
		l.scalars[n] = l.fresh()
		build.VBROADCASTSS(address.Addr, l.scalars[n])
	}
	left := build.Load(build.Param(names[0]).Len(), build.GP64())
	build.XORQ(l.at, l.at)
	build.SUBQ(operand.Imm(uint64(s.lanes)), left)
	build.JLT(operand.LabelRef("tail"))
	build.Label("step")
	body(l)
	build.ADDQ(operand.Imm(uint64(s.bytes())), l.at)
	build.SUBQ(operand.Imm(uint64(s.lanes)), left)
	build.JGE(operand.LabelRef("step"))
	build.Label("tail")
	build.ADDQ(operand.Imm(uint64(s.lanes)), left)
	build.JZ(operand.LabelRef("done"))
	l.partial = s.mask(left)
	body(l)
	build.Label("done")
	build.VZEROUPPER()
	build.RET()
}

func (l *lanes) fresh() operand.Op {
	if l.lanes == 16 {
		return build.ZMM()
	}
	return build.YMM()
}

func (l *lanes) get(name string) operand.Op {
	if scalar, ok := l.scalars[name]; ok {
		return scalar
	}
	v := l.fresh()
	l.load(operand.Mem{Base: l.slices[name], Index: l.at, Scale: 1}, l.partial, v)
	return v
}

func (l *lanes) put(name string, v operand.Op) {
	l.store(v, l.partial, operand.Mem{Base: l.slices[name], Index: l.at, Scale: 1})
}

var constants = map[uint32]operand.Mem{}

// constant is where a word is stored, once for all kernels.
func constant(word uint32) operand.Mem {
	if _, ok := constants[word]; !ok {
		constants[word] = build.ConstData(fmt.Sprintf("word%08x", word), operand.U32(word))
	}
	return constants[word]
}

func (l *lanes) bits(word uint32) operand.Op {
	v := l.fresh()
	build.VBROADCASTSS(constant(word), v)
	return v
}

func (l *lanes) number(x float32) operand.Op { return l.bits(math.Float32bits(x)) }

// binary computes a ∘ b with a three-operand instruction.
func (l *lanes) binary(instruction func(...operand.Op), a, b operand.Op) operand.Op {
	v := l.fresh()
	instruction(b, a, v)
	return v
}

func (l *lanes) unary(instruction func(...operand.Op), a operand.Op) operand.Op {
	v := l.fresh()
	instruction(a, v)
	return v
}

func (l *lanes) add(a, b operand.Op) operand.Op { return l.binary(build.VADDPS, a, b) }
func (l *lanes) sub(a, b operand.Op) operand.Op { return l.binary(build.VSUBPS, a, b) }
func (l *lanes) mul(a, b operand.Op) operand.Op { return l.binary(build.VMULPS, a, b) }
func (l *lanes) div(a, b operand.Op) operand.Op { return l.binary(build.VDIVPS, a, b) }
func (l *lanes) max(a, b operand.Op) operand.Op { return l.binary(build.VMAXPS, a, b) }

// mulAdd is a·b + c. It consumes c's register.
func (l *lanes) mulAdd(a, b, c operand.Op) operand.Op {
	build.VFMADD231PS(a, b, c)
	return c
}

// polynomial evaluates by Horner's rule, highest power first.
func (l *lanes) polynomial(x operand.Op, coefficients ...float32) operand.Op {
	sum := l.number(coefficients[0])
	for _, c := range coefficients[1:] {
		sum = l.mulAdd(sum, x, l.number(c))
	}
	return sum
}

// wherePositive is v where y > 0, and zero elsewhere.
func (l *lanes) wherePositive(y, v operand.Op) operand.Op {
	out := l.fresh()
	if l.lanes == 16 {
		build.VCMPPS(operand.Imm(0x1e), l.number(0), y, reg.K2)
		build.VMOVUPS_Z(v, reg.K2, out)
		return out
	}
	build.VCMPPS(operand.Imm(0x1e), l.number(0), y, out)
	return l.binary(build.VANDPS, out, v)
}
