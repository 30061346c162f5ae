package method

import (
	"cmp"
	"fmt"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
)

// Setup is a method with checked settings. A zero number stands for the method's default.
type Setup struct {
	*Declaration
	Components, Restarts, Iterations int
	Window, Hop                      int // samples
	AnalysisRate                     int // Hz
	Threads                          int
	Seed                             uint64
	Values                           Values
}

// With returns another method at its defaults, but with the same analysis rate, threads and seed.
func (s Setup) With(d *Declaration) Setup {
	return Setup{Declaration: d, AnalysisRate: s.AnalysisRate, Threads: s.Threads, Seed: s.Seed, Values: Defaults(d.Settings)}
}

// DefaultWindow is the window, unless the method chooses another for a sketch.
func (s Setup) DefaultWindow(rate int) int {
	return cmp.Or(s.Window, stft.WindowFor(rate, s.WindowSeconds))
}

// DefaultGrid is the grid on a recording, unless the method chooses another window for a sketch.
func (s Setup) DefaultGrid(rec *audio.Recording) sketch.Grid {
	return s.grid(rec, s.DefaultWindow(rec.Rate()))
}

func (s Setup) grid(rec *audio.Recording, window int) sketch.Grid {
	return sketch.GridOn(rec, window, cmp.Or(s.Hop, window/cmp.Or(s.Overlap, 4)))
}

// Input is what the method is given to part a recording. It fails if the method could not hold that.
func (s Setup) Input(rec *audio.Recording, window, sources int) (*Input, error) {
	rate := rec.Rate()
	in := &Input{
		Recording: rec, Grid: s.grid(rec, window), Bins: max(window/2*min(cmp.Or(s.AnalysisRate, rate), rate)/rate+1, 2), Sources: sources,
		Components: cmp.Or(s.Components, s.Declaration.Components), Restarts: cmp.Or(s.Restarts, s.DefaultRestarts(s.Values)),
		Iterations: s.Iterations, Threads: s.Threads, Seed: s.Seed, Values: s.Values,
	}
	if err := CheckHop(window, in.Grid.Hop); err != nil || s.Planes == nil {
		return in, err
	}
	return in, in.CheckFitsInMemory(s.Planes(in))
}

// CheckHop tells whether a hop suits a window.
func CheckHop(window, hop int) error {
	const maxOverlap = 64 // windows over one sample
	if least := (window + maxOverlap - 1) / maxOverlap; hop < least || hop > window/2 {
		return fmt.Errorf("with a window of %d samples, the hop must be from %d to %d, not %d", window, least, window/2, hop)
	}
	return nil
}

// For returns the input for a method that helps with the same job, at its own default settings.
func (in *Input) For(d *Declaration) *Input {
	other := *in
	other.Components, other.Restarts, other.Iterations, other.Values = d.Components, d.DefaultRestarts(nil), 0, Defaults(d.Settings)
	return &other
}

// DefaultRestarts is the number of random starts under some of the method's settings. The others have their defaults.
func (d *Declaration) DefaultRestarts(values Values) int {
	if d.NeedsOneStart != nil && d.NeedsOneStart(values) {
		return 1
	}
	return d.Restarts
}
