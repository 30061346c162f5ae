package engine

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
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
	// Refine lists ranges of time in which cmf refines the method's settled result. Each starts from
	// that result, and where two overlap the later one is heard.
	Refine []sketch.Span[sketch.Seconds] `json:"refine,omitempty"`
}

const (
	minWindow, maxWindow = method.MinWindow, 1 << 17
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
	return cmp.Or(err, checkRanges(s.Refine))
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

// clone returns a copy that shares no memory, with nil for an empty map or list.
func (s Settings) clone() Settings {
	s.Values, s.Refine = maps.Clone(s.Values), slices.Clone(s.Refine)
	if len(s.Values) == 0 {
		s.Values = nil
	}
	if len(s.Refine) == 0 {
		s.Refine = nil
	}
	return s
}

// sameBase reports whether two settings differ at most in their refined ranges.
func (s Settings) sameBase(other Settings) bool {
	base := func(s Settings) Settings {
		s.Method, s.Refine = cmp.Or(s.Method, declarations[0].Name), nil
		return s.clone()
	}
	return reflect.DeepEqual(base(s), base(other))
}
