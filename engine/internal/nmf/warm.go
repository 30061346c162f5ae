package nmf

import (
	"stemsketch/internal/dsp/kernel"
)

// revival is the least part of a warm start that comes from the cold one.
const revival = 0.3

// WarmStart readies a fit for new marks. Multiplicative updates can neither move a component to
// another source nor revive a zero, so it regroups the components by the marks, and then blends in
// the cold start: the more of it, the more components the marks have moved.
func (f Factors) WarmStart(cold Factors, targets Targets) {
	f.Rescale()
	moved := 2 * float32(f.regroup(f.votes(targets))) / float32(f.W.Rows)
	f.blend(cold, min(revival+moved, 1))
}

// Revive blends in the cold start, and leaves each component with its source.
func (f Factors) Revive(cold Factors) { f.blend(cold, revival) }

func (f Factors) blend(cold Factors, part float32) {
	for _, pair := range [][2]kernel.Matrix{{f.W, cold.W}, {f.H, cold.H}} {
		kernel.Affine(pair[0].Data, pair[0].Data, 1-part, 0)
		kernel.AddScaled(pair[0].Data, pair[1].Data, part)
	}
}

// votes is sources × components: how much of each component lies under each source's marks.
func (f Factors) votes(targets Targets) kernel.Matrix {
	votes, overlap := kernel.NewMatrix(f.Sources, f.W.Rows), kernel.NewMatrix(f.Sources, f.W.Rows)
	claim := kernel.NewMatrix(f.Sources, f.W.Cols)
	var last *Target
	for n, t := range targets {
		if t == nil {
			continue
		}
		if t != last {
			last = t
			kernel.Affine(claim.Data, t.Share.Data, 1, -1/float32(f.Sources))
			kernel.Multiply(claim.Data, claim.Data, t.Weight.Data)
			overlap.Clear()
			kernel.MulAddTB(overlap, claim, f.W)
		}
		for g := range f.Sources {
			kernel.AddProduct(votes.Row(g), overlap.Row(g), f.H.Row(n))
		}
	}
	return votes
}

// regroup swaps components between sources for as long as that gains votes, and counts the swaps.
func (f Factors) regroup(votes kernel.Matrix) (swaps int) {
	per := f.PerSource()
	swapColumns := func(m kernel.Matrix, a, b int) {
		for r := range m.Rows {
			row := m.Row(r)
			row[a], row[b] = row[b], row[a]
		}
	}
	for ; swaps < f.W.Rows; swaps++ {
		var best float32
		var first, second int
		for a := range f.W.Rows {
			for b := (a/per + 1) * per; b < f.W.Rows; b++ {
				ofA, ofB := votes.Row(a/per), votes.Row(b/per)
				if gain := ofA[b] - ofA[a] + ofB[a] - ofB[b]; gain > best {
					best, first, second = gain, a, b
				}
			}
		}
		if best == 0 {
			break
		}
		swapColumns(votes, first, second)
		swapColumns(f.H, first, second)
		a, b := f.W.Row(first), f.W.Row(second)
		for i := range a {
			a[i], b[i] = b[i], a[i]
		}
	}
	return swaps
}
