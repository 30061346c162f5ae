package sketches

import (
	"context"
	"math"
	"slices"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/ridges"
)

// tracedBins is the part of the spectrum that the harmonic brush looks at: 12 kHz.
const tracedBins = 1152

// peakIn is where a source is loudest in a box.
func (s *drawing) peakIn(b boxes.Box, source int) (frame, band int) {
	most := float32(-1)
	for n := b.From; n < b.To; n++ {
		row := s.power[source].Row(n)[b.Low:b.High]
		if peak := slices.Max(row); peak > most {
			frame, band, most = n, b.Low+slices.Index(row, peak), peak
		}
	}
	return frame, band
}

// densities gives the power of each bin of a frame's bands: of the mixture, and of one source.
func (s *drawing) densities(frame, source int) (mixture, own []float32) {
	mixture, own = make([]float32, bands), make([]float32, bands)
	for _, p := range s.power {
		kernel.Add(mixture, mixture, p.Row(frame))
	}
	for b := range bands - 1 {
		width := float32(completion.FirstBin(b+1) - completion.FirstBin(b))
		mixture[b], own[b] = mixture[b]/width+1e-20, s.power[source].Row(frame)[b]/width
	}
	mixture[bands-1] = 1e-20
	return mixture, own
}

// stroke follows a partial of a source both ways from a peak, from note to note and over short gaps. It
// gives the first frame, and a shaky bin in each.
func (s *drawing) stroke(source, frame, band int) (first int, guide []float64) {
	const longestGap = 4 // frames
	power, longest := s.power[source], s.Whole(8, 36)
	faint, leap := 0.03*power.Row(frame)[band], s.Between(0, 0.14)
	follow := func(n, step int) (bins []float64) {
		gap := 0
		for at := band; n >= 0 && n < power.Rows && len(bins) < longest && gap <= longestGap; n += step {
			gap++
			for _, reach := range []int{2, int(leap * float64(min(at, 100)))} {
				low := max(at-reach, 1)
				near := power.Row(n)[low:min(max(at, low)+reach+1, bands-1)]
				if gap > 0 && slices.Max(near) >= faint {
					at, gap = low+slices.Index(near, slices.Max(near)), 0
				}
			}
			bins = append(bins, float64(completion.FirstBin(at)))
		}
		return bins[:len(bins)-gap]
	}
	before := follow(frame-1, -1)
	slices.Reverse(before)
	return frame - len(before), s.byHand(append(before, follow(frame, 1)...))
}

// byHand draws a line of bins as a hand does: off by a part of a semitone, and straight between a few points.
func (s *drawing) byHand(line []float64) []float64 {
	const spacing = 3 // frames
	offset, shake := 0.015*s.NormFloat64(), s.Between(0.005, 0.025)
	last := 0
	for n := range line {
		if n%spacing != 0 && n != len(line)-1 {
			continue
		}
		line[n] *= 1 + offset + shake*s.NormFloat64()
		for i := last + 1; i < n; i++ {
			line[i] = line[last] + (line[n]-line[last])*float64(i-last)/float64(n-last)
		}
		last = n
	}
	return line
}

// traceStack uses the product's harmonic brush on the loudest partial in a box, and reports whether
// it found a stack.
func (s *drawing) traceStack(b boxes.Box, source int) bool {
	frame, band := s.peakIn(b, source)
	if band >= bands-1 || completion.FirstBin(band) >= tracedBins {
		return false
	}
	first, guide := s.stroke(source, frame, band)
	if len(guide) < 4 {
		return false
	}
	// The brush listens more to what the result so far gives to the source.
	magnitudes, trust := kernel.NewMatrix(len(guide), tracedBins), float32(s.Between(0, 0.8))
	for n := range guide {
		mixture, own := s.densities(first+n, source)
		for b, x := range mixture {
			mixture[b] = float32(math.Sqrt(float64(x))) * (1 - trust + trust*own[b]/x)
		}
		completion.SpreadBands(magnitudes.Row(n), mixture)
	}
	pitch, partials := ridges.Trace(context.Background(), magnitudes, guide, 60*completion.WindowSeconds)
	s.paintStack(source, first, pitch, partials)
	return pitch != nil
}

// paintStack covers what the product's mark does, given its pitch in bins from a first frame on.
func (s *drawing) paintStack(source, first int, pitch []float64, partials int) {
	// The mark's seconds are frames here, and its hertz are bins.
	stack := sketch.Mark{Shape: sketch.Harmonics, Partials: partials, Width: ridges.CoreWidth * completion.WindowSeconds / ridges.StackWindow}
	for n, bin := range pitch {
		stack.Points = append(stack.Points, sketch.Point{Time: sketch.Seconds(n), Freq: sketch.Hertz(bin)})
	}
	freqs, bins, cover := make([]sketch.Hertz, tracedBins), make([]float32, tracedBins), make([]float32, bands)
	for bin := range freqs {
		freqs[bin] = sketch.Hertz(bin)
	}
	for n := range pitch {
		clear(bins)
		stack.Cover(bins, sketch.Seconds(n), 1, freqs)
		completion.MeanBands(cover, bins)
		for band, part := range cover {
			if part > 0 {
				s.set(first+n, band, source, part*ridges.StackStrength)
			}
		}
	}
}

// flood uses the product's wand on the loudest point in a box. It reports false, having marked
// nothing, if the region spills so far into other sources that a person would undo it.
func (s *drawing) flood(b boxes.Box, source int) bool {
	frame, band := s.peakIn(b, source)
	frames := len(s.labels)
	smooth := kernel.NewMatrix(frames, bands)
	for n := range frames {
		mixture, _ := s.densities(n, source)
		copy(smooth.Row(n), mixture)
		for shift, weight := range []float32{0.9, 0.6, 0.3} { // the wand's window is half as long
			kernel.AddScaled(smooth.Row(n)[shift+1:], mixture, weight)
			kernel.AddScaled(smooth.Row(n)[:bands-shift-1], mixture[shift+1:], weight)
		}
	}
	level, ratio := smooth.Row(frame)[band], float32(math.Pow(10, s.Between(0.6, 1.6)))
	taken := ridges.Flood(smooth, frame, band, level/ratio, level*ratio)
	var all float64
	for _, p := range s.power {
		all += kernel.Dot(taken, p.Data)
	}
	if kernel.Dot(taken, s.power[source].Data) < 0.65*all {
		return false
	}
	s.paint(boxes.Box{To: frames, High: bands}, source, 1, func(n, band int) bool { return taken[n*bands+band] > 0 })
	return true
}
