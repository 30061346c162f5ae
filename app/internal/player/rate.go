package player

import (
	"math"

	"stemsketch/engine/sketch"
)

// usualRate is that of a take, and of the device until it has been opened.
const usualRate = 44100

// rate is the device's samples in a second of the recording. A tape-style speed only changes that.
func (tr *transport) rate() float64 {
	if tr.tape && !tr.recording {
		return float64(tr.deviceRate) / tr.speed
	}
	return float64(tr.deviceRate)
}

// pace is how far the cursor moves for each sample that is played.
func (tr *transport) pace() float64 {
	if tr.tape || tr.recording {
		return 1
	}
	return tr.speed
}

// scale multiplies the lengths in samples, so that they last about as long on a device of a high rate.
func (tr *transport) scale() int { return min(max((tr.deviceRate+24000)/48000, 1), maxScale) }

const maxScale = 4

func (tr *transport) toSamples(t sketch.Seconds) int { return int(math.Round(float64(t) * tr.rate())) }

func (tr *transport) toSeconds(samples int) sketch.Seconds {
	return sketch.Seconds(float64(samples) / tr.rate())
}

// changeRate makes a change that may alter the rate. If it does, the run starts anew at the same time, from
// a position.
func (tr *transport) changeRate(from int, change func()) {
	before := tr.rate()
	change()
	if tr.rate() == before {
		return
	}
	moved := func(samples int) int { return int(math.Round(float64(samples) * tr.rate() / before)) }
	tr.length, tr.home, tr.auditionEnd = tr.toSamples(tr.duration), moved(tr.home), moved(tr.auditionEnd)
	if tr.loop != nil {
		tr.loop = &interval{moved(tr.loop.from), min(moved(tr.loop.to), tr.length)}
	}
	for _, pages := range []**pageCache{&tr.sound, &tr.audition} {
		if *pages != nil {
			*pages = tr.newPageCache((*pages).sound)
		}
	}
	tr.start(tr.mode, min(moved(from), tr.length))
}
