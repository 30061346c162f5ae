package project

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// Limits of a project.
const (
	MaxSheets = 100
	MinGain   = -60.0 // dB
	MaxGain   = 24.0  // dB

	maxNameBytes = 1000
)

// Sheet is one of a project's alternatives, like a sheet of a workbook: a named sketch, with the settings that separate
// it and the mix in which it is heard. The window calls it a sketch. Nothing that it points to may be changed: use an
// [Edit].
type Sheet struct {
	ID       SheetID
	Name     string
	Sketch   *sketch.Sketch
	Settings engine.Settings
	Mix      []Level // by source
}

// SheetID tells the sheets of an open document apart. It outlives renaming and reordering.
type SheetID int

func (s Sheet) validate() error {
	if strings.TrimSpace(s.Name) == "" || len(s.Name) > maxNameBytes {
		return fmt.Errorf("a sketch needs a name of 1 to %d bytes", maxNameBytes)
	}
	if len(s.Mix) != len(s.Sketch.Sources) {
		return fmt.Errorf("there are %d levels for %d sources", len(s.Mix), len(s.Sketch.Sources))
	}
	for _, l := range s.Mix {
		if !(MinGain <= l.Gain && l.Gain <= MaxGain) {
			return fmt.Errorf("a gain must be from %g to %g dB, not %g", MinGain, MaxGain, l.Gain)
		}
	}
	return s.Settings.ValidateFor(s.Sketch)
}

func fits(sk *sketch.Sketch, rec *audio.Recording) error {
	return sk.ValidateFor(sketch.Duration(rec), rec.Rate(), rec.Channels())
}

// content is all that edits change. It is never changed once a document holds it.
type content struct {
	sheets  []Sheet
	current int
}

func blankSketch() *sketch.Sketch {
	return &sketch.Sketch{Sources: []sketch.Source{{Name: "Source 1"}, {Name: "Source 2"}}}
}

// IsBlank reports whether a sketch is as a new project has it, and so holds no work of the user's.
func IsBlank(sk *sketch.Sketch) bool {
	return len(sk.Marks) == 0 && sk.Name == "" && reflect.DeepEqual(sk.Sources, blankSketch().Sources)
}

func firstContent(sk *sketch.Sketch) content {
	if sk == nil {
		sk = blankSketch()
	}
	return content{sheets: []Sheet{{Name: "Sketch 1", Sketch: sk, Mix: make([]Level, len(sk.Sources))}}}
}

func (c content) sheet() *Sheet { return &c.sheets[c.current] }

func (c content) withID(id SheetID) int {
	return slices.IndexFunc(c.sheets, func(s Sheet) bool { return s.ID == id })
}

// marksOf is a sheet's marks, or nil if there is no such sheet.
func (c content) marksOf(id SheetID) []sketch.Mark {
	if at := c.withID(id); at >= 0 {
		return c.sheets[at].Sketch.Marks
	}
	return nil
}

func (c content) named(name string) int {
	return slices.IndexFunc(c.sheets, func(s Sheet) bool { return s.Name == name })
}

func (c content) validate() error {
	if len(c.sheets) == 0 {
		return errors.New("a project needs at least one sketch")
	}
	if len(c.sheets) > MaxSheets {
		return fmt.Errorf("a project can hold %d sketches; delete one first", MaxSheets)
	}
	for i, s := range c.sheets {
		if c.named(s.Name) != i {
			return fmt.Errorf("there is already a sketch called %q; choose another name", s.Name)
		}
		if err := s.validate(); err != nil {
			return err
		}
	}
	return exists("sketch", len(c.sheets), c.current)
}

func exists(kind string, count int, indices ...int) error {
	for _, i := range indices {
		if i < 0 || i >= count {
			return fmt.Errorf("there is no %s %d", kind, i+1)
		}
	}
	return nil
}

// View is where the user was. It is saved with the project, but changing it is not an edit.
type View struct {
	Time   sketch.Span[sketch.Seconds]  `json:"time"` // empty until the window sets it
	Freq   sketch.Span[sketch.Hertz]    `json:"freq"`
	Scale  sketch.Scale                 `json:"scale"`
	Cursor sketch.Seconds               `json:"cursor"`
	Loop   *sketch.Span[sketch.Seconds] `json:"loop,omitempty"`
	Source int                          `json:"source"` // the current one
	// Choices holds whatever else the window wants back, such as the colour range.
	Choices map[string]string `json:"choices,omitempty"`
}
