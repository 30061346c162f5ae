package widgets

import (
	"context"
	"image"
	"image/color"
	"math"
	"slices"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/driver/software"
	"fyne.io/fyne/v2/test"

	"stemsketch/audio"
	"stemsketch/audio/spectrogram"
	"stemsketch/engine/sketch"
)

// queuedApp keeps what fyne.Do is given for the test's goroutine to run, as a window's event loop would.
type queuedApp struct {
	fyne.App
	driver queuedDriver
}

type queuedDriver struct {
	fyne.Driver
	queue chan func()
}

func (a queuedApp) Driver() fyne.Driver                 { return a.driver }
func (d queuedDriver) DoFromGoroutine(f func(), _ bool) { d.queue <- f }

// show puts a widget on a canvas of 400 × 200 pixels.
func show(t *testing.T, w fyne.Widget) (on fyne.Canvas, queue chan func()) {
	app := test.NewTempApp(t)
	queue = make(chan func(), 16)
	fyne.SetCurrentApp(queuedApp{app, queuedDriver{app.Driver(), queue}})
	paper := software.NewCanvas()
	paper.SetPadded(false)
	paper.SetContent(w)
	paper.Resize(fyne.NewSize(400, 200))
	return paper, queue
}

// toneInSecondHalf is four seconds at 8 kHz, silent for the first two.
func toneInSecondHalf(hz float64) *audio.Recording {
	samples := make([]float32, 32000)
	for i := 16000; i < len(samples); i++ {
		samples[i] = float32(0.5 * math.Sin(2*math.Pi*hz*float64(i)/8000))
	}
	return audio.FromSamples(8000, [][]float32{samples})
}

func lightness(img image.Image, x, y int) uint8 {
	grey, _ := color.GrayModel.Convert(img.At(x, y)).(color.Gray)
	return grey.Y
}

func near(got, want times) bool {
	return math.Abs(float64(got.From-want.From))+math.Abs(float64(got.To-want.To)) < 1e-4
}

func TestASpectrogramFollowsItsCameraAndItsRecording(t *testing.T) {
	camera := NewCamera(4, 4000, sketch.Linear)
	s := NewSpectrogram(camera)
	on, queue := show(t, s)
	defer s.SetRecording(nil)
	painted := func() image.Image {
		on.Capture()
		for s.picture == nil || s.pictured != camera.View() {
			(<-queue)()
		}
		return on.Capture()
	}
	expect := func(img image.Image, what string, x, y int, lit bool) {
		t.Helper()
		if got := lightness(img, x, y); got > 180 != lit {
			t.Errorf("%s has a lightness of %d", what, got)
		}
	}
	s.SetRecording(toneInSecondHalf(1000))
	img := painted()
	expect(img, "the tone", 300, 150, true)
	expect(img, "the silence before it", 100, 150, false)
	expect(img, "the silence above it", 300, 50, false)

	camera.Show(Viewport{Time: times{From: 2, To: 4}, Freq: freqs{To: 2000}})
	expect(on.Capture(), "the tone in the stretched picture", 100, 100, true)
	expect(painted(), "the tone after the zoom", 100, 100, true)

	s.SetRecording(toneInSecondHalf(500))
	img = painted()
	expect(img, "the last recording's tone", 100, 100, false)
	expect(img, "the new recording's tone", 100, 150, true)
}

func TestTheColourMapsAreThePainters(t *testing.T) {
	if spectrogram.ColourMap(Slate) != spectrogram.Slate || spectrogram.ColourMap(Ember) != spectrogram.Ember || spectrogram.ColourMap(Grey) != spectrogram.Grey {
		t.Error("the public colour maps are numbered differently from the painter's")
	}
}

