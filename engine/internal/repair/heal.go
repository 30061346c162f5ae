package repair

import (
	"cmp"
	"context"
	"math"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

const (
	healWindow = 0.043 // seconds
	healPiece  = 4     // seconds
	// Where so many times more was taken than is left, what is left is mostly the taken sound's remains.
	drowning = 15

	backdropSwell    = 8    // the most that a backdrop's mean power is over the room tone's
	faintestBackdrop = 1e-4 // of the power under the mark
)

// Heal finishes the removal of any sound under the mark. taken is what a first try found there. The fault is what
// is still to be taken from the rest: what stands out in the mark, if the first try left it; the remains of a loud sound;
// and, negated, the room tone that is missing.
func (s Site) Heal(ctx context.Context, taken *audio.Recording, verdict Verdict) (*Fault, error) {
	rec, mark, around, kept := s.rec, s.mark, s.around, minus(s.rec, taken)
	before, errBefore := around.measure(ctx, rec, mark)
	after, errAfter := around.measure(ctx, kept, mark)
	gone, errGone := around.measure(ctx, taken, mark)
	if err := cmp.Or(errBefore, errAfter, errGone); err != nil {
		return nil, err
	}
	// A first try that leaves much may be right, for speech may lie under a bark. It is overruled only in a mark that
	// is drawn around what it left.
	standsOut := s.foreground && before.salient > 0.3*before.power
	if !standsOut && s.tookBackdrop(gone) {
		return s.finished(gone.power > faintestBackdrop*before.power), nil
	}
	missed := standsOut && !foundSound(before, after, verdict)
	// A sound whose like stands beside it is taken half-heartedly, as that is an example of what to keep.
	comesAndGoes := kernel.Sum(around.high) > 15*kernel.Sum(around.usual)
	timid := standsOut && comesAndGoes && after.salient < 0.5*before.salient && before.strange < 0.04*before.cells
	f := around.underMark(kept, mark, "a sound", func(frames span, spectra []stft.Spectra) ([]stft.Spectra, error) {
		x, err := read(rec, frames)
		if err != nil {
			return nil, err
		}
		heard := around.analyse(x)
		original, left := powerOf(heard...), powerOf(spectra...)
		gains := around.remainsCut(original, left)
		if missed {
			gains = around.salienceCut(left)
		} else if timid {
			around.sharpen(gains, original, left)
		}
		for n := range left.Rows {
			kernel.Multiply(left.Row(n), left.Row(n), gains.Row(n))
			kernel.Multiply(left.Row(n), left.Row(n), gains.Row(n))
			kernel.Affine(gains.Row(n), gains.Row(n), -1, 1)
		}
		applyMask(spectra, gains)
		lack := around.holes(left, &original)
		applyMask(heard, around.givenBack(lack, left, original))
		for c, fill := range around.noise(lack, frames.From) {
			kernel.Add(fill.Re.Data, fill.Re.Data, heard[c].Re.Data)
			kernel.Add(fill.Im.Data, fill.Im.Data, heard[c].Im.Data)
			for n := range left.Rows {
				kernel.AddScaled(spectra[c].Re.Row(n), fill.Re.Row(n), -1)
				kernel.AddScaled(spectra[c].Im.Row(n), fill.Im.Row(n), -1)
			}
		}
		return spectra, nil
	})
	if !standsOut && after.power > 0.99*before.power {
		f.Description, f.Places = noFault(rec, sketch.Sound).Description, nil
	}
	return f, nil
}

// tookBackdrop reports whether what a first try took is a sound that goes on behind the rest. There is then nothing
// to heal, and to fill in room tone would bring that sound back.
func (s Site) tookBackdrop(taken content) bool {
	return s.around == nil || s.mayHoldBackdrop() && taken.power < backdropSwell*taken.floor
}

// finished is the fault of a mark from which no more is to be taken.
func (s Site) finished(found bool) *Fault {
	if !found {
		return noFault(s.rec, sketch.Sound)
	}
	_, band := s.mark.Bounds()
	return newFault(s.rec, sketch.Sound, "a sound", placesOf([]span{spanOfMark(s.rec, s.mark)}, 0, s.rec.Rate(), band), nil, nil)
}

// foundSound reports whether a first try explains why a mark was drawn, given what the mark held before it and after.
func foundSound(before, after content, verdict Verdict) bool {
	switch {
	case before.strange > 0.1*before.cells && after.strange < 0.2*before.strange: // all that was strange has gone
		return true
	case verdict == Agreed: // it may be far fainter than the word over it
		return after.power < 0.98*before.power
	case verdict == Disputed:
		return after.salient <= 0.25*before.salient
	}
	return after.salient <= 0.7*before.salient
}

func spanOfMark(rec *audio.Recording, mark sketch.Mark) span {
	when, _ := mark.Bounds()
	return spanOf(rec, when)
}

// underMark makes a fault that is confined to a mark. fault turns the spectra of some samples of rec into its own.
func (s *surroundings) underMark(rec *audio.Recording, mark sketch.Mark, description string, fault func(frames span, spectra []stft.Spectra) ([]stft.Spectra, error)) *Fault {
	where := spanOfMark(rec, mark)
	_, band := mark.Bounds()
	pieces := where.cut(healPiece * rec.Rate())
	return newFault(rec, sketch.Sound, description, placesOf([]span{where}, 0, rec.Rate(), band), pieces, func(i int) ([][]float32, error) {
		frames := s.around(pieces[i], 6)
		x, err := read(rec, frames)
		if err != nil {
			return nil, err
		}
		spectra, err := fault(frames, s.analyse(x))
		if err != nil {
			return nil, err
		}
		applyMask(spectra, s.cover(mark, frames, where))
		x = s.synthesise(spectra, pieces[i].shifted(-frames.From))
		softenEnds(x, pieces[i], where, rec)
		return x, nil
	})
}

// cover is how much of each cell a mark covers, for the frames of some samples. The frames beyond the mark's
// own span are covered as its ends are, since the fault is cut to that span afterwards, and more sharply.
func (g grid) cover(mark sketch.Mark, frames, own span) kernel.Matrix {
	cover, freqs := kernel.NewMatrix((frames.len()-g.window)/g.hop+1, g.bins()), make([]sketch.Hertz, g.bins())
	for bin := range freqs {
		freqs[bin] = sketch.Hertz(g.hertz(float64(bin)))
	}
	seconds := func(samples int) sketch.Seconds { return sketch.Seconds(samples) / sketch.Seconds(g.rate) }
	for n := range cover.Rows {
		row, centre := cover.Row(n), min(max(frames.From+n*g.hop+g.window/2, own.From), own.To-1)
		low, high := mark.Cover(row, seconds(centre), seconds(g.hop), freqs)
		clear(row[:low])
		clear(row[max(high, low):])
	}
	return cover
}

// content sums up what is under a mark.
type content struct {
	// Powers: all, what stands above the usual, and what the surroundings seldom reach; and that of their room tone.
	power, salient, novel, floor float64
	// Areas, in which each octave counts alike: all, and where the surroundings come nowhere near.
	cells, strange float64
}

// measure takes a long mark's content from a part of it. If s is nil, nothing stands out.
func (s *surroundings) measure(ctx context.Context, rec *audio.Recording, mark sketch.Mark) (sum content, err error) {
	g, where := gridFor(rec.Rate(), healWindow, 4), spanOfMark(rec, mark)
	parts, err := eachPart(ctx, spread(where.cut(healPiece*rec.Rate()), 8), func(part span) (c content, err error) {
		frames := g.around(part, 0)
		x, err := read(rec, frames)
		for _, channel := range x {
			clear(channel[:part.From-frames.From])
			clear(channel[part.To-frames.From:])
		}
		power, cover := smoothed(powerOf(g.analyse(x)...), 1, 1), g.cover(mark, frames, where)
		for n := range power.Rows {
			for bin, covered := range cover.Row(n) {
				p := power.Row(n)[bin]
				c.power += float64(covered * p)
				if s != nil {
					c.salient += float64(covered * max(p-3*s.usual[bin], 0))
					c.floor += float64(covered * s.floor[bin])
					c.cells += float64(covered) / float64(bin+20)
					if p > 8*s.high[bin] {
						c.strange += float64(covered) / float64(bin+20)
					}
					c.novel += float64(covered * max(p-2*s.high[bin], 0))
				}
			}
		}
		return c, err
	})
	for _, c := range parts {
		sum = content{sum.power + c.power, sum.salient + c.salient, sum.novel + c.novel, sum.floor + c.floor, sum.cells + c.cells, sum.strange + c.strange}
	}
	return sum, err
}

// salienceCut is the gains of a Wiener filter that keeps the usual sound and takes what stands above it.
func (s *surroundings) salienceCut(power kernel.Matrix) kernel.Matrix {
	gains := smoothed(power, 1, 0)
	for n := range gains.Rows {
		row := gains.Row(n)
		for bin, p := range row {
			row[bin] = min(2*s.usual[bin]/(p+tinyPower), 1)
		}
	}
	return gains
}

// sharpen lowers gains in the cells of which most was taken, as a Wiener filter would that counts the taken
// part twice, but not below the usual sound.
func (s *surroundings) sharpen(gains, original, left kernel.Matrix) {
	was, is := smoothed(original, 1, 0), smoothed(left, 1, 0)
	for n := range gains.Rows {
		for bin, p := range is.Row(n) {
			share := float32(math.Sqrt(float64(p / (was.Row(n)[bin] + tinyPower))))
			if share < 0.65 && p > s.usual[bin] {
				least := float32(math.Sqrt(float64(s.usual[bin] / p)))
				gains.Row(n)[bin] *= min(max(share/(share*share+2*(1-share)*(1-share)), least), 1)
			}
		}
	}
}

// givenBack is the gains of the original that fill the holes in which it was mostly room tone itself, and so is
// truer than noise. It takes what they make up from lack.
func (s *surroundings) givenBack(lack, left, original kernel.Matrix) kernel.Matrix {
	gains, was := smoothed(left, 2, 2), smoothed(original, 2, 2)
	for n := range gains.Rows {
		row, missing := gains.Row(n), lack.Row(n)
		for bin, p := range row {
			row[bin] = 0
			if whole := float64(was.Row(n)[bin]); missing[bin] > 0 && whole < 40*float64(s.floor[bin]) {
				row[bin], missing[bin] = float32(math.Sqrt(float64(p+missing[bin])/whole)-math.Sqrt(float64(p)/whole)), 0
			}
		}
	}
	return gains
}

// remainsCut is gains that bring the drowned cells down to what the surroundings can be.
func (s *surroundings) remainsCut(original, left kernel.Matrix) kernel.Matrix {
	gains, was := smoothed(left, 1, 1), smoothed(original, 1, 1)
	for n := range gains.Rows {
		row := gains.Row(n)
		drowned := kernel.Sum(was.Row(n)) > drowning*kernel.Sum(row)
		for bin, p := range row {
			row[bin] = 1
			if drowned && p > s.high[bin] && was.Row(n)[bin] > 2*p {
				row[bin] = s.high[bin] / p
			}
		}
	}
	return gains
}
