package scenes

import (
	"math"
	"slices"

	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/resample"
)

// syllable is a voiced stretch of speech, cut into its periods.
type syllable struct {
	consonant int       // the sample at which the unvoiced sound before it starts
	pulses    []int     // the sample at the same phase of each period
	levels    []float64 // RMS about each pulse
}

// talker is speech, ready to be made to sing.
type talker struct {
	samples   []float32
	syllables []syllable
}

const periodHop = Rate / 100 // samples between estimates of the period

func newTalker(samples []float32) talker {
	t, periods := talker{samples: samples}, periodsOf(samples)
	lastEnd := 0
	for from := 4; from < len(periods); from++ {
		to := from
		for to < len(periods)-6 && periods[to] > 0 && (to == from || math.Abs(periods[to]/periods[to-1]-1) < 0.15) {
			to++
		}
		if to-from >= 8 {
			s := t.cut(from*periodHop, to*periodHop, periods)
			s.consonant = min(max(lastEnd, s.pulses[0]-Rate/9), s.pulses[0])
			if len(s.pulses) > 5 {
				t.syllables = append(t.syllables, s)
			}
		}
		if to-from >= 3 {
			lastEnd = to * periodHop
		}
		from = max(from, to-1)
	}
	return t
}

// periodsOf gives the period in samples by autocorrelation, or 0 where there is no clear one.
func periodsOf(samples []float32) []float64 {
	const thin, span, shortest, longest = 4, 200, 16, 115 // in samples at a quarter of the rate
	x := resample.Samples(samples, Rate, Rate/thin)
	periods, floor := make([]float64, len(samples)/periodHop), 0.1*span*math.Pow(rms(x), 2)
	for i := 2; i*periodHop/thin+span+longest < len(x); i++ {
		frame := x[i*periodHop/thin-span/2:]
		energy, best := kernel.Dot(frame[:span], frame), 0.72
		shifted := kernel.Dot(frame[shortest:shortest+span], frame[shortest:])
		for lag := shortest; lag < longest && energy > floor; lag++ {
			// The tilt prefers a period to its multiples.
			if match := kernel.Dot(frame[:span], frame[lag:])/math.Sqrt(energy*shifted+1e-20) - 0.001*float64(lag); match > best {
				best, periods[i] = match, float64(lag*thin)
			}
			shifted += float64(frame[lag+span]*frame[lag+span] - frame[lag]*frame[lag])
		}
	}
	return periods
}

// cut finds the pulses of a voiced stretch, outwards from its highest peak.
func (t *talker) cut(from, to int, periods []float64) (s syllable) {
	x := t.samples
	peak := from + slices.Index(x[from:to], slices.Max(x[from:to]))
	s.pulses = []int{peak}
	for _, direction := range []int{-1, 1} {
		for at := peak; ; {
			period := int(periods[at/periodHop])
			cycle, next, best := x[at-period/2:at+period/2], 0, math.Inf(-1)
			for gap := period * 9 / 10; gap <= period*11/10; gap++ {
				if match := kernel.Dot(cycle, x[at+direction*gap-period/2:]); match > best {
					next, best = at+direction*gap, match
				}
			}
			if at = next; at < from || at >= to {
				break
			}
			s.pulses = append(s.pulses, at)
		}
	}
	slices.Sort(s.pulses)
	for _, at := range s.pulses {
		s.levels = append(s.levels, rms(x[at-periodHop:at+periodHop])+1e-9)
	}
	return s
}
