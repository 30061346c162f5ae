package scenes

import (
	"math"
	"slices"
)

const controlRate = 500 // points a second of a pitch contour

// sing makes a talker sing n samples of a part, by laying periods of speech at a new pitch and pace
// (pitch-synchronous overlap-add).
func (t *Talker) sing(rng Random, p part, n int) []float32 {
	seconds := float64(n) / Rate
	out := make([]float32, n+Rate)
	v := voice{Random: rng, Talker: t, formants: rng.Ratio(0.9, 1.16), evenness: rng.Between(0.6, 1), rough: rng.Ratio(0.0005, 0.008)}
	v.hertz = contour(rng, p, seconds+1)
	next, melisma, gap := rng.IntN(len(t.Syllables)), rng.Between(0.05, 0.45), rng.Ratio(0.015, 0.1)
	for i := 0; i < len(p.notes) && p.notes[i].start < seconds; i, next = i+1, next+1 {
		start := max(p.notes[i].start, 0)
		for i+1 < len(p.notes) && p.notes[i+1].start < p.notes[i].end+0.05 && rng.Chance(melisma) {
			i++
		}
		end := min(p.notes[i].end-gap*rng.Between(0, 1.5), seconds+0.5)
		v.utter(out, t.Syllables[next%len(t.Syllables)], start, max(end, start+0.07))
	}
	filter(out, 85, 0.7, 0, 0, 1) // short grains leave an offset
	return out[:n]
}

// contour is a singer's pitch in hertz: it scoops, overshoots, drifts, falls off and has vibrato. Some
// singers are as steady as an instrument, by skill or by pitch correction.
func contour(rng Random, p part, seconds float64) []float64 {
	target, age := make([]float64, int(seconds*controlRate)), make([]float64, int(seconds*controlRate))
	freedom := Pick(rng, 1, 1, 1, rng.Ratio(0.05, 0.5))
	scoops, accuracy := freedom*rng.Between(0.1, 0.8), freedom*rng.Ratio(0.06, 0.35)
	for _, n := range p.notes {
		key, scoop, fall, slide := float64(n.key)+accuracy*rng.NormFloat64(), 0.0, 0.0, accuracy*rng.NormFloat64()
		if rng.Chance(scoops) {
			scoop = rng.Ratio(0.5, 4)
		}
		if rng.Chance(scoops / 2) {
			fall = rng.Ratio(0.5, 5)
		}
		ease := rng.Ratio(0.025, 0.1)
		for i := max(int((n.start-0.03)*controlRate), 0); i < min(len(target), int((n.end+0.3)*controlRate)); i++ {
			t := min(float64(i)/controlRate, n.end)
			age[i] = max(t-n.start, 0)
			target[i] = key + slide*min(age[i], 1) - scoop*math.Exp(-age[i]/ease) - fall*math.Exp((t-n.end)/(1.5*ease))
		}
	}
	stiffness, damping := rng.Ratio(28, 75), rng.Between(0.5, 1)
	vibrato, rate, delay := Pick(rng, 0, rng.Ratio(0.08, 0.4), rng.Ratio(0.2, 0.9)), rng.Between(4.6, 7), rng.Between(0.1, 0.5)
	drift, flutter, pace, unsteady := rng.wander(1.5), rng.wander(9), rng.wander(0.8), rng.Ratio(0.04, 0.22)
	key, speed := float64(p.notes[0].key), 0.0
	for i := range target {
		t := float64(i) / controlRate
		if target[i] > 0 {
			speed += (stiffness*stiffness*(target[i]-key) - 2*damping*stiffness*speed) / controlRate
			key += speed / controlRate
		}
		wobble := vibrato*min(age[i]/delay, 1)*math.Sin(2*math.Pi*rate*t+0.6*pace(t)) + unsteady*(drift(t)+0.4*flutter(t))
		target[i] = 440 * math.Exp2((key+freedom*wobble+p.cents/100-69)/12)
	}
	return target
}

// voice is one singer.
type voice struct {
	Random
	*Talker
	hertz    []float64 // at controlRate
	formants float64   // their shift, as a ratio
	evenness float64   // how far the speech's own dynamics are removed
	rough    float64   // the jitter of a period, as a part of it
}

// utter stretches a syllable from start to end, in seconds, and lingers where it is loud.
func (v *voice) utter(out []float32, s Syllable, start, end float64) {
	peak, loudness, shape := slices.Max(s.Levels), v.Ratio(0.65, 1.4), v.wander(1.5)
	spoken := v.Take.from(float64(s.Consonant), 1, s.Pulses[0]-s.Consonant)
	if at := int(start*Rate) - len(spoken); at >= 0 {
		gain := 0.7 * loudness / max(peak, 1.5*rms(spoken))
		for i, x := range spoken {
			out[at+i] += x * float32(gain*min(float64(min(i, len(spoken)-i))/160, 1))
		}
	}
	dwell := make([]float64, len(s.Pulses)) // cumulative
	for i := 1; i < len(dwell); i++ {
		dwell[i] = dwell[i-1] + 0.03 + math.Pow(s.Levels[i]/peak, min(1+6*(end-start), 5))
	}
	attack, release := v.Ratio(0.008, 0.06), v.Ratio(0.02, 0.12)
	for t := start; t < end; {
		period := 1 / v.hertz[int(t*controlRate)]
		progress := (t - start) / (end - start) * dwell[len(dwell)-1]
		i, _ := slices.BinarySearch(dwell, progress)
		i = min(max(i, 1), len(dwell)-1)
		blend := (progress - dwell[i-1]) / (dwell[i] - dwell[i-1])
		level := loudness * math.Exp(0.15*shape(t)+6*v.rough*v.NormFloat64()) * min((t-start)/attack+0.1, (end-t)/release+0.05, 1)
		spokenPeriod := float64(s.Pulses[i]-s.Pulses[i-1]) / v.formants
		for j, weight := range []float64{1 - blend, blend} {
			gain := weight * level / peak * math.Pow(peak/s.Levels[i-1+j], v.evenness) * math.Sqrt(period*Rate/spokenPeriod)
			v.addGrain(out, t*Rate, s.Pulses[i-1+j], min(spokenPeriod, 1.7*period*Rate), gain)
		}
		t += period * (1 + v.rough*v.NormFloat64())
	}
}

// addGrain adds the speech about a pulse at a fractional sample of out, fading over reach samples.
func (v *voice) addGrain(out []float32, centre float64, pulse int, reach, gain float64) {
	for i := max(int(centre-reach)+1, 0); float64(i) < centre+reach; i++ {
		offset := float64(i) - centre
		u := 1 - math.Abs(offset)/reach
		out[i] += float32(gain*u*u*(3-2*u)/fullScale) * between(v.Take, float64(pulse)+offset*v.formants)
	}
}
