package annotator

import (
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// Prevails tells, for each frame, whether a source has more than a part of the power within reach frames of it. So a
// pause in a turn counts as that turn, unless it is long.
func Prevails(power []kernel.Matrix, source int, part float64, reach int) []bool {
	own, all := frameSums(power[source]), frameSums(Total(power))
	prevails := make([]bool, len(own))
	for n := range prevails {
		from, to := max(n-reach, 0), min(n+reach+1, len(own))
		prevails[n] = kernel.Sum(own[from:to]) > part*kernel.Sum(all[from:to])
	}
	return prevails
}

func frameSums(m kernel.Matrix) []float32 {
	sums := make([]float32, m.Rows)
	for n := range sums {
		sums[n] = float32(kernel.Sum(m.Row(n)))
	}
	return sums
}

// BestRange is the run of frames with the most worth, which is empty if none has any.
func BestRange(frames int, worth func(frame int) float32) (from, to int) {
	var start int
	var sum, most float32
	for n := range frames {
		if sum <= 0 {
			start, sum = n, 0
		}
		sum += worth(n)
		if sum > most {
			from, to, most = start, n+1, sum
		}
	}
	return from, to
}

// Around is the box that leaves out at most one part of a source's power at either end, and another above and below.
func Around(power kernel.Matrix, inTime, inFrequency float64) (b boxes.Box) {
	columns := make([]float32, power.Cols)
	for n := range power.Rows {
		kernel.Add(columns, columns, power.Row(n))
	}
	b.From, b.To = holding(frameSums(power), inTime)
	b.Low, b.High = holding(columns, inFrequency)
	return b
}

// holding is the range of x that leaves out at most a part of its sum at either end.
func holding(x []float32, part float64) (from, to int) {
	spare := part * kernel.Sum(x)
	for sum := float64(x[0]); sum < spare; sum += float64(x[from]) {
		from++
	}
	to = len(x)
	for sum := float64(x[to-1]); sum < spare; sum += float64(x[to-1]) {
		to--
	}
	return from, to
}
