package annotator

import (
	"math"
	"math/rand/v2"
	"testing"

	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

func plane(frames, columns int, value func(frame, column int) float32) kernel.Matrix {
	m := kernel.Packed(make([]float32, frames*columns), frames, columns)
	for at := range m.Data {
		m.Data[at] = value(at/columns, at%columns)
	}
	return m
}

// twoBlocks has the first source in the frames 2 to 9 of the columns 1 and 2, over a faint second one.
func twoBlocks() []kernel.Matrix {
	block := plane(16, 4, func(frame, column int) float32 {
		if 2 <= frame && frame < 10 && 1 <= column && column < 3 {
			return 9
		}
		return 0
	})
	return []kernel.Matrix{block, plane(16, 4, func(int, int) float32 { return 1 })}
}

func TestAPersonBoxesASourceWhereItIsLoudestAndOnlyOnce(t *testing.T) {
	power, want := twoBlocks(), boxes.Box{From: 2, To: 10, Low: 1, High: 3}
	for _, looks := range []int{0, 500} {
		a := Annotator{Cell: 2, Zones: []int{0, 1, 2, 3, 4}, Longest: 6, Looks: looks, Random: rand.New(rand.NewPCG(1, 1))}
		search := a.Search(Examples(power, Total(power), 3)...)
		if got, ok := search.Next(0); got != want || !ok {
			t.Errorf("with %d looks the box is %+v", looks, got)
		}
		if again, ok := search.Next(0); ok {
			t.Errorf("with %d looks there is a second box, %+v", looks, again)
		}
	}
	if got := Around(power[0], 0.01, 0.01); got != want {
		t.Errorf("the box around the source is %+v", got)
	}
	if source, share := LoudestIn(power, want); source != 0 || math.Abs(share-0.9) > 1e-6 {
		t.Errorf("source %d is the loudest, with a share of %g", source, share)
	}
}

// The oracle gives each source a real amplitude and an estimate at one position, and works out its errors directly.
func TestACorrectionIsWorthTheErrorThatItRemoves(t *testing.T) {
	truths, estimates := []float32{1, -2, 0.5}, []float32{0.2, -1, 0.3}
	const mixture = -0.5
	square := func(x float32) kernel.Matrix { return kernel.Packed([]float32{x * x}, 1, 1) }
	var power, others, errors []kernel.Matrix
	for g, x := range truths {
		power, others, errors = append(power, square(x)), append(others, square(mixture-x)), append(errors, square(estimates[g]-x))
	}
	for taker, worth := range Corrections(power, others, errors) {
		var want float32
		for g, x := range truths {
			after := x
			if g == taker {
				after = mixture - x
			}
			want += 1 - after*after/errors[g].Data[0]
		}
		if math.Abs(float64(worth.Data[0]/want-1)) > 1e-5 {
			t.Errorf("giving all to source %d is worth %g, want %g", taker, worth.Data[0], want)
		}
	}
}
