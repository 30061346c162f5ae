package main

import (
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
)

// lanes collects one step of a loop. Every value gets a register of its own.
type lanes struct {
	slices  []string // their pointers are in R0 and on
	named   map[string]vector
	numbers map[float32]vector
	used    vector
	steps   []func(single bool)
}

// loop emits a function of some slices and scalars that runs body over the first slice's length.
// Scalars and numbers are loaded as body meets them, which is before the loop.
func loop(name, sliceNames, scalarNames string, body func(l *lanes)) {
	l := &lanes{slices: strings.Split(sliceNames, ", "), named: map[string]vector{}, numbers: map[float32]vector{}}
	scalars, parameters := strings.Fields(strings.ReplaceAll(scalarNames, ",", "")), sliceNames+" []float32"
	if len(scalars) > 0 {
		parameters += ", " + scalarNames + " float32"
	}
	begin(name, parameters, 24*len(l.slices)+4*len(scalars))
	for i, slice := range l.slices {
		emit("MOVD %s_base+%d(FP), R%d", slice, 24*i, i)
	}
	emit("MOVD %s_len+8(FP), R8", l.slices[0])
	for i, scalar := range scalars {
		emit("MOVWU %s+%d(FP), R9", scalar, 24*len(l.slices)+4*i)
		l.named[scalar] = l.broadcast()
	}
	body(l)
	countDown("R8", func(single bool, bytes int) {
		for _, step := range l.steps {
			step(single)
		}
		for i := range l.slices {
			emit("ADD $%d, R%d", bytes, i)
		}
	})
	emit("RET")
}

func (l *lanes) fresh() vector {
	l.used++
	if l.used > 32 {
		log.Fatal("a loop needs more than 32 registers")
	}
	return l.used - 1
}

func (l *lanes) broadcast() vector {
	v := l.fresh()
	emit("VDUP R9, %v", v)
	return v
}

func (l *lanes) number(x float32) vector {
	if _, ok := l.numbers[x]; !ok {
		emit("MOVW $0x%08X, R9 // %g", math.Float32bits(x), x)
		l.numbers[x] = l.broadcast()
	}
	return l.numbers[x]
}

func (l *lanes) address(slice string) string {
	return fmt.Sprintf("(R%d)", slices.Index(l.slices, slice))
}

// get gives a scalar, or the present elements of a slice.
func (l *lanes) get(name string) vector {
	if _, ok := l.named[name]; !ok {
		v := l.fresh()
		l.named[name], l.steps = v, append(l.steps, func(single bool) { v.load(l.address(name), single) })
	}
	return l.named[name]
}

func (l *lanes) put(slice string, v vector) {
	l.steps = append(l.steps, func(single bool) { v.store(l.address(slice), single) })
}

func (l *lanes) op(name string, sources ...vector) vector {
	v := l.fresh()
	l.steps = append(l.steps, func(bool) { encode(name, append([]vector{v}, sources...)...) })
	return v
}

// mulAdd is a·b + c, rounded once.
func (l *lanes) mulAdd(a, b, c vector) vector {
	v := l.fresh()
	l.steps = append(l.steps, func(bool) {
		emit("VMOV V%d.B16, V%d.B16", int(c), int(v))
		emit("VFMLA %v, %v, %v", a, b, v)
	})
	return v
}

// polynomial takes the highest power's coefficient first.
func (l *lanes) polynomial(x vector, coefficients ...float32) vector {
	sum := l.number(coefficients[0])
	for _, c := range coefficients[1:] {
		sum = l.mulAdd(sum, x, l.number(c))
	}
	return sum
}

func (l *lanes) clamp(x, low, high vector) vector {
	return l.op("fminnm", l.op("fmaxnm", x, low), high)
}
