package stems

import (
	"slices"

	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Constraint is a mark that is carried out exactly: under it, sound passes from the givers to the takers. One with no
// givers, such as an eraser, can only cancel earlier constraints.
type Constraint struct {
	*sketch.Mark
	Givers []int
	// Takers share the sound in proportion to their gains. A taker gets nothing where an earlier constraint took sound
	// away from it, unless that holds for all of them.
	Takers []int
	// Leak, if it is not nil, limits what is passed on: the gains of its first source give that part of each bin.
	Leak *Placed

	confines bool // see Confinement
	when     sketch.Span[sketch.Seconds]
}

// Confinement is the constraint that silences a source everywhere except under its own later marks.
func Confinement(source int, takers []int) Constraint {
	everywhere := &sketch.Mark{Source: source, Kind: sketch.Absent, Shape: sketch.Box, Strength: 1}
	return Constraint{Mark: everywhere, Givers: []int{source}, Takers: takers, confines: true}
}

// overrideBy tells how a later mark changes the fraction of a giver's sound that o passes on. Under the mark, the
// fraction becomes (1-weight)·fraction + weight·target. A weight of 0 means that the mark has no effect on o.
func (o Constraint) overrideBy(giver int, later *sketch.Mark) (target, weight float32) {
	own := later.Source == giver
	switch {
	case o.confines && later.Kind == sketch.Erase:
		return 1, float32(later.Strength)
	case o.confines && own && later.Kind != sketch.Absent:
		return 1 - float32(later.Strength), 1
	case o.confines:
		return 0, 0
	case later.Kind == sketch.Erase:
		return 0, float32(later.Strength)
	case own && (later.Kind == sketch.Example || later.Kind == sketch.Absent && o.Kind == sketch.Absent):
		return 0, 1
	}
	return 0, 0
}

// transfer is the part of a constraint that concerns one giver.
type transfer struct {
	Constraint
	giver     int
	overrides []Constraint // the later constraints that change how much is passed on
	earlier   []transfer
}

// transfersOf splits constraints into transfers, in the order in which they are carried out. Only a transfer with
// several takers is given the earlier ones, which it needs to find their eligibility.
func transfersOf(constraints []Constraint) (transfers []transfer) {
	for i, o := range constraints {
		for _, giver := range o.Givers {
			t := transfer{Constraint: o, giver: giver}
			for _, later := range constraints[i+1:] {
				if _, weight := o.overrideBy(giver, later.Mark); weight > 0 && o.Overlaps(later.Mark) {
					t.overrides = append(t.overrides, later)
				}
			}
			if len(o.Takers) > 1 {
				t.earlier = slices.Clip(transfers)
			}
			transfers = append(transfers, t)
		}
	}
	return transfers
}

// markSampler evaluates marks along the frequencies of one moment.
type markSampler struct {
	at, step sketch.Seconds // step is the distance to the next moment that is sampled
	freqs    []sketch.Hertz
	channel  int  // counted from 1; 0 leaves out the constraints for one channel alone
	widen    bool // makes each mark one step longer and blurBins bins taller at either end

	cover, spare []float32 // by bin
}

func newMarkSampler(freqs []sketch.Hertz, step sketch.Seconds) *markSampler {
	return &markSampler{step: step, freqs: freqs, cover: make([]float32, len(freqs)), spare: make([]float32, len(freqs))}
}

// fractionMoved sets dst to the part of the giver's sound in each bin that a transfer passes on, before any Leak. It
// reports false if that is none.
func (c *markSampler) fractionMoved(dst []float32, t transfer) bool {
	clear(dst)
	if !c.blend(dst, t.Constraint, float32(t.Strength), 1) {
		return false
	}
	for _, later := range t.overrides {
		target, weight := t.overrideBy(t.giver, later.Mark)
		c.blend(dst, later, target, weight)
	}
	return true
}

// blend moves dst toward a target by a weight, as far as a constraint's mark covers each bin. It reports whether the
// mark covers any.
func (c *markSampler) blend(dst []float32, o Constraint, target, weight float32) bool {
	if o.Channel != 0 && o.Channel != c.channel || o.when.From > c.at+2*c.step || o.when.To < c.at-2*c.step {
		return false
	}
	low, high := c.sampleCover(o.Mark)
	dst, part, kept := dst[low:high], c.cover[low:high], c.spare[low:high]
	kernel.Affine(kept, part, -weight, 1)
	kernel.Multiply(dst, dst, kept)
	kernel.AddScaled(dst, part, weight*target)
	return low < high
}

// sampleCover sets c.cover[low:high] to how much of each bin a mark covers.
func (c *markSampler) sampleCover(m *sketch.Mark) (low, high int) {
	if !c.widen {
		return m.Cover(c.cover, c.at, c.step, c.freqs)
	}
	clear(c.cover)
	low, high = len(c.freqs), 0
	for _, at := range []sketch.Seconds{c.at - c.step, c.at, c.at + c.step} {
		from, to := m.Cover(c.spare, at, c.step, c.freqs)
		if from < to {
			maximum(c.cover[from:to], c.spare[from:to])
			low, high = min(low, from), max(high, to)
		}
	}
	if low >= high {
		return 0, 0
	}
	low, high = max(low-blurBins, 0), min(high+blurBins, len(c.freqs))
	cover, narrow := c.cover[low:high], c.spare[low:high]
	copy(narrow, cover)
	for shift := 1; shift <= min(blurBins, len(cover)); shift++ {
		maximum(cover[shift:], narrow)
		maximum(cover[:len(cover)-shift], narrow[shift:])
	}
	return low, high
}

// maximum sets each value of dst to at least that of floor.
func maximum(dst, floor []float32) {
	for i, x := range floor[:len(dst)] {
		if x > dst[i] {
			dst[i] = x
		}
	}
}

// eligibility sets each row of dst (takers × bins) to how far that taker may have sound: 1, less what earlier
// transfers have sent away from it and not given back.
func (c *markSampler) eligibility(dst kernel.Matrix, t transfer) {
	kernel.Fill(dst.Data, 1)
	amount, kept := make([]float32, dst.Cols), make([]float32, dst.Cols)
	for _, earlier := range t.earlier {
		if earlier.Leak != nil || !c.fractionMoved(amount, earlier) {
			continue
		}
		kernel.Affine(kept, amount, -1, 1)
		for i, g := range t.Takers {
			given := earlier.Kind != sketch.Absent && g == earlier.Source
			if given || g == earlier.giver {
				kernel.Multiply(dst.Row(i), dst.Row(i), kept)
			}
			if given {
				kernel.Add(dst.Row(i), dst.Row(i), amount)
			}
		}
	}
}

// shareAmongTakers sets each row of dst (takers × bins) to that taker's part of what is passed on: its gain times its
// eligibility. gains is sources × bins.
func shareAmongTakers(dst, eligibility, gains kernel.Matrix, takers []int) {
	const leastGain, leastEligibility = 1e-4, 1e-9 // they decide where either is zero for all takers
	total, floored := make([]float32, dst.Cols), make([]float32, dst.Cols)
	for i, g := range takers {
		kernel.Affine(dst.Row(i), gains.Row(g), 1, leastGain)
		kernel.Affine(floored, eligibility.Row(i), 1, leastEligibility)
		kernel.Multiply(dst.Row(i), dst.Row(i), floored)
		kernel.Add(total, total, dst.Row(i))
	}
	for i := range takers {
		row := dst.Row(i)
		kernel.Divide(row, row, total)
		kernel.Affine(row, row, 1, -leastEligibility/leastGain) // a silenced source stays exactly silent
		kernel.Clamp(row, row, 0, 1)
	}
}
