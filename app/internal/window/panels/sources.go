package panels

import (
	"fmt"
	"image/color"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
)

var (
	soloColour = color.NRGBA{R: 0xf5, G: 0xd0, B: 0x4c, A: 0xff}
	gainColour = color.NRGBA{R: 0x8a, G: 0x90, B: 0x9c, A: 0xff} // the meter under it has the source's colour
	muteColour = color.NRGBA{R: 0xf2, G: 0x70, B: 0x6a, A: 0xff}
)

// Sources lists the sources with their levels and, once there are several steps, under the steps that made them.
func Sources(watch actions.Watch, editor *session.Editor, selection *session.Selection, c commands.Sources, steps commands.Steps,
	repair commands.Repair, meters *Meters,
) fyne.CanvasObject {
	var sourceRows, stepRows []fyne.CanvasObject
	eachSource(watch, editor, func(while actions.Watch, source int) {
		sourceRows = append(sourceRows, newSourceRow(while, editor, selection, c, steps, repair, source, meters.addSource()))
	})
	each(watch, func() int { return editor.Sketch().Steps() }, func(while actions.Watch, step int) {
		stepRows = append(stepRows, newStepRow(while, editor, steps, step))
	})
	list, repairs := container.New(layout.NewCustomPaddedVBoxLayout(1)), controls.Tall(22, controls.NewHeading("Repairs"))
	watch(func() {
		rows := listed(editor, sourceRows, stepRows, repairs)
		if !slices.Equal(rows, list.Objects) {
			list.Objects = rows
			list.Refresh()
		}
	})
	split := watch.IconButton(func() actions.Action { return steps.Split(selection.Source()) })
	return section(controls.NewHeading("Sources"), container.NewVBox(list, meters.outputRow()), split, watch.IconButton(c.Add))
}

// listed puts the rows in order: the sources under their steps, and then the repairs. A repair's step has a row of its own only
// while its source is not heard. Nor has the first step, if it is the only one or parts nothing.
func listed(editor *session.Editor, sourceRows, stepRows []fyne.CanvasObject, repairsHeading fyne.CanvasObject) []fyne.CanvasObject {
	var rows, repairs []fyne.CanvasObject
	sk := editor.Sketch()
	for step := range sk.Steps() {
		var own []fyne.CanvasObject
		for _, source := range sk.SourcesOf(step) {
			if editor.Legend().Number(source) > 0 {
				own = append(own, sourceRows[source])
			}
		}
		switch isRepair := project.FaultOf(sk, step) != ""; {
		case isRepair && (own == nil || editor.Reopened() == step):
			repairs = append(append(repairs, stepRows[step]), own...)
		case isRepair:
			repairs = append(repairs, own...)
		case step == 0 && (sk.Steps() == 1 || len(sk.SourcesOf(0)) == 1 && editor.Reopened() != 0):
			rows = own
		default:
			rows = append(append(rows, stepRows[step]), own...)
		}
	}
	if repairs != nil {
		rows = append(append(rows, repairsHeading), repairs...)
	}
	return rows
}

const switchSide = 21

func newSwitch(watch actions.Watch, action func(int) actions.Action, index int) *controls.Button {
	b := watch.IconButton(func() actions.Action { return action(index) })
	b.Side = switchSide
	return b
}

func newMore(tip string, items func(int) []actions.Action, index int) *controls.Button {
	more := controls.NewIconButton(look.IconMore, tip, nil)
	more.Side = switchSide
	more.OnTapped = func() { more.ShowMenu(actions.MenuItems(items(index))...) }
	return more
}

func newStepRow(watch actions.Watch, editor *session.Editor, c commands.Steps, step int) fyne.CanvasObject {
	title := controls.NewNote("").Fitted(1)
	title.Style.Bold = true
	bypass := newSwitch(watch, c.Bypass, step)
	bypass.Lit = soloColour
	watch(func() {
		title.Set(session.StepTitle(editor.Sketch(), step))
		if editor.Shown().Sketch.Active(step) {
			title.SetColour(theme.ColorNameForeground)
		} else {
			title.SetColour(theme.ColorNameDisabled)
		}
	})
	buttons := tight(newSwitch(watch, c.Reopen, step), bypass, newMore("Rename or delete this step…", c.On, step))
	return container.NewStack(controls.NewBackdrop(theme.ColorNameDisabledButton), controls.Inset(controls.Row(nil, title, buttons), 1, 4))
}

func newSourceRow(watch actions.Watch, editor *session.Editor, selection *session.Selection, c commands.Sources, steps commands.Steps,
	repair commands.Repair, source int, meter *controls.Meter,
) fyne.CanvasObject {
	back := controls.NewBackdrop("")
	var lastTap time.Time
	pick := func() {
		selection.PickSource(source)
		if time.Since(lastTap) < controls.DoubleClick {
			c.Rename(source).Do()
		}
		lastTap = time.Now()
	}
	name := controls.NewListButton("", pick)
	switchOf := func(letter string, lit color.Color, action func(int) actions.Action) *controls.Button {
		b := controls.NewButton("", letter, nil)
		b.Side, b.Lit = switchSide, lit
		return watch.Follow(b, func() actions.Action { return action(source) })
	}
	confine, lock := newSwitch(watch, c.Confine, source), newSwitch(watch, steps.Lock, source)
	ofStep := func(action func(int) actions.Action) func(int) actions.Action {
		return func(source int) actions.Action { return action(editor.Sketch().Sources[source].Step) }
	}
	bypass := newSwitch(watch, ofStep(steps.Bypass), source)
	more := newMore("Split, rename, delete…", c.On, source)
	gain := controls.NewFader(-30, 12, 0.5, 0, func(dB float64) string { return strings.Replace(fmt.Sprintf("%+.1f dB", dB), "+0.0", "0", 1) })
	gain.Colour, gain.Tip = gainColour, "Gain, for listening and for a remix. A double click resets it"
	gain.OnChanged = func(dB float64) { c.SlideGain(source, dB) }
	gain.OnSettled = func(dB float64) { c.SetGain(source, dB) }

	chip, mute := newChip(pick), switchOf("M", muteColour, c.Mute)
	top := controls.Row(chip, name, tight(container.NewStack(confine, lock, bypass), switchOf("S", soloColour, c.Solo), mute, more))
	level, fault := container.New(layout.NewCustomPaddedVBoxLayout(-2), gain, controls.Inset(meter.Container, 1, 5)), newFaultRow(watch, editor, repair, source)
	row := container.NewStack(back, controls.Inset(container.New(layout.NewCustomPaddedVBoxLayout(-2), top, level, fault), 2, 4))
	watch(func() {
		name.Label.Set(editor.Sketch().Sources[source].Name)
		name.Tip = fmt.Sprintf("Draw for %s (%d). A double click renames it", controls.Shortened(name.Label.String(), 80), editor.Legend().Number(source))
		showChip(chip, editor.Legend(), source)
		meter.SetColour(editor.Legend().Colour(source))
		confined, isFault := editor.Sketch().Sources[source].Confined, editor.Sketch().Sources[source].Fault != ""
		controls.SetShown(level, !isFault)
		controls.SetShown(fault, isFault)
		controls.SetShown(bypass, isFault)
		controls.SetShown(mute, !isFault || !editor.Sheet().Mix[source].Mute) // lit, it would seem to say that the repair is off
		controls.SetShown(confine, confined && !isFault)
		controls.SetShown(lock, !confined)
		gain.Set(editor.Sheet().Mix[source].Gain)
		back.SetColour(highlight(source == selection.Source()))
	})
	return row
}
