package method

// Unbounded is an estimate whose sources may cancel, and so be louder than the mixture.
type Unbounded interface {
	// Gains is like Masks, but gives each source's magnitude over the mixture's.
	Gains(dst []float32, frame int)
}

// Gains gives an estimate's gains if it has any, and otherwise its masks.
func Gains(dst []float32, e Estimate, frame int) {
	if u, ok := e.(Unbounded); ok {
		u.Gains(dst, frame)
	} else {
		e.Masks(dst, frame)
	}
}
