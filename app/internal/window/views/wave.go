package views

import (
	"fmt"
	"math"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/render"
	"stemsketch/internal/ink"
	"stemsketch/widgets"
)

// longestBlend is the longest view, in seconds, in which the waveform shows more than the recording.
// Every sample of the sources has to be rendered for that, again after each edit.
const longestBlend = 300

// waveLane is the waveform of what the large view shows, over that of the recording.
type waveLane struct {
	root  *fyne.Container
	scale *controls.Surface // in the column of the rulers

	owner   *Views
	plot    *widgets.Plot
	painter *render.WavePainter
	wave    render.Wave

	front blendSound
}

func newWaveLane(vs *Views, ruler *timeRuler) *waveLane {
	s := vs.session
	w := &waveLane{owner: vs, plot: widgets.NewPlot(s.Camera), scale: controls.NewSurface(0, 0)}
	w.root = container.NewStack(w.plot, ruler.newMouse())
	w.scale.Tip = "The level at the waveform's edges, in dB of full scale. Samples at full scale are red"
	w.scale.Captions = func() []controls.Caption {
		width, _ := w.scale.Extent()
		return []controls.Caption{{Text: fmt.Sprintf("%d dB", int(math.Round(w.wave.Top))), At: ink.Point{X: width - 4}, Align: fyne.TextAlignTrailing}}
	}
	w.painter = render.NewWavePainter(s.Rec, func(wave render.Wave, err error) {
		s.Notifier.Post(func() {
			if err != nil {
				s.Status.Warn(err)
				return
			}
			w.wave = wave
			w.place()
			w.scale.Refresh()
		})
	})
	return w
}

func (w *waveLane) close() {
	w.painter.Close()
	w.front = blendSound{}
}

// place shows the picture at its times. It has no frequencies, so it is said to cover those in view.
func (w *waveLane) place() {
	covers := w.owner.session.Camera.View()
	covers.Time = w.wave.Time
	w.plot.SetPicture(w.wave.Image, covers)
}

func (w *waveLane) repaint() {
	s, size := w.owner.session, w.owner.pixels(w.plot.Size())
	if !w.root.Visible() || size.X == 0 || size.Y == 0 {
		return
	}
	w.place()
	scene := render.WaveScene{Time: s.Camera.View().Time, Size: size, Scale: float64(size.X) / float64(w.plot.Size().Width), Colour: render.PlainWave}
	if scene.Time.To-scene.Time.From <= longestBlend {
		scene.Front = w.front.sound
	}
	if source := s.LargeView.Source(); source >= 0 {
		scene.Colour = s.Editor.Legend().Colour(source)
	}
	w.painter.Paint(scene)
}