func TestAPlotShowsAPictureWhereItBelongsUnderThePlayhead(t *testing.T) {
	plot := NewPlot(NewCamera(4, 4000, sketch.Linear))
	on, _ := show(t, plot)
	sheet := image.NewRGBA(image.Rect(0, 0, 3, 3))
	sheet.Set(1, 1, color.White)
	cutOut, _ := sheet.SubImage(image.Rect(1, 1, 2, 2)).(*image.RGBA)
	plot.SetPicture(cutOut, Viewport{Time: times{From: 1, To: 2}, Freq: freqs{From: 3000, To: 4000}})
	plot.SetPlayhead(3)
	img := on.Capture()
	for at, white := range map[image.Point]bool{{100, 0}: true, {199, 49}: true, {99, 0}: false, {200, 49}: false, {199, 50}: false} {
		if got := lightness(img, at.X, at.Y); got == 255 != white {
			t.Errorf("the lightness at %v is %d", at, got)
		}
	}
	if got := color.NRGBAModel.Convert(img.At(300, 100)); got != playheadColour {
		t.Errorf("the playhead's pixel is %v", got)
	}
	plot.SetPlayhead(-1)
	if got := color.NRGBAModel.Convert(on.Capture().At(300, 100)); got == playheadColour {
		t.Error("a negative time leaves the playhead showing")
	}
}

func TestARulerIsDraggedAndRelabelled(t *testing.T) {
	camera := NewCamera(60, 4000, sketch.Linear)
	ruler := NewRuler(camera, TimeAxis)
	show(t, ruler)
	camera.Show(Viewport{Time: times{From: 10, To: 14}, Freq: freqs{To: 4000}})
	ruler.Dragged(&fyne.DragEvent{PointEvent: fyne.PointEvent{Position: fyne.NewPos(100, 5)}, Dragged: fyne.NewDelta(-150, 0)})
	var labels []string
	for _, object := range test.WidgetRenderer(ruler).Objects() {
		if text, ok := object.(*canvas.Text); ok {
			labels = append(labels, text.Text)
		}
	}
	if want := []string{"0:12", "0:13", "0:14", "0:15"}; !slices.Equal(labels, want) {
		t.Errorf("the ruler reads %q, want %q", labels, want)
	}
}

func TestAPressOnTheOverviewOrTheBarCentresTheViewAndADragMovesIt(t *testing.T) {
	type draggable interface {
		fyne.Widget
		fyne.Draggable
		desktop.Mouseable
	}
	camera := NewCamera(40, 4000, sketch.Linear)
	for _, w := range []draggable{NewOverview(camera), NewScrollBar(camera, TimeAxis)} {
		show(t, w)
		camera.Show(Viewport{Time: times{To: 10}, Freq: freqs{To: 4000}})
		w.MouseDown(&desktop.MouseEvent{PointEvent: fyne.PointEvent{Position: fyne.NewPos(200, 5)}})
		if got := camera.View().Time; !near(got, times{From: 15, To: 25}) {
			t.Errorf("%T: the press shows %v", w, got)
		}
		w.Dragged(&fyne.DragEvent{PointEvent: fyne.PointEvent{Position: fyne.NewPos(300, 5)}})
		if got := camera.View().Time; !near(got, times{From: 25, To: 35}) {
			t.Errorf("%T: the drag shows %v", w, got)
		}
	}
}

func TestTheOverviewShowsWhereTheSoundIs(t *testing.T) {
	overview := NewOverview(NewCamera(4, 4000, sketch.Linear))
	on, _ := show(t, overview)
	blank := on.Capture()
	envelope, err := ReadEnvelope(context.Background(), toneInSecondHalf(1000))
	if err != nil {
		t.Fatal(err)
	}
	overview.SetEnvelope(envelope)
	if img := on.Capture(); img.At(100, 50) != blank.At(100, 50) || img.At(300, 50) == blank.At(300, 50) {
		t.Error("the waveform is not in the second half alone")
	}
}

func TestRevealBringsAnUnboundedRegionIntoView(t *testing.T) {
	for _, scale := range scales {
		camera := NewCamera(60, 8000, scale)
		camera.Zoom(TimeAxis, 10, 0)
		camera.Zoom(FreqAxis, 10, 1)
		camera.Reveal(times{From: 30, To: 32}, freqs{From: sketch.Hertz(math.Inf(-1)), To: 500})
		if got := camera.View(); !near(got.Time, times{From: 28, To: 34}) || got.Freq.From > 20.001 || got.Freq.To < 500 {
			t.Errorf("scale %d: the view is %+v", scale, got)
		}
	}
}
