package stems

import (
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// Split replaces some sources of s by others. The sources from become silent, and the sources into get parts, which
// must be stems of the sum of from.
func Split(s Stems, from []int, parts Stems, into []int) Stems { return split{s, from, into, parts} }

type split struct {
	Stems
	from, into []int
	parts      Stems
}

func (s split) Render(dst [][][]float32, start int) error {
	if err := s.Stems.Render(dst, start); err != nil {
		return err
	}
	buffer.Clear(pick(dst, s.from)...)
	return s.parts.Render(pick(dst, s.into), start)
}

func (s split) Gains(dst []float32, frame int) {
	s.Stems.Gains(dst, frame)
	gains := s.Dims().plane(dst)
	parts, release := Placed{Stems: s.parts}.gainsOn(s.Dims().Grid, frame)
	defer release()
	sum := method.Borrow(gains.Cols)
	defer method.Return(sum)
	clear(*sum)
	for _, g := range s.from {
		kernel.Add(*sum, *sum, gains.Row(g))
		clear(gains.Row(g))
	}
	for i, g := range s.into {
		kernel.Multiply(gains.Row(g), parts.Row(i), *sum)
	}
}

// Overlaid returns under, with over faded in during a span. Outside the fades it is exactly under. An end of the
// span that is infinite has no fade.
func Overlaid(under, over Stems, span sketch.Span[sketch.Seconds]) Stems {
	return overlaid{under, over, span}
}

type overlaid struct {
	Stems
	over Stems
	span sketch.Span[sketch.Seconds]
}

func (o overlaid) Gains(dst []float32, frame int) {
	size := o.Dims()
	o.Stems.Gains(dst, frame)
	if weight := method.Coverage(o.span, size.Time(frame)); weight > 0 {
		over, release := Placed{Stems: o.over}.gainsOn(size.Grid, frame)
		defer release()
		dst = dst[:size.Sources*size.Bins()]
		kernel.Affine(dst, dst, 1-weight, 0)
		kernel.AddScaled(dst, over.Data, weight)
	}
}

func (o overlaid) Render(dst [][][]float32, start int) error {
	if err := o.Stems.Render(dst, start); err != nil {
		return err
	}
	rate, n := sketch.Seconds(o.Dims().Rate), len(dst[0][0])
	index := func(t sketch.Seconds) int { return int(min(max(t*rate-sketch.Seconds(start), 0), sketch.Seconds(n))) }
	from, to := index(o.span.From-method.Fade), index(o.span.To+method.Fade)
	if from == to {
		return nil
	}
	inside, release := borrow(len(dst), len(dst[0]), to-from)
	defer release()
	if err := o.over.Render(inside, start+from); err != nil {
		return err
	}
	weights, under := make([]float32, to-from), slices.Concat(slice(dst, from, to)...)
	for i := range weights {
		weights[i] = method.Coverage(o.span, sketch.Seconds(start+from+i)/rate)
	}
	for i, change := range slices.Concat(inside...) {
		kernel.AddScaled(change, under[i], -1)
		kernel.AddProduct(under[i], change, weights)
	}
	return nil
}
