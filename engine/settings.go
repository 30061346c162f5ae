package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/stft"
)

// Settings picks a method and tunes it. A zero field means the method's default.
type Settings struct {
	Method       string            `json:"method,omitempty"`
	Components   int               `json:"components,omitempty"`   // for each source
	Iterations   int               `json:"iterations,omitempty"`   // exactly so many, with no early stop
	Restarts     int               `json:"restarts,omitempty"`     // random starts
	Window       int               `json:"window,omitempty"`       // samples at the recording's rate; even
	Hop          int               `json:"hop,omitempty"`          // samples; at most half the window
	AnalysisRate int               `json:"analysisRate,omitempty"` // Hz; only sound below half of it is modelled
	Threads      int               `json:"threads,omitempty"`      // the result does not depend on it
	Seed         uint64            `json:"seed,omitempty"`
	Values       map[string]string `json:"values,omitempty"` // the method's own settings, by name
}

const (
	minWindow, maxWindow = 16, 1 << 17
	maxOverlap           = 64 // windows over one sample
)

// Validate names the first setting that is out of range, and its range.
func (s Settings) Validate() error {
	d, err := declarationOf(s.Method)
	if err != nil {
		return err
	}
	for _, n := range []struct {
		name             string
		value, low, high int
	}{
		{"components", s.Components, 1, 256},
		{"iterations", s.Iterations, 1, 1_000_000},
		{"restarts", s.Restarts, 1, 64},
		{"the window", s.Window, minWindow, maxWindow},
		{"the hop", s.Hop, 1, maxWindow / 2},
		{"the analysis rate", s.AnalysisRate, 1000, 768_000},
		{"threads", s.Threads, 1, 1024},
	} {
		if n.value != 0 && (n.value < n.low || n.value > n.high) {
			return fmt.Errorf("%s must be from %d to %d, not %d", n.name, n.low, n.high, n.value)
		}
	}
	if s.Window%2 != 0 {
		return fmt.Errorf("the window must be an even number of samples, such as %d, not %d", s.Window+1, s.Window)
	}
	if s.Window != 0 && s.Hop != 0 {
		if err := checkHop(s.Window, s.Hop); err != nil {
			return err
		}
	}
	_, err = valuesOf(d, s.Values)
	return err
}

func checkHop(window, hop int) error {
	if least := (window + maxOverlap - 1) / maxOverlap; hop < least || hop > window/2 {
		return fmt.Errorf("with a window of %d samples, the hop must be from %d to %d, not %d", window, least, window/2, hop)
	}
	return nil
}

func valuesOf(d *method.Declaration, given map[string]string) (method.Values, error) {
	settings := settingsOf(d)
	values := method.Defaults(settings)
	for _, setting := range settings {
		if value, ok := given[setting.Name]; ok {
			if err := setting.Check(value); err != nil {
				return nil, err
			}
			values[setting.Name] = value
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if _, ok := values[name]; !ok {
			return nil, fmt.Errorf("the method %s has no setting %q: its settings are %s", d.Name, name, strings.Join(slices.Sorted(maps.Keys(values)), ", "))
		}
	}
	return values, nil
}

// resolve checks the settings and fills in the defaults for a recording.
func (s Settings) resolve(rec *audio.Recording, sources int) (*method.Declaration, *method.Input, error) {
	if err := s.Validate(); err != nil {
		return nil, nil, err
	}
	d, _ := declarationOf(s.Method)
	values, _ := valuesOf(d, s.Values)
	window := cmp.Or(s.Window, stft.WindowFor(rec.Rate(), d.WindowSeconds))
	hop := cmp.Or(s.Hop, window/cmp.Or(d.Overlap, 4))
	if err := checkHop(window, hop); err != nil {
		return nil, nil, err
	}
	grid := sketch.Grid{Rate: rec.Rate(), Window: window, Hop: hop, Frames: stft.FrameCount(rec.Len(), hop)}
	analysisRate := min(cmp.Or(s.AnalysisRate, rec.Rate()), rec.Rate())
	return d, &method.Input{
		Recording: rec, Grid: grid, Bins: max(window/2*analysisRate/rec.Rate()+1, 2), Sources: sources,
		Components: cmp.Or(s.Components, d.Components), Restarts: cmp.Or(s.Restarts, d.Restarts),
		Iterations: s.Iterations, Threads: s.Threads, Seed: s.Seed, Values: values,
	}, nil
}
