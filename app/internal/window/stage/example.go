package stage

import (
	"fmt"

	"stemsketch/app/internal/window/controls"
	"stemsketch/audio"
	"stemsketch/widgets/look"
	"stemsketch/widgets/spectrogram"
)

// exampleView shows the current source's example as it was aligned, under the mixture.
type exampleView struct {
	*controls.Plot
	stage   *Stage
	rec     *audio.Recording // nil when there is none
	painter *spectrogram.Painter
	painted spectrogram.Scene
}

func newExampleView(st *Stage) *exampleView {
	e := &exampleView{Plot: controls.NewPlot(st.session.Camera), stage: st}
	e.OnResize = e.repaint
	return e
}

func (e *exampleView) sync() {
	s := e.stage.session
	e.SetTitle(fmt.Sprintf("Example of %s, aligned", s.Sketch().Sources[s.Source()].Name), look.Source(s.Source()))
	rec := s.Example()
	if rec == e.rec {
		return
	}
	e.close()
	if e.rec, e.painted = rec, (spectrogram.Scene{}); rec == nil {
		e.Picture = nil
		return
	}
	e.painter = spectrogram.NewPainter(rec, func(pictures spectrogram.Pictures) {
		s.Post(func() {
			if e.rec == rec {
				e.Picture = pictures.Mixture
				e.Refresh()
			}
		})
	})
}

func (e *exampleView) repaint() {
	scene := spectrogram.Scene{View: e.stage.session.Camera.View(), MixtureSize: e.Pixels(), Style: e.stage.display.Style}
	if e.rec != nil && scene != e.painted {
		e.painted = scene
		e.painter.Paint(scene)
	}
}

func (e *exampleView) close() {
	if e.painter != nil {
		e.painter.Close()
	}
}

// ChannelName is what a view of a recording's channels is called.
func ChannelName(c spectrogram.Channel, channels int) string {
	if channels == 2 && c > 0 {
		return [...]string{"Left", "Right"}[min(c, 2)-1]
	}
	switch c {
	case spectrogram.AllChannels:
		return "All channels"
	case spectrogram.Mid:
		return "Mid"
	case spectrogram.Side:
		return "Side"
	default:
		return fmt.Sprint("Channel ", int(c))
	}
}
