package stems

import (
	"math"
	"slices"

	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// A mask on the analysis grid cannot silence a mark that is shorter than its window, or narrower than a few of its
// bins. So constraints are applied by a time-varying filter that is sharp in both time and frequency. The filter is
// evaluated at points in time called knots. At each knot a long frame is filtered, but only its middle is kept, and
// crossfaded with the middle of the next knot's frame. Marks are widened by the length of these fades, so that the
// fades lie outside the marks as they were drawn.
const (
	stepsPerWindow = 16 // knots are one step apart where the marks change
	longestGap     = 4  // steps between knots where they do not
	blurBins       = 3  // bins over which the frame's window, a sine to the fourth power, blurs an edge
	edgeSteps      = 3  // how far from its edge a widened mark, and the fade beyond it, can reach
)

// sampleRange is the samples from, ..., to-1.
type sampleRange struct{ from, to int }

// editFilter is the grid of the filter's frames. They are twice as long as the analysis window, and one step apart.
type editFilter struct{ sketch.Grid }

func editFilterFor(analysis sketch.Grid) editFilter {
	return editFilter{sketch.Grid{Rate: analysis.Rate, Window: 2 * analysis.Window, Hop: max(analysis.Window/stepsPerWindow, 1)}}
}

// Reach returns the samples of stems outside which a constraint changes nothing, given the times of its mark.
func Reach(size Size, when sketch.Span[sketch.Seconds]) (from, to int) {
	reach := editFilterFor(size.Grid).reach(when, sampleRange{0, size.Samples})
	return reach.from, reach.to
}

// reach returns those of some samples that a constraint can change, given the times of its mark.
func (f editFilter) reach(when sketch.Span[sketch.Seconds], within sampleRange) sampleRange {
	sample := func(t sketch.Seconds) int {
		return int(min(max(float64(t)*float64(f.Rate), float64(within.from)), float64(within.to)))
	}
	return sampleRange{sample(when.From - f.Time(edgeSteps+1)), sample(when.To + f.Time(edgeSteps+1))}
}

// margin is how many samples on either side the filter reads.
func (f editFilter) margin() int { return f.Window/2 + (longestGap+1)*f.Hop }

// knot is a step at which the filter is worked out.
type knot struct {
	step    int
	changes bool // the marks may differ from those of the knot before
}

// knots returns the knots of a transfer, from the last one at or before a range of samples to the first one after it.
// They depend only on the marks that affect the transfer, so ranges that are rendered separately join, and unrelated
// constraints change nothing.
func (f editFilter) knots(t transfer, over sampleRange) (knots []knot) {
	gap := float64(longestGap * f.Hop)
	first, last := int(math.Floor(float64(over.from)/gap))*longestGap, int(math.Ceil(float64(over.to)/gap))*longestGap
	for step := first; step <= last; step++ {
		changes := t.changesDuring(sketch.Span[sketch.Seconds]{From: f.Time(step - edgeSteps), To: f.Time(step + edgeSteps)})
		if changes || step%longestGap == 0 {
			knots = append(knots, knot{step, changes || step == first})
		}
	}
	return knots
}

func (t transfer) changesDuring(span sketch.Span[sketch.Seconds]) bool {
	changes := func(o Constraint) bool {
		steady := o.Shape == sketch.Box && o.when.From < span.From && o.when.To > span.To
		return o.when.Meets(span) && !steady
	}
	return changes(t.Constraint) || slices.ContainsFunc(t.overrides, changes) ||
		slices.ContainsFunc(t.earlier, func(earlier transfer) bool {
			return changes(earlier.Constraint) || slices.ContainsFunc(earlier.overrides, changes)
		})
}

// filterPass carries out transfers on one piece of sound.
type filterPass struct {
	editFilter
	before Placed        // the stems without the constraints
	sounds [][][]float32 // source × channel × samples
	first  int           // the recording's sample at which those begin

	sampler   *markSampler
	transform *stft.Transform
	// taper, times the sine window of package stft, is the frame's window. untaper undoes both, and the sine
	// window of the synthesis.
	taper, untaper, frame []float32
	spectra               stft.Spectra // the giver's frame, and the same filtered
}

func (f editFilter) newPass(before Placed, sounds [][][]float32, first int) *filterPass {
	p := &filterPass{
		editFilter: f, before: before, sounds: sounds, first: first, sampler: newMarkSampler(f.Freqs(), f.Time(1)), transform: stft.New(f.Window),
		taper: make([]float32, f.Window), untaper: make([]float32, f.Window), frame: make([]float32, f.Window), spectra: stft.NewSpectra(2, f.Bins()),
	}
	p.sampler.widen = true
	for i := range f.Window / 2 {
		sine := math.Sin(math.Pi * (float64(i) + 0.5) / float64(f.Window))
		p.taper[i], p.untaper[i] = float32(sine*sine*sine), float32(1/(sine*sine*sine*sine*sine))
		p.taper[f.Window-1-i], p.untaper[f.Window-1-i] = p.taper[i], p.untaper[i]
	}
	return p
}

// run carries out a transfer on the samples output of the channels low, ..., high-1. It heeds the marks for all
// channels, and those for channel, which counts from 1.
func (p *filterPass) run(t transfer, output sampleRange, channel, low, high int) {
	knots, last := p.knots(t, output), len(t.Takers)-1
	origin := knots[0].step * p.Hop
	length := knots[len(knots)-1].step*p.Hop - origin
	// passed holds the sound for each taker but the last, and then the total for all takers. Where the same fraction
	// of every bin is moved, the total needs no transform: it is collected in level, as a gain for each sample.
	passed, level := buffer.PerSource(last+1, high-low, length), make([]float32, length)
	amount, gains := make([]float32, p.Bins()), kernel.NewMatrix(last+1, p.Bins())
	eligibility := gains.Clone()
	var acts, flat bool
	var fade []float32
	for i, k := range knots {
		if k.changes {
			p.sampler.at, p.sampler.channel = p.Time(k.step), channel
			acts = p.sampler.fractionMoved(amount, t)
			flat = t.Leak == nil && slices.Min(amount) == slices.Max(amount)
			acts = acts && (!flat || amount[0] > 0)
			if acts && last > 0 {
				p.sampler.eligibility(eligibility, t)
			}
		}
		if !acts {
			continue
		}
		rise, fall := (k.step-knots[max(i-1, 0)].step)*p.Hop, (knots[min(i+1, len(knots)-1)].step-k.step)*p.Hop
		fade = triangle(fade[:0], rise, fall)
		at, filtered := k.step*p.Hop-rise-origin, last+1
		if flat {
			kernel.AddScaled(level[at:][:len(fade)], fade, amount[0])
			filtered--
		}
		if filtered == 0 {
			continue
		}
		p.setGains(gains, t, amount, eligibility, k.step)
		for c := low; c < high; c++ {
			p.analyse(p.sounds[t.giver][c], k.step)
			for row := range filtered {
				p.addFiltered(passed[row][c-low][at:], gains.Row(row), fade, rise)
			}
		}
	}
	sounds := slice(p.sounds, output.from-p.first, output.to-p.first)
	passed, level = slice(passed, output.from-origin, output.to-origin), level[output.from-origin:]
	for c := low; c < high; c++ {
		all := passed[last][c-low]
		kernel.AddProduct(all, sounds[t.giver][c], level)
		kernel.AddScaled(sounds[t.giver][c], all, -1)
		for i, taker := range t.Takers[:last] {
			kernel.AddScaled(sounds[taker][c], passed[i][c-low], 1)
			kernel.AddScaled(all, passed[i][c-low], -1)
		}
		kernel.AddScaled(sounds[t.Takers[last]][c], all, 1)
	}
}

// setGains fills dst (takers × bins) with the filter of each taker but the last, and then that of all together.
func (p *filterPass) setGains(dst kernel.Matrix, t transfer, amount []float32, eligibility kernel.Matrix, step int) {
	last := dst.Rows - 1
	if last > 0 {
		gains, release := p.before.gainsOn(p.Grid, step)
		shareAmongTakers(dst, eligibility, gains, t.Takers)
		release()
	}
	copy(dst.Row(last), amount)
	t.multiplyByLeak(dst.Row(last), p.Grid, step)
	for row := range last {
		kernel.Multiply(dst.Row(row), dst.Row(row), dst.Row(last))
	}
}

// analyse takes the frame of a sound that is centred on a step.
func (p *filterPass) analyse(sound []float32, step int) {
	kernel.Multiply(p.frame, sound[step*p.Hop-p.Window/2-p.first:], p.taper)
	p.transform.Forward(p.spectra.Re.Row(0), p.spectra.Im.Row(0), p.frame)
}

// addFiltered adds to dst the middle of the frame under gains, times a fade that peaks at its centre after rise samples.
func (p *filterPass) addFiltered(dst, gains, fade []float32, rise int) {
	filtered := p.spectra.Frames(1, 2)
	filtered.Mask(p.spectra, 0, gains)
	p.transform.Synthesise(p.frame, filtered, p.Window/2)
	kept := p.frame[p.Window/2-rise:][:len(fade)]
	kernel.Multiply(kept, kept, p.untaper[p.Window/2-rise:])
	kernel.AddProduct(dst[:len(fade)], kept, fade)
}

// triangle appends a ramp from 0 over rise samples, and one from 1 over fall samples.
func triangle(dst []float32, rise, fall int) []float32 {
	for i := range rise {
		dst = append(dst, float32(i)/float32(rise))
	}
	for i := range fall {
		dst = append(dst, 1-float32(i)/float32(fall))
	}
	return dst
}
