package method

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Setting declares one of a method's own settings: one of Choices, free Text, or else a number
// from Min to Max.
type Setting struct {
	Name, Title, Help, Default string
	Choices                    []string
	Min, Max                   float64
	Text                       bool
}

// Check tells whether the setting can take a value.
func (s Setting) Check(value string) error {
	switch {
	case s.Text:
	case s.Choices != nil:
		if !slices.Contains(s.Choices, value) {
			return fmt.Errorf("%s is %q, but must be one of %s", s.Name, value, strings.Join(s.Choices, ", "))
		}
	default:
		if x, err := strconv.ParseFloat(value, 64); err != nil || !(x >= s.Min && x <= s.Max) {
			return fmt.Errorf("%s is %q, but must be a number from %g to %g", s.Name, value, s.Min, s.Max)
		}
	}
	return nil
}

// Values holds every declared setting of a method by name, checked, with defaults filled in.
type Values map[string]string

// Defaults gives every setting its default.
func Defaults(settings []Setting) Values {
	values := Values{}
	for _, s := range settings {
		values[s.Name] = s.Default
	}
	return values
}

// Number reads a numeric setting. It panics on one that was not declared as such.
func (v Values) Number(name string) float64 {
	x, err := strconv.ParseFloat(v[name], 64)
	if err != nil {
		panic(fmt.Sprintf("method: %q is not a declared number", name))
	}
	return x
}

// WeightSetting declares λ, the weight of the marks in a method's cost.
func WeightSetting(byDefault string) Setting {
	return Setting{Name: "weight", Title: "Annotation weight", Help: "how much the marks count beside the fit to the mixture", Default: byDefault, Max: 1000}
}

// ObeySetting declares the firmness that a method passes to Obey.
func ObeySetting(byDefault string) Setting {
	return Setting{Name: "obey", Title: "Firmness of marks", Help: "how far a bin under a plain mark follows it, not the model: 0 is the model alone", Default: byDefault, Max: 1}
}
