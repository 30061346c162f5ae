package controls

import (
	"image"
	"image/color"
	"math"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"

	"stemsketch/engine/sketch"
	"stemsketch/widgets/ink"
	"stemsketch/widgets/plane"
	"stemsketch/widgets/spectrogram"
)

const (
	zoomPerNotch = 1.3
	panPerNotch  = 0.1 // of the view
)

// Plot shows a picture of the time-frequency plane through a camera. The wheel zooms time about the
// pointer, with Ctrl frequency, and with Shift it pans.
type Plot struct {
	*Surface
	// Overlay draws over the picture.
	Overlay func(*ink.Sheet, plane.Frame)
	Picture *spectrogram.Picture

	layers   *fyne.Container
	camera   *plane.Camera
	title    *Text
	badge    *fyne.Container
	playhead *Playhead
}

// NewPlot makes an empty plot.
func NewPlot(camera *plane.Camera) *Plot {
	surface := newWheeled(40, 30)
	p := &Plot{Surface: &surface.Surface, camera: camera, title: NewNote("").Fitted(1), playhead: NewPlayhead()}
	p.title.Style.Bold = true
	p.badge = container.NewStack(&canvas.Rectangle{FillColor: color.NRGBA{A: 0xb0}, CornerRadius: 3}, Inset(p.title, 1, 5))
	p.Draw = func(sheet *ink.Sheet) {
		p.Picture.Project(sheet.Image, camera.View())
		if p.Overlay != nil {
			p.Overlay(sheet, p.Frame())
		}
	}
	p.OnWheel = p.wheel
	p.layers = container.New(Arrangement{Least: p.Least, Arrange: func(room fyne.Size) {
		surface.Resize(room)
		p.placeTitle()
	}}, surface, p.playhead.Line, p.badge)
	return p
}

// Object is what to put in a container.
func (p *Plot) Object() fyne.CanvasObject { return p.layers }

// Frame is the camera's view over the plot.
func (p *Plot) Frame() plane.Frame { return p.camera.View().On(p.Extent()) }

// Pixels is the plot's size on the screen.
func (p *Plot) Pixels() image.Point {
	on := fyne.CurrentApp().Driver().CanvasForObject(p.Surface.Object())
	width, height := p.Extent()
	if on == nil {
		return image.Pt(int(width), int(height))
	}
	return image.Pt(on.PixelCoordinateForPosition(fyne.NewPos(float32(width), float32(height))))
}

// SetTitle writes a name in the plot's corner.
func (p *Plot) SetTitle(title string, colour color.Color) {
	if title != p.title.text || colour != p.title.Tint {
		p.title.text, p.title.Tint = title, colour
		p.placeTitle()
		p.title.Refresh()
	}
}

func (p *Plot) placeTitle() {
	size := fyne.MeasureText(p.title.text, p.Theme().Size(p.title.SizeName), p.title.Style)
	Place(p.badge, 4, 4, min(size.Width+11, p.Size().Width-8), 17)
}

// SetPlayhead moves the play cursor without redrawing the picture.
func (p *Plot) SetPlayhead(t sketch.Seconds) { p.playhead.MoveTo(p.Frame().X(t), p.Size()) }

func (p *Plot) wheel(at Touch, across, along float64) {
	width, height := p.Extent()
	switch {
	case across != 0 && at.Ctrl:
		p.camera.Pan(plane.FreqAxis, across*panPerNotch)
	case across != 0:
		p.camera.Pan(plane.TimeAxis, -across*panPerNotch)
	case at.Ctrl:
		p.camera.Zoom(plane.FreqAxis, zoomFactor(along), 1-at.Y/height)
	default:
		p.camera.Zoom(plane.TimeAxis, zoomFactor(along), at.X/width)
	}
}

func zoomFactor(notches float64) float64 { return math.Pow(zoomPerNotch, min(max(notches, -4), 4)) }

// Playhead is the line that follows playback.
type Playhead struct{ Line *canvas.Rectangle }

// NewPlayhead makes a hidden playhead.
func NewPlayhead() *Playhead {
	line := canvas.NewRectangle(color.NRGBA{R: 0xff, G: 0x5a, B: 0x5a, A: 0xff})
	line.Hide()
	return &Playhead{line}
}

// MoveTo puts the line at x, or hides it if that is outside the room.
func (p *Playhead) MoveTo(x float64, room fyne.Size) {
	inside := x >= 0 && x <= float64(room.Width)
	SetShown(p.Line, inside)
	if inside {
		Place(p.Line, min(float32(math.Round(x)), room.Width-1), 0, 1, room.Height)
	}
}
