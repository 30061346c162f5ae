package engine

import (
	"fmt"
	"slices"
	"strings"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/internal/methods/blend"
	"stemsketch/engine/internal/methods/cmf"
	"stemsketch/engine/internal/methods/completed"
	"stemsketch/engine/internal/methods/group"
	"stemsketch/engine/internal/methods/guided"
	"stemsketch/engine/internal/methods/lowrank"
	"stemsketch/engine/internal/methods/ntf"
	"stemsketch/engine/internal/methods/online"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/internal/plan"
	"stemsketch/engine/sketch"
)

// declarations lists the methods. The first is the default.
var declarations = []method.Declaration{
	blend.Of(auto.Method),
	completed.OfOneFit(nmf.IS),
	nmf.KL,
	nmf.Euclidean,
	ntf.Method,
	guided.Method,
	completed.Of(cmf.Method),
	group.Method,
	online.Method,
	lowrank.Method,
}

// Method describes a way to separate.
type Method struct {
	Name, Title, Summary string
	Components           int // for each source by default; 0 if the method has none
	Restarts             int // by default; 0 if the method has no random start
	Settings             []Setting
	UsesNotes            bool // it follows the sources' notes, and finds them where none are given
	UsesDictionary       bool // it can separate by a saved dictionary alone
}

// GridFor tells, with no work, the grid on which a recording's masks will lie. A method may yet choose another
// window from the marks, which leaves the number of cells much the same unless the hop is set. The grid is zero
// for settings that are not valid.
func GridFor(rec *audio.Recording, settings Settings) sketch.Grid {
	checked, err := settings.checked()
	if err != nil {
		return sketch.Grid{}
	}
	return checked.DefaultGrid(rec)
}

// RestartsWith is the default number of random starts under some of the method's own settings.
func (m Method) RestartsWith(values map[string]string) int {
	d, err := declarationOf(m.Name)
	if err != nil {
		return m.Restarts
	}
	return d.DefaultRestarts(values)
}

// Setting declares one of a method's own settings: one of Choices, free Text, or else a number
// from Min to Max.
type Setting = method.Setting

// Methods lists every method, the default first.
func Methods() []Method {
	methods := make([]Method, len(declarations))
	for i, d := range declarations {
		methods[i] = Method{d.Name, d.Title, d.Summary, d.Components, d.Restarts, settingsOf(&d), d.UsesNotes, d.UsesDictionary}
	}
	return methods
}

// settingsOf gives a method's own settings, and those that every method has.
func settingsOf(d *method.Declaration) []Setting {
	return append(slices.Clip(d.Settings), plan.WienerSetting(d))
}

func declarationOf(name string) (*method.Declaration, error) {
	var names []string
	for i, d := range declarations {
		if name == d.Name || name == "" {
			return &declarations[i], nil
		}
		names = append(names, d.Name)
	}
	return nil, fmt.Errorf("there is no method %q: the methods are %s", name, strings.Join(names, ", "))
}
