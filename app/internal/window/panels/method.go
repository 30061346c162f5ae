package panels

import (
	"fmt"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/engine"
	"stemsketch/internal/ink"
)

// Method says how far the engine has come. One click unfolds the method, its curve and the form of its
// settings. It unfolds by itself for any method but the default.
func Method(notifier *session.Notifier, selection *session.Selection, separation *session.Separation, c commands.Engine, settings fyne.CanvasObject) fyne.CanvasObject {
	watch := actions.Watch(notifier.Watch)
	summary := controls.NewNote("").Fitted(90)
	summary.Align = fyne.TextAlignTrailing
	cost, state := newCurve(38, nil), controls.NewNote("").Fitted(1)
	cost.Tip = "The cost, over the iterations since the last change"
	cost.Captions = func() []controls.Caption {
		width, _ := cost.Extent()
		return []controls.Caption{{Text: "Cost", At: ink.Point{X: width - 4}, Align: fyne.TextAlignTrailing}}
	}
	notices, failure := controls.NewParagraph(""), controls.NewParagraph("")
	failure.Colour = theme.ColorNameError
	revision := 0
	watch(func() {
		result := separation.Result()
		state.Set(describe(result))
		summary.Set(summarised(result))
		if result.Err != nil {
			failure.Set(dialogs.Sentence(result.Err.Error()))
		} else {
			failure.Set("")
		}
		if revision == separation.Revision() {
			return
		}
		revision = separation.Revision()
		shown := result.Snapshot
		if shown == nil {
			cost.Set()
			notices.Set("")
			return
		}
		cost.Set(series{Values: shown.Costs})
		notices.Set(dialogs.Sentences(shown.Notices))
	})
	details := container.NewVBox(
		watch.DropDown(120, c.Method), cost.Object(), controls.Row(nil, state, tight(watch.IconButton(c.Pause), watch.IconButton(c.Recompute))), settings)
	fold := newFold("Method", details, notifier)
	method := engine.Methods()[0].Name
	watch(func() {
		if now := selection.Method().Name; now != method {
			method = now
			fold.setOpen(fold.content.Visible() || now != engine.Methods()[0].Name)
		}
	})
	helpers := container.NewGridWithColumns(2, watch.Button("Suggest marks", c.Suggest), watch.Button("Ask me", c.Question))
	return controls.Inset(container.NewVBox(helpers, controls.Row(nil, fold.button, summary), details, failure, notices), 6, 9)
}

// summarised is the engine's state in a word or two.
func summarised(result project.Result) string {
	switch {
	case result.State == engine.Failed:
		return "Stopped"
	case result.State == engine.Paused:
		return "Paused"
	case result.State == engine.Settled:
		return "Up to date"
	case result.Snapshot != nil && len(result.Snapshot.Pending) > 0:
		return "Working: " + percent(result.Snapshot.Progress)
	default:
		return "Working…"
	}
}

func describe(result project.Result) string {
	snapshot := result.Snapshot
	switch {
	case result.State == engine.Failed:
		return "Stopped by an error"
	case snapshot == nil:
		return "Analysing…"
	case result.State == engine.Paused:
		return fmt.Sprintf("Iteration %d, paused", snapshot.Iteration)
	case result.State == engine.Settled:
		return fmt.Sprintf("Iteration %d, settled", snapshot.Iteration)
	case len(snapshot.Pending) > 0:
		return "Working through the recording: " + percent(snapshot.Progress)
	default:
		return fmt.Sprintf("Iteration %d, converging…", snapshot.Iteration)
	}
}
