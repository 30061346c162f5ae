package panels

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/plane"
	"stemsketch/app/internal/window/views"
	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// StatusBar is the readout, the news, and what is open.
type StatusBar struct {
	fyne.CanvasObject
	readout [4]*controls.Text
}

// NewStatusBar makes the bar. While there is no other news, it shows what was found, and else offer if that is enabled.
func NewStatusBar(watch actions.Watch, status *session.Status, editor *session.Editor, proposals *session.Proposals, rec *audio.Recording,
	found func() session.Message, offer func() actions.Action,
) *StatusBar {
	bar, readout := &StatusBar{}, tight()
	for i := range bar.readout {
		bar.readout[i] = controls.NewNote("").Fitted(62)
		bar.readout[i].Colour = theme.ColorNameForeground
		readout.Add(bar.readout[i])
	}
	news, facts := controls.NewNote("").Fitted(1), controls.NewNote("").Fitted(310)
	facts.Align = fyne.TextAlignTrailing
	format := fmt.Sprintf("%g kHz · %s · %s", float64(rec.Rate())/1000, channelsName(rec.Channels()), widgets.FormatTime(sketch.Seconds(rec.Len())/sketch.Seconds(rec.Rate()), 1))
	advice := newAdvice(watch, offer)
	watch(func() {
		message := cmp.Or(status.Message(), found())
		colour := theme.ColorNameForeground
		if message.Warning {
			colour = theme.ColorNameWarning
		}
		news.SetColour(colour)
		news.Set(newsOf(status.Busy(), message, editor, proposals.Current() != nil || status.Guide().Text != ""))
		controls.SetShown(advice, news.String() == "" && !offer().Disabled)
		var sheet string
		if sheets, _ := editor.Sheets(); len(sheets) > 1 {
			sheet = controls.Shortened(editor.Sheet().Name, 20) + " · "
		}
		facts.Set(fmt.Sprintf("%smarks: %d · %s", sheet, len(editor.Sketch().Marks), format))
	})
	bar.CanvasObject = controls.OnPanel(container.NewBorder(rule(), nil, nil, nil, controls.Inset(controls.Row(readout, container.NewStack(news, advice), facts), 2, 9)))
	return bar
}

// newAdvice says that a mark did little, beside the button that mends it. It asks for no room.
func newAdvice(watch actions.Watch, offer func() actions.Action) fyne.CanvasObject {
	text, button := controls.NewNote("That mark changed next to nothing."), watch.Button(offer().Label, offer)
	text.Colour, button.Label.SizeName = theme.ColorNameWarning, theme.SizeNameCaptionText
	return container.New(controls.Arrangement{Arrange: func(room fyne.Size) {
		const gap = 8
		controls.Place(text, 0, 0, text.MinSize().Width, room.Height)
		controls.Place(button, text.MinSize().Width+gap, -1, button.MinSize().Width, room.Height+2)
	}}, text, button)
}

// SetReading shows what is under the pointer, which may be nil.
func (b *StatusBar) SetReading(r *views.Reading) {
	var texts [4]string
	if r != nil {
		texts = [4]string{fmt.Sprintf("%.3f s", r.Time), fmt.Sprintf("%.0f Hz", r.Freq), plane.NoteName(r.Freq)}
		const silence = -200 // dB
		if r.HasLevel && r.Level < silence {
			texts[3] = "silent"
		} else if r.HasLevel {
			texts[3] = fmt.Sprintf("%.0f dB", r.Level)
		}
	}
	for i, text := range texts {
		b.readout[i].Set(text)
	}
}

func channelsName(channels int) string {
	switch channels {
	case 1:
		return "mono"
	case 2:
		return "stereo"
	default:
		return session.Count(channels, "channel")
	}
}

// newsOf is what is going on or has just happened, or else the next step for someone who has begun.
// That step is left out while the user is guided by a job or asked about a region.
func newsOf(busy []string, message session.Message, editor *session.Editor, guided bool) string {
	sk, legend := editor.Shown().Sketch, editor.Legend()
	switch {
	case len(busy) > 0:
		return strings.Join(slices.Compact(slices.Clone(busy)), ", ") + "…"
	case message.Text != "":
		return dialogs.Sentence(message.Text)
	case editor.Reopened() != session.AllSteps:
		return fmt.Sprintf("“%s” is reopened, and the later steps are not heard. Press its pencil again when you are done", session.StepTitle(sk, editor.Reopened()))
	case len(sk.Marks) == 0 || guided:
		return ""
	}
	last := sk.Marks[len(sk.Marks)-1]
	if project.IsEdit(sk, &last) {
		return ""
	}
	for _, g := range legend.Outputs {
		source := sk.Sources[g]
		marked := slices.ContainsFunc(sk.Marks, func(m sketch.Mark) bool { return m.Source == g || m.Kind == sketch.Absent })
		hinted := source.Example != "" || source.Sample != "" || source.Pan != nil
		if source.Step == sk.StepOf(&last) && !marked && !hinted && !legend.Locked(g) && !project.IsOnlyUnconfined(sk, g) {
			return fmt.Sprintf("Next: press %d and mark something that is %s", legend.Number(g), source.Name)
		}
	}
	if last.Kind == sketch.Example && legend.Number(last.Source) > 0 && project.IsOnlyUnconfined(sk, last.Source) {
		return sk.Sources[last.Source].Name + " has all the sound that is left to its step. To part it, split it with Shift+S"
	}
	return ""
}
