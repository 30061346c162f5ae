package repair

import (
	"context"
	"sync"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// longestClickBox is the seconds up to which a box is likely to have been drawn around one click.
const longestClickBox = 0.35

const (
	shortestWord = 0.15 // seconds
	lowestHeard  = 20   // hertz
)

// Diagnose looks at what a mark holds, and returns the fault of the cure that fits it. It returns nil for
// any other sound, which is left to a separation and to Heal.
//
// A cure fits if it finds its fault, and what it leaves is not plainly what the mark was drawn around: a bark
// may begin with a click, and be barked over hum.
func Diagnose(ctx context.Context, rec *audio.Recording, mark sketch.Mark) (*Fault, error) {
	where := spanOfMark(rec, mark)
	_, band := mark.Bounds()
	e := examination{rec: rec, mark: mark, seconds: float64(where.len()) / float64(rec.Rate())}
	e.around = sync.OnceValues(func() (*surroundings, error) { return surroundingsOf(rec, where, gridFor(rec.Rate(), healWindow, 4)) })
	e.hugs = band.To <= 1.5*band.From || band.To-band.From <= 40
	e.narrow = e.hugs || band.To-band.From <= 120
	kinds := []sketch.Fault{sketch.Dropout, sketch.Clicks, sketch.Hum, sketch.Tone, sketch.Clipping}
	if e.narrow {
		kinds = []sketch.Fault{sketch.Hum, sketch.Tone}
		if band.To-band.From > 40 { // room for a tone between the partials of hum
			kinds = []sketch.Fault{sketch.Tone, sketch.Hum}
		}
	}
	for _, kind := range kinds {
		c, err := e.try(ctx, kind)
		if err != nil {
			return nil, err
		}
		if c.Fault == nil {
			continue
		}
		// A mark that leaves out the lowest partials may be around a whine, over hum that is beside the point.
		if kind == sketch.Hum && !e.narrow && band.From > 130 {
			if tone, err := e.try(ctx, sketch.Tone); err != nil || tone.share() > 2*c.share() {
				return tone.Fault, err
			}
		}
		return c.Fault, nil
	}
	return nil, ctx.Err()
}

type examination struct {
	rec     *audio.Recording
	mark    sketch.Mark
	around  func() (*surroundings, error) // measured once, and only if a cure finds something
	seconds float64
	narrow  bool // the mark has room for few lines
	hugs    bool // and it is close around one frequency, and not around all of the bass
}

// candidate is a cure's fault, with what that takes from under the mark and what it leaves.
type candidate struct {
	*Fault
	taken, left content
}

func (c candidate) share() float64 { return c.taken.power / (c.taken.power + c.left.power + tinyPower) }

// leavesOrdinary reports whether most of what is left is like the sound beside the mark.
func (c candidate) leavesOrdinary() bool { return c.left.novel < 0.5*c.left.power }

// try gives the zero candidate if a cure does not fit.
func (e examination) try(ctx context.Context, kind sketch.Fault) (candidate, error) {
	if kind == sketch.Hum && e.seconds < 2 {
		return candidate{}, nil
	}
	f, err := Cure(ctx, e.rec, e.mark, kind)
	if err != nil || !f.Found() {
		return candidate{}, err
	}
	around, err := e.around()
	if err != nil {
		return candidate{}, err
	}
	taken, err := around.measure(ctx, f.Recording(), e.mark)
	if err != nil {
		return candidate{}, err
	}
	left, err := around.measure(ctx, f.Repaired(), e.mark)
	if err != nil {
		return candidate{}, err
	}
	c := candidate{f, taken, left}
	if fits, err := e.fits(ctx, c); err != nil || !fits {
		return candidate{}, err
	}
	return c, nil
}

func (e examination) fits(ctx context.Context, c candidate) (bool, error) {
	f, taken, left, share, ordinary := c.Fault, c.taken, c.left, c.share(), c.leavesOrdinary()
	switch f.Kind {
	case sketch.Dropout:
		return e.seconds <= longestClickBox || ordinary, nil
	case sketch.Clicks:
		if e.seconds > longestClickBox {
			crackles := float64(len(f.Places)) >= max(5, e.seconds/2) // any long recording has a few clicks
			return left.novel < taken.power && share > 0.1 || ordinary && crackles, nil
		}
		swells, err := e.swells(f.Repaired())
		if err == nil && !swells && e.seconds > shortestWord { // whose consonants may pass for clicks
			var left Site
			left, err = SiteOf(f.Repaired(), e.mark)
			swells = left.foreground
		}
		if err != nil || !swells {
			return true, err
		}
		sure, err := anywhere.find(ctx, e.rec, spanOfMark(e.rec, e.mark))
		return len(sure) > 0 && ordinary, err
	case sketch.Hum:
		// Over seconds, even a faint hum is plain to see.
		return e.narrow || ordinary && (share > 0.01 || e.seconds >= 6), nil
	case sketch.Tone:
		return e.fitsTone(c), nil
	}
	return ordinary, nil
}

// fitsTone asks the more of the lines, the more room the mark has for notes.
func (e examination) fitsTone(c candidate) bool {
	share, explains := c.share(), c.leavesOrdinary() || c.left.novel < c.taken.power
	if e.hugs {
		return e.seconds >= 1 && share > 0.01 || explains && share > 0.03
	}
	if e.narrow && c.steadiness >= steadyLine && explains && (share > 0.2 || e.seconds >= 2 && share > 0.01) {
		return true
	}
	// A faint line is the point of a long mark only if it can be heard, and little else in the mark is new.
	matters := share > 0.001 && c.Places[0].Freq.From > lowestHeard && c.left.novel < 20*c.taken.power
	lasts := c.steadiness >= evenLine && e.seconds >= 3 && c.leavesOrdinary() && matters
	isEvent := c.left.novel < 0.03*c.taken.power && c.taken.novel > 0.5*c.taken.power
	return (lasts || isEvent) && len(c.Places) <= 6*len(c.pieces) // more lines are notes
}

// swells reports whether a sound is 6 dB louder under the mark than both just before and just after it.
func (e examination) swells(sound *audio.Recording) (bool, error) {
	where, side := spanOfMark(sound, e.mark), samplesIn(0.04, sound.Rate())
	x, err := read(sound, where.widened(side))
	var before, inside, after float64
	for _, channel := range x {
		power := func(from, n int) float64 { return kernel.Dot(channel[from:][:n], channel[from:]) / float64(n) }
		before, inside, after = before+power(0, side), inside+power(side, where.len()), after+power(side+where.len(), side)
	}
	return inside > 4*max(before, after), err
}
