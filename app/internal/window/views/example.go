package views

import (
	"fmt"

	"stemsketch/audio"
	"stemsketch/audio/spectrogram"
	"stemsketch/widgets"
)

// exampleView shows the current source's example as it was aligned, under the mixture.
type exampleView struct {
	*titled
	owner       *Views
	spectrogram *widgets.Spectrogram
	rec         *audio.Recording // nil when there is none
	style       spectrogram.Style
}

func newExampleView(vs *Views) *exampleView {
	e := &exampleView{owner: vs, spectrogram: widgets.NewSpectrogram(vs.session.Camera)}
	e.titled = newTitled(e.spectrogram)
	e.spectrogram.OnError = vs.session.Status.Warn
	return e
}

func (e *exampleView) sync() {
	s, shown := e.owner.session, e.spectrogram
	e.setTitle(fmt.Sprintf("Example of %s, aligned", s.Editor.Sketch().Sources[s.Selection.Source()].Name), s.Editor.Legend().Colour(s.Selection.Source()))
	if style := e.owner.display.Style; style != e.style {
		e.style = style
		shown.Colours, shown.Range, shown.Gain, shown.Sharpness = widgets.ColourMap(style.Map), style.Range, style.Gain, style.Sharpness
		shown.Refresh()
	}
	if rec := s.Separation.Example(s.Selection.Source()); rec != e.rec {
		e.rec = rec
		shown.SetRecording(rec)
	}
}

// ChannelName is what a view of a recording's channels is called.
func ChannelName(c spectrogram.Channel, channels int) string {
	switch {
	case channels == 2 && c == 1:
		return "Left"
	case channels == 2 && c == 2:
		return "Right"
	case c == spectrogram.AllChannels:
		return "All channels"
	case c == spectrogram.Mid:
		return "Mid"
	case c == spectrogram.Side:
		return "Side"
	default:
		return fmt.Sprint("Channel ", int(c))
	}
}
