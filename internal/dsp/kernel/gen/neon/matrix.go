package main

import "fmt"

// product emits both productKernels for a number of rows. NEON has no masks, so an edge of fewer
// than four columns takes them one at a time.
func product(rows int) {
	start := func(name string) {
		begin(fmt.Sprint(name, rows), "c, a, b *float32, taps *int, tapCount, depth, cols, cRow, aRow, aCol, bRow int, base *float32, baseRow int, biases *float32, rectified bool", 113)
		words("c", "a", "b", "taps", "tapCount", "depth", "cols", "cRow", "aRow", "aCol", "bRow", "base")
	}
	start("product")
	productBlocks("wide", rows, 16)
	start("productEdge")
	emit("CMP $4, R6")
	emit("BLT single")
	productBlocks("narrow", rows, 4)
	productBlocks("single", rows, 1)
}

// productBlocks goes through the columns so many at a time. The parameters are in R0 to R11, and
// the rows of a in R19 and on.
func productBlocks(name string, rows, columns int) {
	width, single := max(columns/4, 1), columns == 1
	sum := func(r, v int) vector { return vector(r*width + v) }
	const firstB, firstA = vector(24), vector(28)
	eachSum := func(start, stride string, do func(vector, string, bool)) {
		emit("MOVD %s, R12", start)
		for r := range rows {
			for v := range width {
				do(sum(r, v), fmt.Sprintf("%d(R12)", 16*v), single)
			}
			emit("ADD %s, R12", stride)
		}
	}

	label(name)
	for v := range vector(rows * width) {
		v.clear()
	}
	emit("CBZ R11, %sBias", name)
	emit("MOVD baseRow+96(FP), R13")
	eachSum("R11", "R13", vector.load)
	emit("ADD $%d, R11", 4*columns)
	label(name + "Bias")
	emit("MOVD biases+104(FP), R12")
	emit("CBZ R12, %sStart", name)
	for r := range rows {
		emit("VLD1R.P 4(R12), [%v]", firstA)
		for v := range width {
			encode("fadd", sum(r, v), sum(r, v), firstA)
		}
	}
	label(name + "Start")
	emit("MOVD R1, R19")
	for r := 1; r < rows; r++ {
		emit("ADD R8, R%d, R%d", 18+r, 19+r)
	}
	emit("MOVD R3, R13")
	emit("MOVD R4, R14")

	label(name + "Tap")
	emit("MOVD.P 8(R13), R12")
	emit("ADD R12<<2, R2, R12")
	emit("MOVD R5, R15")

	label(name + "Step")
	for v := range width {
		(firstB + vector(v)).load(fmt.Sprintf("%d(R12)", 16*v), single)
	}
	emit("ADD R10, R12")
	for r := range rows {
		scalar := firstA + vector(r%4)
		emit("VLD1R.P (R%d)(R9), [%v]", 19+r, scalar)
		for v := range width {
			emit("VFMLA %v, %v, %v", firstB+vector(v), scalar, sum(r, v))
		}
	}
	emit("SUBS $1, R15")
	emit("BNE %sStep", name)
	emit("SUBS $1, R14")
	emit("BNE %sTap", name)

	emit("MOVBU rectified+112(FP), R12")
	emit("CBZ R12, %sStore", name)
	firstA.clear()
	for v := range vector(rows * width) {
		encode("fmaxnm", v, v, firstA)
	}
	label(name + "Store")
	eachSum("R0", "R7", vector.store)
	emit("ADD $%d, R0", 4*columns)
	emit("ADD $%d, R2", 4*columns)
	emit("SUBS $%d, R6", columns)
	emit("BGT %s", name)
	emit("RET")
}

// dots emits a dotsKernel: up to four rows of a, in R8 to R11, against groups of four rows of b, in R12 to R15.
func dots(rows int) {
	begin(fmt.Sprintf("dots%d", rows), "c, a, b *float32, length, groups, cRow, aRow, bRow int", 64)
	words("c", "a", "b", "length", "groups", "cRow", "aRow", "bRow")
	const firstA, firstB = vector(16), vector(20)

	label("group")
	sums := vector(4 * rows)
	for v := range sums {
		v.clear()
	}
	emit("MOVD R1, R8")
	emit("MOVD R2, R12")
	for r := range 3 {
		emit("ADD R6, R%d, R%d", 8+r, 9+r)
		emit("ADD R7, R%d, R%d", 12+r, 13+r)
	}
	emit("MOVD R3, R19")
	countDown("R19", func(single bool, bytes int) {
		for i := range 8 {
			if i < rows || i >= 4 {
				emit("%s.P %d(R%d), F%d", move(single), bytes, 8+i, int(firstA)+i)
			}
		}
		for v := range sums {
			emit("VFMLA %v, %v, %v", firstB+v%4, firstA+v/4, v)
		}
	})

	emit("MOVD R0, R19")
	for v := vector(0); v < sums; v += 4 {
		encode("faddp", v, v, v+1)
		encode("faddp", v+2, v+2, v+3)
		encode("faddp", v, v, v+2)
		firstA.load("(R19)", false)
		encode("fadd", v, v, firstA)
		v.store("(R19)", false)
		emit("ADD R5, R19")
	}
	emit("ADD $16, R0")
	emit("ADD R7<<2, R2")
	emit("SUBS $1, R4")
	emit("BNE group")
	emit("RET")
}

// countDown repeats a step for the elements that a register counts: four at a time, and then singly.
func countDown(counter string, step func(single bool, bytes int)) {
	emit("SUBS $4, %s", counter)
	emit("BLT tail")
	label("four")
	step(false, 16)
	emit("SUBS $4, %s", counter)
	emit("BGE four")
	label("tail")
	emit("ADDS $4, %s", counter)
	emit("BEQ done")
	label("one")
	step(true, 4)
	emit("SUBS $1, %s", counter)
	emit("BNE one")
	label("done")
}
