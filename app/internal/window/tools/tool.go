// Package tools turns gestures on the time-frequency plane into marks and edits. It has no widgets.
package tools

import (
	"fmt"
	"math"
	"slices"

	"stemsketch/app/internal/assist"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/plane"
	"stemsketch/engine/sketch"
)

// Tool is one way to use the pointer.
type Tool struct {
	Name, Key string
	Icon      look.Icon
	Hint      string
	Uses      Option
	Verb      string // how a tool that uses Meaning is put on a sound, such as "paint over"

	start func(*Toolbox, Gesture) Drag
}

// All lists the tools in the order of the toolbar.
func All() []*Tool {
	return []*Tool{Select, Pan, Listen, Remove, Box, Time, Band, Brush, Eraser, Lasso, Wand, Harmonic, Note}
}

// Option is a set of the Options that a tool reads.
type Option int

// The options.
const (
	Strength Option = 1 << iota
	Meaning         // Kind and Channel
	Tip             // Size and Softness
	Tolerance
	Partials
	Removal // Amount
)

// Options tunes the tools.
type Options struct {
	Strength  float64
	Amount    float64     // how much of a sound Remove takes, 0 to 1
	Kind      sketch.Kind // Example, Absent (Not) or All (Take all)
	Channel   int         // as in a mark
	Size      float64     // the brush's diameter on the screen
	Softness  float64
	Tolerance float64 // dB
	Partials  float64 // the most that the harmonic brush marks
}

// DefaultOptions is how the tools start.
var DefaultOptions = Options{Strength: 1, Amount: 1, Size: 24, Softness: 0.3, Tolerance: assist.DefaultTolerance, Partials: 60}

// Toolbox is the current tool, its options, and the session that it works on.
type Toolbox struct {
	Tool    *Tool
	Options Options
	// Over is the View under the pointer, or the one that was last.
	Over    int
	session *session.Session
}

// NewToolbox starts with the box.
func NewToolbox(s *session.Session) *Toolbox {
	return &Toolbox{Tool: Box, Options: DefaultOptions, Over: OnMixture, session: s}
}

// Hint says what a drag would do now, on the view under the pointer.
func (k *Toolbox) Hint() string {
	sources := k.session.Editor.Sketch().Sources
	if k.Tool.Uses&Meaning == 0 || k.Over != OnMixture && k.session.Editor.Legend().Number(k.Over) == 0 {
		return k.Tool.Hint
	}
	mark := k.withMeaning(sketch.Mark{}, Gesture{View: k.Over})
	verb, source, from := k.Tool.Verb, sources[mark.Source].Name, sources[mark.From].Name
	switch {
	case !mark.Kind.Moves() && k.session.Editor.Legend().Locked(mark.Source):
		return fmt.Sprintf("“%s” is locked: draw on another lane to move sound, or reopen its step", source)
	case mark.Kind == sketch.Leak:
		return fmt.Sprintf("%s “%s” that has leaked into “%s”, to move just that back", verb, source, from)
	case mark.Kind == sketch.Absent && sources[mark.Source].Confined:
		return fmt.Sprintf("%s what “%s” should not have taken, to put it back", verb, source)
	case mark.Kind == sketch.Absent:
		return fmt.Sprintf("%s what is not “%s”, to silence it there", verb, source)
	case mark.Kind == sketch.All:
		return fmt.Sprintf("%s sound to give all of it to “%s”", verb, source)
	case mark.Kind == sketch.Move:
		return fmt.Sprintf("%s sound to move all of it from “%s” to “%s”", verb, from, source)
	case sources[mark.Source].Fault == sketch.Noise:
		return verb + " a stretch with only noise in it, to learn from that"
	case sources[mark.Source].Confined:
		return fmt.Sprintf("%s a sound to take it out into “%s”; nothing else changes", verb, source)
	case sources[mark.Source].Stem != "":
		return fmt.Sprintf("%s “%s” that has leaked into any other stem, to move just that back", verb, source)
	default:
		return fmt.Sprintf("%s sound that is mostly “%s”, to find it everywhere", verb, source)
	}
}

// Gesture is a press of the pointer and where it has gone since.
type Gesture struct {
	Frame            plane.Frame
	Path             []sketch.Point
	Shift, Alt, Ctrl bool
	// View is the source whose estimate is under the pointer, or OnMixture.
	View int
}

