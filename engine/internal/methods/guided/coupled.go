package guided

import (
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

// coupling puts the term λ·Σ_g d(Ṽ_g | H_g·W_g) of eq. 22 in the form of marks: source g is asked to
// model the share Ṽ_g/V of every bin. Where there are real marks too, one target stands for both: the
// gradient is linear in the target, so their weights add and their shares average.
type coupling struct {
	guided  []bool        // by source
	weight  kernel.Matrix // sources × bins: λ for a source with an example
	unmixed nmf.Targets   // of the examples alone
	marks   nmf.Targets
	targets nmf.Targets
}

func newCoupling(examples []kernel.Matrix, v kernel.Matrix) *coupling {
	c := &coupling{guided: make([]bool, len(examples)), weight: kernel.NewMatrix(len(examples), v.Cols)}
	mixture := make([]float32, v.Cols)
	for n := range v.Rows {
		t := &nmf.Target{Weight: c.weight, Share: kernel.NewMatrix(len(examples), v.Cols), To: v.Cols}
		kernel.Affine(mixture, v.Row(n), 1, 1e-20)
		for g, example := range examples {
			c.guided[g] = example.Rows > 0
			if c.guided[g] {
				kernel.Divide(t.Share.Row(g), example.Row(n), mixture)
			}
		}
		c.unmixed = append(c.unmixed, t)
	}
	return c
}

func (c *coupling) setMarks(marks nmf.Targets) {
	c.marks, c.targets = marks, make(nmf.Targets, len(marks))
	for n, t := range c.unmixed {
		c.targets[n] = t
		if marks[n] != nil {
			c.targets[n] = &nmf.Target{Weight: c.weight.Clone(), Share: c.weight.Clone(), To: t.To}
		}
	}
}

// weigh gives the targets at a weight. They stay valid until the next call.
func (c *coupling) weigh(λ float32) nmf.Targets {
	for g, guided := range c.guided {
		if guided {
			kernel.Fill(c.weight.Row(g), λ)
		}
	}
	for n, mark := range c.marks {
		if mark == nil {
			continue
		}
		weight, share := c.targets[n].Weight.Data, c.targets[n].Share.Data
		kernel.Affine(weight, mark.Weight.Data, 1, 1e-20)
		kernel.Add(weight, weight, c.weight.Data)
		kernel.Multiply(share, mark.Weight.Data, mark.Share.Data)
		kernel.AddProduct(share, c.weight.Data, c.unmixed[n].Share.Data)
		kernel.Divide(share, share, weight)
	}
	return c.targets
}
