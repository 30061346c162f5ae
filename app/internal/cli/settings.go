package cli

import (
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"stemsketch/app/internal/labels"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// addSettingsFlags declares the engine's flags. Call what it returns once they are parsed.
func addSettingsFlags(cmd *cobra.Command) func() (engine.Settings, error) {
	var s engine.Settings
	var methods []string
	for _, m := range engine.Methods() {
		methods = append(methods, m.Name)
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&s.Method, "method", methods[0], "the method `M`: "+strings.Join(methods, ", "))
	completeWith(cmd, "method", methods)
	counts := []struct {
		value      *int
		name, help string
	}{
		{&s.Components, "components", "`K` components for each source"},
		{&s.Iterations, "iterations", "exactly `N` iterations, with no early stop"},
		{&s.Restarts, "restarts", "`R` random starts"},
		{&s.Window, "window", "the analysis window in `SAMPLES`, at the file's own rate"},
		{&s.Hop, "hop", "the step between windows in `SAMPLES`"},
		{&s.AnalysisRate, "analysis-rate", "model only the sound below half of `HZ`; exports keep the whole band"},
	}
	for _, count := range counts {
		flags.IntVar(count.value, count.name, 0, count.help)
	}
	flags.Uint64Var(&s.Seed, "seed", 0, "the seed `S` of the random starts")
	flags.IntVar(&s.Threads, "threads", 0, "use `T` threads, not every core; the result is the same")
	pairs := flags.StringArray("set", nil, "a method's own setting, as `NAME=VALUE`; may be repeated (see 'stemsketch methods')")

	return func() (engine.Settings, error) {
		for _, count := range counts {
			if flags.Changed(count.name) && *count.value == 0 {
				return s, usagef("--%s cannot be 0; leave it out for the default", count.name)
			}
		}
		values, err := parseValues(*pairs)
		if err != nil {
			return s, err
		}
		s.Values = values
		if err := s.Validate(); err != nil {
			return s, usageError{err}
		}
		return s, nil
	}
}

// parseValues reads the values of --set.
func parseValues(pairs []string) (map[string]string, error) {
	values := map[string]string{}
	for _, pair := range pairs {
		name, value, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, usagef("--set takes NAME=VALUE, not %q", pair)
		}
		values[name] = value
	}
	return values, nil
}

// parseRanges reads the values of --refine.
func parseRanges(texts []string) (ranges []sketch.Span[sketch.Seconds], err error) {
	for _, text := range texts {
		span, ok := parseSpan(text)
		if !ok {
			return nil, usagef("--refine takes FROM-TO, such as 12.5-20 in seconds or 1:05-1:20, not %q", text)
		}
		ranges = append(ranges, span)
	}
	if err := (engine.Settings{Refine: ranges}).Validate(); err != nil {
		return nil, usageError{err}
	}
	return ranges, nil
}

// parseSpan reads FROM-TO.
func parseSpan(text string) (span sketch.Span[sketch.Seconds], ok bool) {
	first, second, _ := strings.Cut(strings.ReplaceAll(text, "–", "-"), "-")
	from, fromOK := parseTime(strings.TrimSpace(first))
	to, toOK := parseTime(strings.TrimSpace(second))
	return sketch.Span[sketch.Seconds]{From: from, To: to}, fromOK && toOK
}

// parseTime reads seconds, or minutes and seconds as the window shows them.
func parseTime(text string) (sketch.Seconds, bool) {
	if seconds, ok := labels.ClockTime(text); ok {
		return sketch.Seconds(seconds), true
	}
	seconds, err := strconv.ParseFloat(text, 64)
	return sketch.Seconds(seconds), err == nil
}