// OnMixture is the View of a gesture on the mixture.
const OnMixture = session.NoSource

// Drag follows a gesture. Either function may be nil.
type Drag struct {
	// Move gives the marks to show while the gesture goes on; they are not in the sketch.
	Move   func(Gesture) []sketch.Mark
	Finish func(Gesture)
}

// Start begins a gesture: on a handle, on a proposed mark, or else with the tool. Ctrl borrows Select.
func (k *Toolbox) Start(g Gesture) Drag {
	if handle, ok := k.HandleAt(g); ok {
		return k.resize(handle)
	}
	if index := k.proposedAt(g); index >= 0 && k.Tool != Pan {
		return Drag{Finish: func(Gesture) { k.session.Proposals.Toggle(index) }}
	}
	if g.Ctrl {
		return Select.start(k, g)
	}
	return k.Tool.start(k, g)
}

// reach is how near on the screen the pointer must come to what it takes hold of, and how far it must go
// for a click to become a drag.
const reach = 4

func (g Gesture) first() sketch.Point { return g.Path[0] }
func (g Gesture) last() sketch.Point  { return g.Path[len(g.Path)-1] }

func (g Gesture) isClick() bool {
	x, y := g.Frame.X(g.first().Time), g.Frame.Y(g.first().Freq)
	for _, p := range g.Path {
		if math.Hypot(g.Frame.X(p.Time)-x, g.Frame.Y(p.Freq)-y) >= reach {
			return false
		}
	}
	return true
}

// shift is how far the pointer has gone, in seconds and in the units of the view's scale.
func (g Gesture) shift() (sketch.Seconds, float64) {
	scale := g.Frame.Scale
	return g.last().Time - g.first().Time, scale.Position(g.last().Freq) - scale.Position(g.first().Freq)
}

// withMeaning gives a shape its owner and meaning. On another source's view it moves that source's sound to
// the current one: what sounds like it, or with Take all, all of it. "Not this source" is about the source in view.
func (k *Toolbox) withMeaning(shape sketch.Mark, g Gesture) sketch.Mark {
	shape.Source, shape.Strength, shape.Channel = k.session.Selection.Source(), k.Options.Strength, k.Options.Channel
	elsewhere := g.View != OnMixture && g.View != shape.Source
	switch {
	case shape.Kind == sketch.Erase:
	case g.Alt != (k.Options.Kind == sketch.Absent):
		shape.Kind = sketch.Absent
		if g.View != OnMixture {
			shape.Source = g.View
		}
	case k.Options.Kind == sketch.All && elsewhere:
		shape.Kind, shape.From = sketch.Move, g.View
	case k.Options.Kind == sketch.All:
		shape.Kind = sketch.All
	case elsewhere && !needsExample(k.session.Editor.Sketch(), shape.Source, g.View):
		shape.Kind, shape.From = sketch.Leak, g.View
	}
	return shape
}

// needsExample reports whether nothing says yet what a source sounds like, so that none of it could be found in
// the other source of its step on whose view the user draws. A confined source is found in each mark by itself.
func needsExample(sk *sketch.Sketch, source, view int) bool {
	own := sk.Sources[source]
	if own.Confined {
		return true
	}
	hinted := own.Stem != "" || own.Example != "" || own.Sample != "" || own.Pan != nil
	marked := func(source int) bool {
		return slices.ContainsFunc(sk.Marks, func(m sketch.Mark) bool {
			return m.Source == source && (m.Kind == sketch.Example || m.Kind == sketch.All)
		})
	}
	return !hinted && !marked(source) && sk.Sources[view].Step == own.Step && !project.BuiltOn(sk, own.Step)
}

// WouldMove reports whether a gesture that is about to start would move sound to the current source.
func (k *Toolbox) WouldMove(g Gesture) bool {
	return k.Tool.Uses&Meaning != 0 && !g.Ctrl && k.withMeaning(sketch.Mark{}, g).Kind.Moves()
}

func (k *Toolbox) seek(g Gesture) {
	if !g.Shift {
		k.session.Selection.Select()
		k.session.Monitor.Seek(g.first().Time)
	}
}
