package method

import "math"

// Convergence counts iterations and decides when a cost has settled. Reset it in SetSketch.
type Convergence struct {
	Exactly   int     // Input.Iterations: if above 0, the only rule
	Least     int     // iterations before the tolerance applies
	Most      int     // iterations at which to stop regardless
	Tolerance float64 // the relative fall of the cost in one iteration that counts as none

	iteration int
	last      float64
}

// Reset starts the count again.
func (c *Convergence) Reset() { c.iteration = 0 }

// Observe takes the cost of one more iteration.
func (c *Convergence) Observe(cost float64) Status {
	c.iteration++
	limit := c.Exactly
	flat := false
	if limit == 0 {
		limit = c.Most
		flat = c.iteration > max(c.Least, 1) && math.Abs(c.last-cost) <= c.Tolerance*math.Abs(cost)
	}
	c.last = cost
	status := Status{Iteration: c.iteration, Cost: cost, Progress: float64(c.iteration) / float64(limit)}
	if flat || c.iteration >= limit {
		status.Settled, status.Progress = true, 1
	}
	return status
}
