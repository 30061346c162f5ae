package flac

import (
	"math/bits"

	"stemsketch/audio/internal/bitstream"
)

// fixedPredictors are by order, with the oldest sample's coefficient first.
var fixedPredictors = [][]int64{{}, {1}, {-1, 2}, {1, -3, 3}, {-1, 4, -6, 4}}

// readSubframe fills dst with one channel, and reports whether it made sense.
func readSubframe(dst []int64, r *bitstream.Reader, depth int) bool {
	kind, wasted := r.Uint(7), 0
	if r.Flag() {
		wasted = readUnary(r) + 1
	}
	depth -= wasted
	if depth < 1 {
		return false
	}
	ok := true
	switch {
	case kind == 0:
		constant := r.Int(depth)
		for i := range dst {
			dst[i] = constant
		}
	case kind == 1:
		readVerbatim(dst, r, depth)
	case kind >= 8 && kind <= 12 && kind-8 <= len(dst):
		readVerbatim(dst[:kind-8], r, depth)
		ok = readResidual(dst, r, kind-8)
		predict(dst, fixedPredictors[kind-8], 0)
	case kind >= 32 && kind < 64 && kind-31 <= len(dst):
		order := kind - 31
		readVerbatim(dst[:order], r, depth)
		precision, shift := r.Uint(4)+1, r.Uint(5)
		var coefficients [32]int64
		for i := range order {
			coefficients[order-1-i] = r.Int(precision)
		}
		ok = readResidual(dst, r, order)
		predict(dst, coefficients[:order], shift)
	default:
		return false
	}
	if wasted > 0 {
		for i := range dst {
			dst[i] <<= wasted
		}
	}
	return ok
}

func readVerbatim(dst []int64, r *bitstream.Reader, depth int) {
	for i := range dst {
		dst[i] = r.Int(depth)
	}
}

// readResidual reads Rice-coded prediction errors into dst[order:].
func readResidual(dst []int64, r *bitstream.Reader, order int) bool {
	method, partitions := r.Uint(2), 1<<r.Uint(4)
	size := len(dst) / partitions
	if method > 1 || size*partitions != len(dst) || size < order {
		return false
	}
	parameterBits := 4 + method
	for p := range partitions {
		part := dst[max(p*size, order) : (p+1)*size]
		k := r.Uint(parameterBits)
		if escaped := k == 1<<parameterBits-1; escaped {
			readVerbatim(part, r, r.Uint(5))
			continue
		}
		for i := range part {
			var folded int64
			word := r.Peek()
			if zeros := bits.LeadingZeros64(word); zeros+k < 57 {
				folded = int64(zeros-1)<<k + int64(word>>(63-zeros-k)) // the stop bit supplies the 1
				r.Pos += zeros + 1 + k
			} else {
				folded = int64(readUnary(r))<<k | int64(r.Uint(k))
			}
			part[i] = folded>>1 ^ -(folded & 1)
		}
	}
	return true
}

func readUnary(r *bitstream.Reader) int {
	zeros := 0
	for !r.Flag() && !r.Overrun() {
		zeros++
	}
	return zeros
}

// predict turns prediction errors into samples, in place.
func predict(x, coefficients []int64, shift int) {
	order := len(coefficients)
	for i := order; i < len(x); i++ {
		var sum int64
		for j, past := range x[i-order:][:order] {
			sum += coefficients[j] * past
		}
		x[i] += sum >> (shift & 31)
	}
}
