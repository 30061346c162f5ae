package mp3

import (
	"math"
	"slices"
)

// restoreStereo turns joint stereo into left and right. Above the right channel's
// last sound, intensity stereo stores one signal, and its position for each band
// in place of right's scale factor.
func restoreStereo(x *[2][lines]float32, h Header, right *granule) {
	var sounded [4]bool // by window: the right channel has sound in this band or above
	for i, b := range slices.Backward(right.bands) {
		l, r := x[0][b.from:b.to], x[1][b.from:b.to]
		if h.intensity && sounds(r) {
			sounded[b.window], sounded[longWindow] = true, true
		}
		if h.intensity && !sounded[b.window] {
			if toLeft, toRight, ok := right.pan(i, &x[1], h.lowRate); ok {
				for k, v := range l {
					l[k], r[k] = v*toLeft, v*toRight
				}
				continue
			}
		}
		if h.midSide {
			for k, mid := range l {
				l[k], r[k] = (mid+r[k])*(1/math.Sqrt2), (mid-r[k])*(1/math.Sqrt2)
			}
		}
	}
}

func sounds(x []float32) bool { return slices.ContainsFunc(x, func(v float32) bool { return v != 0 }) }

// pan returns the gains of an intensity band, unless its position opts out. x is the granule's lines.
func (g *granule) pan(band int, x *[lines]float32, lowRate bool) (left, right float32, ok bool) {
	top := 1
	if g.blockType == shortBlock {
		top = 3
	}
	// The highest band has no position of its own. It takes that of the band below, or the centre if
	// that band has sound in place of one.
	if band >= len(g.bands)-top {
		band -= top
		switch below := g.bands[band]; {
		case !sounds(x[below.from:below.to]):
		case lowRate:
			return 1, 1, true
		default:
			return 0.5, 0.5, true
		}
	}
	position := g.factors[band]
	if !lowRate {
		sine, cosine := math.Sincos(float64(position) * math.Pi / 12)
		return float32(sine / (sine + cosine)), float32(cosine / (sine + cosine)), position < 7
	}
	left, right = 1, quarterOctaves(-((position + 1) / 2 << (g.compress & 1)))
	if position%2 == 1 {
		left, right = right, left
	}
	return left, right, position == 0 || position != g.factorLimits[band]
}
