package stems

import (
	"slices"

	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Constrained returns s with constraints carried out one after another, each on what the earlier ones left. A
// constraint only passes sound between sources, so their sum is kept, and away from the marks no sample changes.
func Constrained(s Stems, constraints []Constraint) Stems {
	first := slices.IndexFunc(constraints, func(o Constraint) bool { return len(o.Givers) > 0 })
	if first < 0 {
		return s
	}
	o := &constrained{Stems: s, constraints: slices.Clone(constraints[first:]), filter: editFilterFor(s.Dims().Grid)}
	for i := range o.constraints {
		o.constraints[i].when, _ = o.constraints[i].Bounds()
	}
	return o
}

type constrained struct {
	Stems
	constraints []Constraint
	filter      editFilter
}

// during returns the constraints that meet some times.
func (o *constrained) during(from, to sketch.Seconds) (constraints []Constraint) {
	for _, constraint := range o.constraints {
		if constraint.when.From <= to && constraint.when.To >= from {
			constraints = append(constraints, constraint)
		}
	}
	return constraints
}

// Gains leaves out the constraints for one channel alone.
func (o *constrained) Gains(dst []float32, frame int) {
	o.Stems.Gains(dst, frame)
	size := o.Dims()
	transfers := transfersOf(o.during(size.Time(frame-1), size.Time(frame+1)))
	if len(transfers) == 0 {
		return
	}
	gains, c := size.plane(dst), newMarkSampler(size.Freqs(), size.Time(1))
	before, moved := gains.Clone(), make([]float32, gains.Cols)
	c.at = size.Time(frame)
	for _, t := range transfers {
		if !c.fractionMoved(moved, t) {
			continue
		}
		t.multiplyByLeak(moved, size.Grid, frame)
		kernel.Multiply(moved, moved, gains.Row(t.giver))
		kernel.AddScaled(gains.Row(t.giver), moved, -1)
		shares := kernel.NewMatrix(len(t.Takers), gains.Cols)
		kernel.Fill(shares.Data, 1)
		if len(t.Takers) > 1 {
			eligibility := shares.Clone()
			c.eligibility(eligibility, t)
			shareAmongTakers(shares, eligibility, before, t.Takers)
		}
		for i, g := range t.Takers {
			kernel.AddProduct(gains.Row(g), moved, shares.Row(i))
		}
	}
}

// multiplyByLeak limits the fraction of each bin that is moved to the part that has leaked, if the transfer has a Leak.
func (t transfer) multiplyByLeak(amount []float32, grid sketch.Grid, frame int) {
	if t.Leak != nil {
		gains, release := t.Leak.gainsOn(grid, frame)
		kernel.Multiply(amount, amount, gains.Row(0))
		release()
	}
}

// pieceWindows is how many analysis windows are rendered at a time, which bounds the memory.
const pieceWindows = 64

func (o *constrained) Render(dst [][][]float32, start int) error {
	length, piece := len(dst[0][0]), pieceWindows*o.Dims().Window
	for from := 0; from < length; from += piece {
		if err := o.renderPiece(slice(dst, from, min(from+piece, length)), start+from); err != nil {
			return err
		}
	}
	return nil
}

func (o *constrained) renderPiece(dst [][][]float32, start int) error {
	// A constraint's filter reads beyond the samples that it changes, and those must already have been through the earlier
	// constraints. So the range to render is widened from the last constraint back to the first.
	f, piece := o.filter, sampleRange{start, start + len(dst[0][0])}
	needed, outputs := piece, map[*sketch.Mark]sampleRange{}
	for _, constraint := range slices.Backward(o.constraints) {
		if acts := f.reach(constraint.when, needed); len(constraint.Givers) > 0 && acts.from < acts.to {
			outputs[constraint.Mark] = acts
			needed = sampleRange{min(needed.from, acts.from-f.margin()), max(needed.to, acts.to+f.margin())}
		}
	}
	if len(outputs) == 0 {
		return o.Stems.Render(dst, start)
	}
	sounds, release := borrow(len(dst), len(dst[0]), needed.to-needed.from)
	defer release()
	if err := o.Stems.Render(sounds, needed.from); err != nil {
		return err
	}
	near := o.during(f.Time(needed.from/f.Hop), f.Time(needed.to/f.Hop))
	p := f.newPass(Placed{Stems: o.Stems}, sounds, needed.from)
	defer p.transform.Release()
	for _, t := range transfersOf(near) {
		output, acts := outputs[t.Mark]
		switch {
		case !acts:
		case slices.ContainsFunc(near, func(constraint Constraint) bool { return constraint.Channel != 0 }):
			for c := range dst[0] {
				p.run(t, output, c+1, c, c+1)
			}
		default:
			p.run(t, output, 0, 0, len(dst[0]))
		}
	}
	copySounds(dst, slice(sounds, start-needed.from, piece.to-needed.from))
	return nil
}
