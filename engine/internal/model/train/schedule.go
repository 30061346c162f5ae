package main

import (
	"math"
	"time"
)

// The schedule of the whole training, which is run in legs. Each leg goes on from the latest weights with a
// new optimiser, warms up, and ends by cooling, so that its weights are fit to be built in.
const (
	lastStep     = 70000
	warmUpSteps  = 60
	coolingSteps = 400 // at least, if there is time: fewer leave too much of the noise of the last batches
	// A layer learns up to so many times as fast while it is new, and that fades over so many steps.
	youngPace, youngSteps = 6, 1200
)

// rates is the rate of learning at some steps. It runs straight from each to the next. It is low where
// layers were added, while those catch up with the rest.
var rates = []struct {
	step int
	rate float64
}{{0, 0.0025}, {10000, 0.0025}, {24400, 0.0005}, {25500, 0.0007}, {28000, 0.0018}, {28500, 0.0018}, {29100, 0.0013}, {50000, 0.0010}, {lastStep, 0}}

// leg is one stretch of the training, in steps, and what it has cost so far.
type leg struct {
	First, Cooling, Last int // the rate falls evenly to nothing from Cooling to Last
	CPU, Clock           time.Duration
}

// endWithin starts the cooling at a step if, at the leg's pace so far, no more than half of the leg
// or than coolingSteps fit in the time that is left.
func (l *leg) endWithin(left time.Duration, step int) {
	if step >= l.Cooling || step == l.First {
		return
	}
	if steps := int(float64(step-l.First) * left.Seconds() / l.Clock.Seconds()); steps <= max(step-l.First, coolingSteps) {
		l.Cooling, l.Last = step, min(step+max(steps, 1), lastStep)
	}
}

// rateAt is the rate at a step of the leg.
func (l leg) rateAt(step int) float64 {
	i := 1
	for i < len(rates)-1 && rates[i].step <= step {
		i++
	}
	from, to := rates[i-1], rates[i]
	rate := from.rate + (to.rate-from.rate)*float64(step-from.step)/float64(to.step-from.step)
	if step >= l.Cooling {
		rate *= float64(l.Last-step) / float64(l.Last-l.Cooling)
	}
	return rate * min(float64(step-l.First+1)/warmUpSteps, 1)
}

// paceOf multiplies the rate of a layer that joined the network at one step, at another.
func paceOf(born, step int) float64 {
	if born == 0 || step < born {
		return 1
	}
	return 1 + (youngPace-1)*math.Exp(-float64(step-born)/youngSteps)
}
