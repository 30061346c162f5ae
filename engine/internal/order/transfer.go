package order

import "stemsketch/internal/dsp/kernel"

// Sound that names no receiver goes to each source in proportion to its mask times its eligibility, which
// falls where earlier orders have sent it away. These floors decide where either is zero for all.
const (
	leastMask = 1e-4
	// Where every other source was sent away too, the later order wins, and a confined source is
	// the last to take the sound.
	leastEligibility, leastConfinedEligibility = 1e-9, 1e-18
)

// applyTransfers makes the transfers in planes of masks, or of the real and imaginary parts of spectra.
func (c *column) applyTransfers(planes ...[]float32) {
	for g, source := range c.sources {
		if source.Confined {
			copy(c.row(c.eligibility, g), c.row(c.admitted, g))
		} else {
			kernel.Fill(c.row(c.eligibility, g), 1)
		}
	}
	for _, t := range c.transfers {
		under := func(plane []float32, source int) []float32 { return c.row(plane, source)[t.low:][:len(t.amount)] }
		c.share(t, under)
		moved := c.spare[:len(t.amount)]
		for _, plane := range planes {
			kernel.Multiply(moved, under(plane, t.from), t.amount)
			kernel.AddScaled(under(plane, t.from), moved, -1)
			for g := range c.sources {
				if c.receives(t, g) {
					kernel.AddProduct(under(plane, g), moved, under(c.shares, g))
				}
			}
		}
		if t.to == anyUnconfined {
			continue
		}
		kernel.Affine(moved, t.amount, -1, 1)
		kernel.Multiply(under(c.eligibility, t.from), under(c.eligibility, t.from), moved)
		if t.to >= 0 {
			kernel.Multiply(under(c.eligibility, t.to), under(c.eligibility, t.to), moved)
			kernel.Add(under(c.eligibility, t.to), under(c.eligibility, t.to), t.amount)
		}
	}
}

func (c *column) receives(t transfer, source int) bool {
	switch t.to {
	case anyOther:
		return source != t.from
	case anyUnconfined:
		return !c.sources[source].Confined
	}
	return source == t.to
}

// receivers counts the sources that a transfer gives to.
func (c *column) receivers(t transfer) (n int) {
	for g := range c.sources {
		if c.receives(t, g) {
			n++
		}
	}
	return n
}

// share sets each receiver's part of a transfer in c.shares. under cuts a plane down to the
// transfer's bins. The preferences are read only if there are several receivers.
func (c *column) share(t transfer, under func(plane []float32, source int) []float32) {
	several := c.receivers(t) > 1
	total, eligibility := c.cover[:len(t.amount)], c.spare[:len(t.amount)]
	clear(total)
	for g, source := range c.sources {
		share := under(c.shares, g)
		if !several || !c.receives(t, g) {
			kernel.Fill(share, 1)
			continue
		}
		least := float32(leastEligibility)
		if source.Confined {
			least = leastConfinedEligibility
		}
		kernel.Affine(eligibility, under(c.eligibility, g), 1, least)
		kernel.Affine(share, under(c.preferences, g), 1, leastMask)
		kernel.Multiply(share, share, eligibility)
		kernel.Add(total, total, share)
	}
	for g := range c.sources {
		if several && c.receives(t, g) {
			kernel.Divide(under(c.shares, g), under(c.shares, g), total)
		}
	}
}
