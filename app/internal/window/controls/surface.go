// Package controls holds the window's buttons, fields, faders and layouts, which know nothing of files, the document or the engine.
//
// They stand beside Fyne's own because its slider, drop-down and check box take the keyboard when clicked, after which Space
// no longer plays, and because its button has no tooltip, cannot be lit in a source's colour and cannot shorten a long name.
package controls

import (
	"image"
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/window/look"
	"stemsketch/internal/ink"
)

// Touch is the state of the mouse over a surface.
type Touch struct {
	ink.Point
	Button           desktop.MouseButton
	Shift, Alt, Ctrl bool
}

// Caption is a short text on a surface.
type Caption struct {
	Text   string
	At     ink.Point // its middle, or the middle of the edge that Align names
	Align  fyne.TextAlign
	Colour color.Color // nil is the theme's muted colour
}

// Surface is a widget drawn by a function, which reports the mouse through others. Any may be nil.
// Draw runs at most once a frame, however often Refresh is called.
type Surface struct {
	widget.BaseWidget
	Least    fyne.Size
	Draw     func(*ink.Canvas)
	Captions func() []Caption
	Pointer  func() desktop.Cursor
	Tip      string

	OnPress, OnDrag, OnRelease, OnHover func(Touch)
	OnLeave                             func()

	self    fyne.Widget
	pixels  *image.RGBA
	touch   Touch
	pressed bool
}

// NewSurface makes a blank surface of at least a size.
func NewSurface(width, height float32) *Surface {
	s := &Surface{Least: fyne.NewSize(width, height)}
	s.extend(s)
	return s
}

func (s *Surface) extend(self fyne.Widget) {
	s.self = self
	s.ExtendBaseWidget(self)
}

// Object is what to put in a container.
func (s *Surface) Object() fyne.CanvasObject { return s.self }

// Extent is the surface's size in the units of its sheet.
func (s *Surface) Extent() (width, height float64) {
	return max(float64(s.Size().Width), 1), max(float64(s.Size().Height), 1)
}

// render draws the surface into an image of so many pixels, which the next call reuses.
func (s *Surface) render(width, height int) image.Image {
	s.pixels = ink.Blank(s.pixels, width, height)
	if s.Draw != nil {
		unitsWide, unitsHigh := s.Extent()
		s.Draw(ink.On(s.pixels, unitsWide, unitsHigh))
	}
	return s.pixels
}

// MouseDown implements desktop.Mouseable.
func (s *Surface) MouseDown(e *desktop.MouseEvent) {
	hideTip(s.self)
	if s.pressed && e.Button != s.touch.Button {
		return // a second button does not interrupt a drag
	}
	s.touch = touchAt(e.Position, e.Modifier)
	s.touch.Button = e.Button
	s.pressed = e.Button != desktop.MouseButtonSecondary // that opens a menu, which takes the release
	tell(s.OnPress, s.touch)
}

// Dragged implements fyne.Draggable. The keys held stay as they were at the press.
func (s *Surface) Dragged(e *fyne.DragEvent) {
	if s.pressed {
		s.touch.Point = pointOf(e.Position)
		tell(s.OnDrag, s.touch)
	}
}

// MouseUp implements desktop.Mouseable.
func (s *Surface) MouseUp(*desktop.MouseEvent) { s.DragEnd() }

// DragEnd implements fyne.Draggable.
func (s *Surface) DragEnd() {
	if s.pressed {
		s.pressed = false
		tell(s.OnRelease, s.touch)
	}
}

// MouseIn implements desktop.Hoverable.
func (s *Surface) MouseIn(e *desktop.MouseEvent) {
	showTip(s.self, s.Tip)
	s.MouseMoved(e)
}

// MouseMoved implements desktop.Hoverable.
func (s *Surface) MouseMoved(e *desktop.MouseEvent) { tell(s.OnHover, touchAt(e.Position, HeldKeys())) }

// MouseOut implements desktop.Hoverable.
func (s *Surface) MouseOut() {
	hideTip(s.self)
	if s.OnLeave != nil {
		s.OnLeave()
	}
}

// Cursor implements desktop.Cursorable.
func (s *Surface) Cursor() desktop.Cursor {
	if s.Pointer == nil {
		return desktop.DefaultCursor
	}
	return s.Pointer()
}

// HeldKeys is the modifier keys now down. Fyne leaves them out of most events.
func HeldKeys() fyne.KeyModifier {
	if driver, ok := fyne.CurrentApp().Driver().(desktop.Driver); ok {
		return driver.CurrentKeyModifiers()
	}
	return 0
}

// Ctrl is the name of the key that shortcuts are typed with.
func Ctrl() string {
	if fyne.KeyModifierShortcutDefault == fyne.KeyModifierSuper {
		return "Cmd"
	}
	return "Ctrl"
}

func touchAt(at fyne.Position, keys fyne.KeyModifier) Touch {
	return Touch{
		Point: pointOf(at),
		Shift: keys&fyne.KeyModifierShift != 0,
		Alt:   keys&fyne.KeyModifierAlt != 0,
		Ctrl:  keys&(fyne.KeyModifierShortcutDefault|fyne.KeyModifierControl) != 0, // a Mac's mouse events call Cmd Control
	}
}

func pointOf(at fyne.Position) ink.Point { return ink.Point{X: float64(at.X), Y: float64(at.Y)} }

func tell[T any](listener func(T), value T) {
	if listener != nil {
		listener(value)
	}
}

// CreateRenderer implements fyne.Widget.
func (s *Surface) CreateRenderer() fyne.WidgetRenderer {
	raster := canvas.NewRaster(s.render)
	raster.ScaleMode = canvas.ImageScalePixels
	raster.Hidden = s.Draw == nil
	r := &surfaceRenderer{surface: s, objects: []fyne.CanvasObject{raster}}
	r.Layout(s.Size()) // the surface has a size already if Fyne dropped an earlier renderer
	return r
}

type surfaceRenderer struct {
	surface *Surface
	objects []fyne.CanvasObject // the raster, then the captions in use
	texts   []*canvas.Text
}

func (r *surfaceRenderer) Destroy()                     {}
func (r *surfaceRenderer) MinSize() fyne.Size           { return r.surface.Least }
func (r *surfaceRenderer) Objects() []fyne.CanvasObject { return r.objects }

func (r *surfaceRenderer) Layout(size fyne.Size) {
	if size != r.objects[0].Size() {
		r.objects[0].Resize(size)
		r.Refresh()
	}
}

func (r *surfaceRenderer) Refresh() {
	r.objects = r.objects[:1]
	r.objects[0].Refresh()
	if r.surface.Captions == nil {
		return
	}
	room := r.surface.Size()
	for i, caption := range r.surface.Captions() {
		if i == len(r.texts) {
			r.texts = append(r.texts, &canvas.Text{TextSize: theme.CaptionTextSize()})
		}
		text := r.texts[i]
		text.Text, text.Color = caption.Text, caption.Colour
		if text.Color == nil {
			text.Color = theme.Color(look.Muted)
		}
		size := text.MinSize()
		x := float32(caption.At.X) - size.Width*float32(caption.Align)/2 // leading, centre, trailing are 0, 1, 2
		y := float32(caption.At.Y) - size.Height/2
		text.Move(fyne.NewPos(max(min(x, room.Width-size.Width), 0), max(min(y, room.Height-size.Height), 0)))
		text.Resize(size)
		r.objects = append(r.objects, text)
	}
}
