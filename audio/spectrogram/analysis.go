package spectrogram

import (
	"math"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/kernel"
)

// Channel is what part of a recording is shown: one of the constants, or a channel counted from 1.
type Channel int

// The views that combine channels. AllChannels adds their powers, so that opposite phases do not cancel.
const (
	AllChannels Channel = 0
	Mid         Channel = -1
	Side        Channel = -2
)

// resolution is how the columns of a picture are analysed.
type resolution struct {
	hop     float64 // samples from one column to the next
	window  int     // samples
	size    int     // of the transform: the window, padded so that bins are not much taller than pixels
	channel Channel
	withPan bool
}

func (r resolution) bins() int { return r.size/2 + 1 }

// framesPerColumn is how many windows it takes to miss nothing between columns, up to a limit.
func (r resolution) framesPerColumn() int {
	return min(max(int(math.Ceil(2*r.hop/float64(r.window))), 1), 6)
}

// resolutionFor picks the window that blurs as many pixels across as up, so zooming in shows more detail.
// Each step of sharpness doubles the window, which is sharper in frequency.
func resolutionFor(axes Axes, rate int, sharpness float64) resolution {
	hop := (axes.end - axes.start) * float64(rate) / float64(axes.width)
	row := 7 * axes.height() / 10 // low in the picture, where partials are told apart
	hertzPerRow := axes.edges[row] - axes.edges[row+1]
	seconds := 2 * math.Sqrt(hop/hertzPerRow/float64(rate))
	seconds = min(max(seconds, 0.004), max(0.08, min(0.3/hertzPerRow, 0.3))) * math.Exp2(sharpness)
	r := resolution{hop: hop, window: 1 << min(max(int(math.Round(math.Log2(seconds*float64(rate)))), 5), 15)}
	r.size = r.window
	for r.size < min(4*r.window, 16384) && float64(rate)/float64(r.size) > 2*hertzPerRow {
		r.size *= 2
	}
	return r
}

// column is the spectrum at one time.
type column struct {
	levels []Level // by bin
	pans   []uint8 // by bin, 0 for left to 255 for right; nil unless asked for
	frames int     // how many windows it is the loudest of
}

// analyser computes columns. Use one per goroutine.
type analyser struct {
	resolution
	rec       *audio.Recording
	transform *stft.Transform
	taper     []float32   // window: times the transform's own sine, this is a Hann window
	samples   [][]float32 // channel × window
	padded    []float32   // size
	re, im    []float32   // bins
	power     [3][]float32
}

func newAnalyser(rec *audio.Recording, r resolution) *analyser {
	a := &analyser{
		resolution: r, rec: rec, transform: stft.New(r.size),
		taper: make([]float32, r.window), padded: make([]float32, r.size),
		re: make([]float32, r.bins()), im: make([]float32, r.bins()),
	}
	for range rec.Channels() {
		a.samples = append(a.samples, make([]float32, r.window))
	}
	for i := range a.power {
		a.power[i] = make([]float32, r.bins())
	}
	gain := 4 * float64(r.size) / (math.Pi * float64(r.window)) // keeps a full-scale sine at 0 dB
	for i := range a.taper {
		sine := math.Sin(math.Pi * (float64(i) + 0.5) / float64(r.window))
		own := math.Sin(math.Pi * (float64(i+(r.size-r.window)/2) + 0.5) / float64(r.size))
		a.taper[i] = float32(gain * sine * sine / own)
	}
	return a
}

// column analyses so many windows spread over the column at an index, and keeps the loudest in each bin.
func (a *analyser) column(index, frames int) (*column, error) {
	c := &column{levels: make([]Level, a.bins()), frames: frames}
	if a.withPan {
		c.pans = make([]uint8, a.bins())
	}
	for i := range frames {
		centre := (float64(index) + (float64(i)+0.5)/float64(frames)) * a.hop
		if err := a.rec.Read(a.samples, int(centre)-a.window/2); err != nil {
			return nil, err
		}
		total, left, right := a.measure()
		for bin, power := range total {
			l := levelOf(power)
			if a.withPan && l > c.levels[bin] {
				l, r := math.Sqrt(float64(left[bin])), math.Sqrt(float64(right[bin]))
				c.pans[bin] = uint8(255 * r / max(l+r, 1e-30))
			}
			c.levels[bin] = max(c.levels[bin], l)
		}
	}
	return c, nil
}

// measure gives the power by bin of the chosen channel and, if pan is wanted, of the first two.
func (a *analyser) measure() (total, left, right []float32) {
	total, left, right = a.power[0], a.power[1], a.power[2]
	clear(total)
	first, second := a.samples[0], a.samples[min(1, len(a.samples)-1)]
	if a.withPan {
		clear(left)
		clear(right)
		a.addPower(left, first)
		a.addPower(right, second)
	}
	switch a.channel {
	case AllChannels:
		for _, samples := range a.samples {
			a.addPower(total, samples)
		}
		kernel.Affine(total, total, 1/float32(len(a.samples)), 0)
	case Mid, Side:
		sign := float32(1)
		if a.channel == Side {
			sign = -1
		}
		for i := range first {
			first[i] = (first[i] + sign*second[i]) / 2
		}
		a.addPower(total, first)
	default:
		a.addPower(total, a.samples[min(max(int(a.channel), 1), len(a.samples))-1])
	}
	return total, left, right
}

func (a *analyser) addPower(dst, samples []float32) {
	kernel.Multiply(a.padded[(a.size-a.window)/2:][:a.window], a.taper, samples)
	a.transform.Forward(a.re, a.im, a.padded)
	kernel.AddProduct(dst, a.re, a.re)
	kernel.AddProduct(dst, a.im, a.im)
}
