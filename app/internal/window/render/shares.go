package render

import (
	"math"

	"stemsketch/app/internal/window/plane"
	"stemsketch/audio/spectrogram"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// shares reads an estimate at the columns and bins of a picture, which are not those of its own grid.
type shares struct {
	*Estimate
	read    func(dst []float32, frame int) // its Masks or its Gains
	frame   plane.Frame
	below   []int32   // for each bin of the picture, the estimate's bin below it ...
	between []float32 // ... and how far it is on the way to the next
	now     []float32 // sources × the estimate's bins
	blended []float32
	held    [2][]float32 // the masks of an even frame and an odd one
	holds   [2]int

	from, to int // the picture's bins that are in view
}

func newShares(estimate *Estimate, read func([]float32, int), s *analysis) *shares {
	size := estimate.Sources * estimate.Grid.Bins()
	r := &shares{
		Estimate: estimate, read: read, frame: s.frame,
		below: make([]int32, s.Bins), between: make([]float32, s.Bins), blended: make([]float32, size),
		held: [2][]float32{make([]float32, size), make([]float32, size)}, holds: [2]int{-1, -1},
	}
	r.from, r.to = s.BinsInView()
	step := s.BinWidth / float64(estimate.Grid.Freq(1))
	for bin := range r.below {
		whole, part := math.Modf(min(float64(bin)*step, float64(estimate.Grid.Bins()-1)-1e-6))
		r.below[bin], r.between[bin] = int32(whole), float32(part)
	}
	return r
}

// seek moves to a column. Zoomed in past the grid, it blends the frames on either side.
func (r *shares) seek(x int) {
	framesAt := func(x float64) float64 { return float64(r.frame.TimeAt(x) / r.Grid.Time(1)) }
	at := framesAt(float64(x) + 0.5)
	if framesAt(1)-framesAt(0) > 0.7 {
		r.now = r.masks(int(at + 0.5))
		return
	}
	before, after, part := r.masks(int(at)), r.masks(int(at)+1), float32(at-math.Floor(at))
	for i := range r.blended {
		r.blended[i] = before[i] + part*(after[i]-before[i])
	}
	r.now = r.blended
}

func (r *shares) masks(frame int) []float32 {
	frame = max(min(frame, r.Grid.Frames-1), 0)
	if r.holds[frame%2] != frame {
		r.holds[frame%2] = frame
		r.read(r.held[frame%2], frame)
	}
	return r.held[frame%2]
}

func (r *shares) of(mask []float32, bin int) float32 {
	i := r.below[bin]
	return mask[i] + r.between[bin]*(mask[i+1]-mask[i])
}

// mask is a source's shares in the column, by the estimate's bins.
func (r *shares) mask(source int) []float32 { return r.now[source*r.Grid.Bins():][:r.Grid.Bins()] }

// blend sets dst to the sum of the sources' masks, each times its gain.
func (r *shares) blend(dst []float32, gains []float64) {
	clear(dst)
	for source, gain := range gains[:min(len(gains), r.Sources)] {
		kernel.AddScaled(dst, r.mask(source), float32(gain))
	}
}

// apply sets the bins of dst that are in view to what a mask leaves of levels.
func (r *shares) apply(dst, levels []spectrogram.Level, mask []float32) {
	for bin := r.from; bin < min(r.to, len(levels)); bin++ {
		dst[bin] = levels[bin].Scaled(r.of(mask, bin))
	}
}

// leader is the source with the most of a bin, and by how much it leads the next.
func (r *shares) leader(bin int) (source int, lead float32) {
	var first, second float32
	for s := range r.Sources {
		switch share := r.of(r.mask(s), bin); {
		case share > first:
			source, first, second = s, share, first
		case share > second:
			second = share
		}
	}
	return source, first - second
}

// rowFreqs is the centre of each row of a frame, from the bottom up.
func rowFreqs(frame plane.Frame) []sketch.Hertz {
	freqs := make([]sketch.Hertz, int(frame.Height))
	for i := range freqs {
		freqs[i] = frame.FreqAt(frame.Height - float64(i) - 0.5)
	}
	return freqs
}
