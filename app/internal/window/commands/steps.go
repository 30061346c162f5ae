package commands

import (
	"fmt"
	"slices"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// Steps adds steps to the work, and changes those that there are.
type Steps struct {
	editor    *session.Editor
	selection *session.Selection
	large     *session.LargeView
	status    *session.Status
	camera    *widgets.Camera
	ask       *dialogs.Stack
}

// Menu has a submenu for each step.
func (c Steps) Menu() Action {
	var list []Action
	for step := range c.editor.Sketch().Steps() {
		list = append(list, actions.Menu(fmt.Sprintf("%d  %s", step+1, session.StepTitle(c.editor.Sketch(), step)), c.On(step)...))
	}
	return actions.Menu("Steps", list...)
}

// On is what can be done to one step.
func (c Steps) On(step int) []Action {
	return []Action{c.Rename(step), c.Reopen(step), c.Bypass(step), {
		Label: "Delete step", Help: "with its sources, and the steps that split them", Disabled: step == 0,
		Do: func() { c.editor.Do(project.DeleteStep(step)) },
	}}
}

// Split parts a source into two new ones, in a step that changes no other.
func (c Steps) Split(source int) Action {
	sk := c.editor.Sketch()
	return Action{
		Label: "Split", Key: "Shift+S", Icon: look.IconSplit, Disabled: !slices.Contains(sk.Outputs(), source) || sk.Sources[source].Fault != "",
		Help: "parts this source into new ones, and leaves the others as they are",
		Do: func() {
			if !c.editor.Do(project.Split(source).Named("Split " + sk.Sources[source].Name)) {
				return
			}
			first := len(sk.Sources)
			c.selection.PickSource(first)
			c.large.ShowWhole(false)
			marks := markEach(c.editor, first, "The large view shows “"+controls.Shortened(sk.Sources[source].Name, 40)+"” alone, and the other sources are locked. "+
				"Box a place where one of its sounds is the loudest.", "F2 names that sound. Now press %d, and box the other.")
			if c.camera.View().Scale != sketch.Log {
				marks[0].Offer, marks[0].Take = "Show low sounds larger", func() { c.camera.SetScale(sketch.Log) }
			}
			c.status.SetGuide(append(marks, session.Instruction{Text: correctingGuide})...)
		},
	}
}

// Lock keeps a source as it is while the others are worked on. For a locked source it reopens its step.
func (c Steps) Lock(source int) Action {
	sk := c.editor.Sketch()
	a := Action{Label: "Lock", Key: "Shift+L", Icon: look.IconUnlocked, Help: "examples for the other sources no longer change this one"}
	if c.editor.Legend().Locked(source) {
		a.On, a.Icon, a.Help = true, look.IconLock, "a later step builds on this source's step. Press to reopen that"
		a.Do = func() { c.editor.Reopen(sk.Sources[source].Step) }
		return a
	}
	if err := project.CanLock(sk, source); err != nil {
		a.Disabled, a.Help = true, err.Error()
	}
	a.Do = func() {
		if c.editor.Do(project.Lock(source).Named("Lock "+sk.Sources[source].Name)) && c.selection.Source() == source {
			c.selection.PickSource(len(sk.Sources))
		}
	}
	return a
}

// Rename asks for a step's name.
func (c Steps) Rename(step int) Action {
	return Action{Label: "Rename step…", Do: func() {
		c.ask.Prompt("Name of the step", session.StepTitle(c.editor.Sketch(), step), func(name string) error {
			return c.editor.Try(project.RenameStep(step, name))
		})
	}}
}

// Reopen shows the work as a step left it, to be changed, or goes back to all steps.
func (c Steps) Reopen(step int) Action {
	sk := c.editor.Sketch()
	a := Action{
		Label: "Reopen step", Icon: look.IconRename, On: c.editor.Reopened() == step, Disabled: step == len(sk.Then) || !sk.Active(step),
		Help: "hear and change the work as this step left it; the later steps are then made again",
		Do:   func() { c.editor.Reopen(step) },
	}
	if a.On {
		a.Disabled, a.Do = false, func() { c.editor.Reopen(session.AllSteps) }
	}
	return a
}

// Bypass leaves a later step out, or brings it back.
func (c Steps) Bypass(step int) Action {
	bypassed := step > 0 && c.editor.Sketch().Then[step-1].Bypassed
	return Action{
		Label: "Bypass step", Icon: look.IconBypass, On: bypassed, Disabled: step == 0, Help: "leaves it out, and keeps its marks",
		Do: func() { c.editor.Do(project.Bypass(step, !bypassed)) },
	}
}
