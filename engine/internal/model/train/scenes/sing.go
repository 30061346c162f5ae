package scenes

import (
	"math"
	"slices"
)

const controlRate = 500 // points a second of a pitch contour

// sing makes a talker sing a part, by laying periods of speech at a new pitch and pace
// (pitch-synchronous overlap-add).
func (t *talker) sing(d Dice, p part) []float32 {
	out := make([]float32, (songSeconds+2)*Rate)
	v := voice{Dice: d, talker: t, formants: d.Ratio(0.9, 1.16), evenness: d.Between(0.6, 1), rough: d.Ratio(0.0005, 0.008)}
	v.hertz = contour(d, p)
	next, melisma, gap := d.IntN(len(t.syllables)), d.Between(0.05, 0.45), d.Ratio(0.015, 0.1)
	for i := 0; i < len(p.notes) && p.notes[i].start < songSeconds; i, next = i+1, next+1 {
		start := p.notes[i].start
		for i+1 < len(p.notes) && p.notes[i+1].start < p.notes[i].end+0.05 && d.Chance(melisma) {
			i++
		}
		end := min(p.notes[i].end-gap*d.Between(0, 1.5), songSeconds+0.5)
		v.utter(out, t.syllables[next%len(t.syllables)], start, max(end, start+0.07))
	}
	filter(out, 85, 0.7, 0, 0, 1) // short grains leave an offset
	return out[:songSeconds*Rate]
}

// contour is a singer's pitch in hertz: it scoops, overshoots, drifts, falls off and has vibrato.
func contour(d Dice, p part) []float64 {
	target, age := make([]float64, (songSeconds+2)*controlRate), make([]float64, (songSeconds+2)*controlRate)
	scoops, accuracy := d.Between(0.1, 0.8), d.Ratio(0.06, 0.35)
	for _, n := range p.notes {
		key, scoop, fall, slide := float64(n.key)+accuracy*d.NormFloat64(), 0.0, 0.0, accuracy*d.NormFloat64()
		if d.Chance(scoops) {
			scoop = d.Ratio(0.5, 4)
		}
		if d.Chance(scoops / 2) {
			fall = d.Ratio(0.5, 5)
		}
		ease := d.Ratio(0.025, 0.1)
		for i := max(int((n.start-0.03)*controlRate), 0); i < len(target); i++ {
			t := min(float64(i)/controlRate, n.end)
			age[i] = max(t-n.start, 0)
			target[i] = key + slide*min(age[i], 1) - scoop*math.Exp(-age[i]/ease) - fall*math.Exp((t-n.end)/(1.5*ease))
		}
	}
	stiffness, damping := d.Ratio(28, 75), d.Between(0.5, 1)
	vibrato, rate, delay := Pick(d, 0, d.Ratio(0.08, 0.4), d.Ratio(0.2, 0.9)), d.Between(4.6, 7), d.Between(0.1, 0.5)
	drift, flutter, pace, unsteady := d.wander(1.5), d.wander(9), d.wander(0.8), d.Ratio(0.04, 0.22)
	key, speed := float64(p.notes[0].key), 0.0
	for i := range target {
		t := float64(i) / controlRate
		if target[i] > 0 {
			speed += (stiffness*stiffness*(target[i]-key) - 2*damping*stiffness*speed) / controlRate
			key += speed / controlRate
		}
		wobble := vibrato*min(age[i]/delay, 1)*math.Sin(2*math.Pi*rate*t+0.6*pace(t)) + unsteady*(drift(t)+0.4*flutter(t))
		target[i] = 440 * math.Exp2((key+wobble+p.cents/100-69)/12)
	}
	return target
}

// voice is one singer.
type voice struct {
	Dice
	*talker
	hertz    []float64 // at controlRate
	formants float64   // their shift, as a ratio
	evenness float64   // how far the speech's own dynamics are removed
	rough    float64   // the jitter of a period, as a part of it
}

// utter stretches a syllable from start to end, in seconds, and lingers where it is loud.
func (v *voice) utter(out []float32, s syllable, start, end float64) {
	peak, loudness, shape := slices.Max(s.levels), v.Ratio(0.65, 1.4), v.wander(1.5)
	spoken := v.samples[s.consonant:s.pulses[0]]
	if at := int(start*Rate) - len(spoken); at >= 0 {
		gain := 0.7 * loudness / max(peak, 1.5*rms(spoken))
		for i, x := range spoken {
			out[at+i] += x * float32(gain*min(float64(min(i, len(spoken)-i))/160, 1))
		}
	}
	dwell := make([]float64, len(s.pulses)) // cumulative
	for i := 1; i < len(dwell); i++ {
		dwell[i] = dwell[i-1] + 0.03 + math.Pow(s.levels[i]/peak, min(1+6*(end-start), 5))
	}
	attack, release := v.Ratio(0.008, 0.06), v.Ratio(0.02, 0.12)
	for t := start; t < end; {
		period := 1 / v.hertz[int(t*controlRate)]
		progress := (t - start) / (end - start) * dwell[len(dwell)-1]
		i, _ := slices.BinarySearch(dwell, progress)
		i = min(max(i, 1), len(dwell)-1)
		blend := (progress - dwell[i-1]) / (dwell[i] - dwell[i-1])
		level := loudness * math.Exp(0.15*shape(t)+6*v.rough*v.NormFloat64()) * min((t-start)/attack+0.1, (end-t)/release+0.05, 1)
		spokenPeriod := float64(s.pulses[i]-s.pulses[i-1]) / v.formants
		for j, weight := range []float64{1 - blend, blend} {
			gain := weight * level / peak * math.Pow(peak/s.levels[i-1+j], v.evenness) * math.Sqrt(period*Rate/spokenPeriod)
			v.addGrain(out, t*Rate, s.pulses[i-1+j], min(spokenPeriod, 1.7*period*Rate), gain)
		}
		t += period * (1 + v.rough*v.NormFloat64())
	}
}

// addGrain adds the speech about a pulse at a fractional sample of out, fading over reach samples.
func (v *voice) addGrain(out []float32, centre float64, pulse int, reach, gain float64) {
	for i := max(int(centre-reach)+1, 0); float64(i) < centre+reach; i++ {
		offset := float64(i) - centre
		u := 1 - math.Abs(offset)/reach
		out[i] += float32(gain*u*u*(3-2*u)) * between(v.samples, float64(pulse)+offset*v.formants)
	}
}
