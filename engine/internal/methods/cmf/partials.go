package cmf

import (
	"math"
	"math/cmplx"

	"stemsketch/engine/sketch"
	"stemsketch/internal/parallel"
)

const (
	mainLobe = 2 // bins on either side of a partial: the Hann window's main lobe
	// detuning is how far a partial may lie from its multiple of the note's pitch: half a semitone.
	detuning      = 0.03
	maxSteadiness = 0.92 // the largest |ρ|; see phaseChain
)

// note is a sketch's note in the rows and bins of a fit.
type note struct {
	from, to int     // rows
	pitch    float64 // bins
	partials []partial
}

type partial struct {
	centre     float64 // bins
	steadiness float64 // |ρ|
}

// binsAround returns the range of bins that lie within reach of a centre, limited to the first so many bins. centre and
// reach are in bins too.
func binsAround(centre, reach float64, bins int) (from, to int) {
	to = min(int(math.Ceil(centre+reach)), bins)
	return min(max(int(math.Floor(centre-reach))+1, 0), to), to
}

func (n *note) binsOf(p partial, bins int) (from, to int) {
	return binsAround(p.centre, min(mainLobe, n.pitch/2), bins)
}

// framesIn gives the frames of the grid whose centres lie in a span, as a half-open range.
func framesIn(span sketch.Span[sketch.Seconds], grid sketch.Grid) (from, to int) {
	frame := func(t sketch.Seconds) int {
		return int(min(max(math.Ceil(float64(t/grid.Time(1))), 0), float64(grid.Frames)))
	}
	return frame(span.From), frame(span.To)
}

// placeNotes gives each source those of its notes that span two frames of the fit or more.
func (f *channelFit) placeNotes(notes [][]sketch.Note) {
	for g, s := range f.sources {
		for _, given := range notes[g] {
			from, to := framesIn(given.Time, f.grid)
			n := &note{from: max(from-f.first, 0), to: min(to-f.first, f.frames()), pitch: float64(given.Pitch / f.grid.Freq(1))}
			if n.to-n.from > 1 && n.pitch >= 1 && n.pitch < float64(f.bins()) {
				n.partials = make([]partial, int(float64(f.bins())/n.pitch))
				s.notes = append(s.notes, n)
			}
		}
	}
}

// turnPerBin is how far the phase turns in one hop, in radians, for each bin of frequency (eq. 6.10).
func (f *channelFit) turnPerBin() float64 {
	return 2 * math.Pi * float64(f.grid.Hop) / float64(f.grid.Window)
}

func (f *channelFit) advance(bins float64) complex128 { return cmplx.Rect(1, bins*f.turnPerBin()) }

// tunePartials measures every partial on the filtered sources, and links the frames accordingly. Real
// partials are not exact multiples, and an error of 1% in the pitch turns the tenth by radians a hop.
func (f *channelFit) tunePartials() {
	parallel.For(f.threads, len(f.sources), func(_, g int) {
		s := f.sources[g]
		for _, n := range s.notes {
			f.tuneNote(s, n)
		}
		f.link(s)
	})
}

// tuneNote corrects the frequency of each partial of a note by the error in its phase advance, from the lowest partial
// upwards.
func (f *channelFit) tuneNote(s *source, n *note) {
	pitch, totalWeight := n.pitch, 0.0 // the weighted mean pitch of the partials so far, which predicts the next one
	for i := range n.partials {
		p, k := &n.partials[i], float64(i+1)
		if p.centre == 0 {
			p.centre = k * pitch
		}
		turn, power := f.measureAdvance(s, n, *p)
		offset := cmplx.Phase(turn*cmplx.Conj(f.advance(p.centre))) / f.turnPerBin()
		offset *= square(f.share(s, n, *p)) // a shared partial is biased toward the other source's, so it is corrected less
		p.centre = min(max(p.centre+offset, k*n.pitch*(1-detuning)), k*n.pitch*(1+detuning))
		p.steadiness = min(square(cmplx.Abs(turn)/power), maxSteadiness)
		weight := math.Sqrt(power) * k * k * p.steadiness
		totalWeight += weight + 1e-30
		pitch += (p.centre/k - pitch) * weight / totalWeight
	}
}

// measureAdvance sums S[n]·conj(S[n-1]) over the frames and bins of a partial. The angle of turn is the mean phase
// advance. power is the magnitude that turn would have if the partial were perfectly steady.
func (f *channelFit) measureAdvance(s *source, n *note, p partial) (turn complex128, power float64) {
	from, to := n.binsOf(p, f.bins())
	re, im, stride := s.z.Re.Data, s.z.Im.Data, s.a.Stride
	for row := n.from + 1; row < n.to; row++ {
		for at := row*stride + from; at < row*stride+to; at++ {
			a, x, y, u, v := min(s.a.Data[at], s.a.Data[at-stride]), re[at], im[at], re[at-stride], im[at-stride]
			turn += complex(float64(a*(x*u+y*v)), float64(a*(y*u-x*v)))
			power += float64(a*(x*x+y*y+u*u+v*v)) / 2
		}
	}
	return turn, power + 1e-30
}

// share is a source's part of the modelled magnitude at the peak of a partial.
func (f *channelFit) share(s *source, n *note, p partial) float64 {
	var own, all float32
	for row, bin := n.from, min(int(p.centre+0.5), f.bins()-1); row < n.to; row++ {
		own += s.a.Row(row)[bin]
		for _, other := range f.sources {
			all += other.a.Row(row)[bin]
		}
	}
	return float64(own / all)
}

// link sets the phase evolution penalty and the filter's chain from the partials. Where two notes
// of a source share a bin, the first keeps it.
func (f *channelFit) link(s *source) {
	planeOf(s.evolution).clear()
	s.unlink()
	s.evolutionWeight = 0
	for _, n := range s.notes {
		for _, p := range n.partials {
			from, to := n.binsOf(p, f.bins())
			advance := complex64(f.advance(p.centre))
			for row := n.from + 1; row < n.to; row++ {
				for at := row*s.a.Stride + from; at < row*s.a.Stride+to; at++ {
					f.linkBin(s, at, advance, float32(p.steadiness))
				}
			}
		}
	}
}

func (f *channelFit) linkBin(s *source, at int, advance complex64, steadiness float32) {
	if s.coupling.Re.Data[at] != 0 {
		return
	}
	before := at - s.a.Stride
	var totalNow, totalBefore float32
	for _, other := range f.sources {
		totalNow, totalBefore = totalNow+other.a.Data[at], totalBefore+other.a.Data[before]
	}
	now, then := s.a.Data[at], s.a.Data[before]

	// The thesis weights the penalty by σ·A, so its effect depends on the level. σ·A²/B scales as the squared error does.
	weight := f.evolution * steadiness * min(now*totalNow, then*totalBefore)
	s.evolution.Re.Data[at], s.evolution.Im.Data[at] = weight*real(advance), weight*imag(advance)
	s.evolutionWeight += float64(weight)
	s.link(at, advance, steadiness)
}

func square(x float64) float64 { return x * x }
