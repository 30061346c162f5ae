package widgets

import (
	"image"

	"fyne.io/fyne/v2"

	"stemsketch/audio"
	"stemsketch/audio/spectrogram"
)

// ColourMap runs from quiet to loud, with evenly rising lightness.
type ColourMap int

// The colour maps.
const (
	Slate ColourMap = iota // bluish grey, on which coloured overlays stand out
	Ember                  // from violet through red to yellow
	Grey
)

// Spectrogram is a [Plot] that paints its own picture of a recording, with the power of all channels added.
// It analyses only what is in view, in its own goroutine, and zooming in shows more detail. Call Refresh after
// changing a field.
type Spectrogram struct {
	Plot
	Colours ColourMap
	// Range is the decibels from the darkest colour to the lightest. It starts at 80.
	Range float64
	// Gain is in decibels. At 0 the recording's loudest level has the lightest colour.
	Gain float64
	// Sharpness doubles the analysis window with each step above 0, which is sharper in frequency and less so
	// in time, and halves it with each step below.
	Sharpness float64
	// OnError hears, on Fyne's goroutine, why a picture could not be painted. If it is nil, the error is logged.
	OnError func(error)

	painter *spectrogram.Painter[scene, painting] // nil without a recording
}

// scene is everything that a spectrogram's picture depends on.
type scene struct {
	view   Viewport
	pixels image.Point
	style  spectrogram.Style
}

type painting struct {
	picture *image.RGBA
	covers  Viewport
}

// NewSpectrogram makes a spectrogram, which is blank until SetRecording.
func NewSpectrogram(camera *Camera) *Spectrogram {
	s := &Spectrogram{Range: spectrogram.DefaultRange}
	s.init(s, camera)
	s.onDraw = s.requestPicture
	return s
}

// SetRecording shows a recording, or nothing if it is nil. It waits until the one before is no longer read, so
// call SetRecording(nil) before closing a recording, and to end the goroutine of a spectrogram that is done with.
func (s *Spectrogram) SetRecording(rec *audio.Recording) {
	if s.painter != nil {
		s.painter.Close()
	}
	s.painter, s.picture = nil, nil
	if rec != nil {
		s.painter = s.newPainter(rec)
	}
	s.Refresh()
}

func (s *Spectrogram) newPainter(rec *audio.Recording) (painter *spectrogram.Painter[scene, painting]) {
	newRenderer := func() spectrogram.Renderer[scene, painting] {
		return renderer{spectrogram.NewCache(rec), spectrogram.NewPalette(rec)}
	}
	return spectrogram.NewPainter(newRenderer, func(p painting, err error) {
		fyne.Do(func() {
			switch {
			case painter != s.painter: // the recording was replaced meanwhile
			case err == nil:
				s.SetPicture(p.picture, p.covers)
			case s.OnError != nil:
				s.OnError(err)
			default:
				fyne.LogError("Cannot paint a spectrogram", err)
			}
		})
	})
}

func (s *Spectrogram) requestPicture(pixels image.Point) {
	if s.painter != nil {
		style := spectrogram.Style{Map: spectrogram.ColourMap(s.Colours), Range: s.Range, Gain: s.Gain, Sharpness: s.Sharpness}
		s.painter.Paint(scene{s.camera.View(), pixels, style})
	}
}

type renderer struct {
	cache   *spectrogram.Cache
	palette *spectrogram.Palette
}

func (r renderer) Render(s scene, pass spectrogram.Pass) (p painting, rough bool, err error) {
	if err := r.palette.SetStyle(s.style); err != nil {
		return painting{}, false, err
	}
	frame := s.view.On(float64(s.pixels.X), float64(s.pixels.Y))
	axes := spectrogram.NewAxes(s.pixels, frame.TimeAt, frame.FreqAt)
	spectra, err := r.cache.Analyse(axes, spectrogram.Options{Sharpness: s.style.Sharpness}, pass)
	if err != nil {
		return painting{}, false, err
	}
	return painting{spectra.Paint(r.palette.Base(), nil).Image, s.view}, spectra.Rough, nil
}
