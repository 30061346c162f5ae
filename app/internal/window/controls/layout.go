package controls

import (
	"image/color"
	"math"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/window/look"
)

// Arrangement is a layout made of a function and a least size.
type Arrangement struct {
	Least   fyne.Size
	Arrange func(room fyne.Size)
}

// Layout implements fyne.Layout.
func (a Arrangement) Layout(_ []fyne.CanvasObject, room fyne.Size) { a.Arrange(room) }

// MinSize implements fyne.Layout.
func (a Arrangement) MinSize([]fyne.CanvasObject) fyne.Size { return a.Least }

// Place moves and resizes an object.
func Place(object fyne.CanvasObject, x, y, width, height float32) {
	object.Move(fyne.NewPos(x, y))
	object.Resize(fyne.NewSize(max(width, 0), max(height, 0)))
}

// Float holds objects that place themselves and ask for no room.
func Float(objects ...fyne.CanvasObject) *fyne.Container {
	return container.New(Arrangement{Arrange: func(fyne.Size) {}}, objects...)
}

// Inset leaves margins around content.
func Inset(content fyne.CanvasObject, vertical, horizontal float32) *fyne.Container {
	return container.New(layout.NewCustomPaddedLayout(vertical, vertical, horizontal, horizontal), content)
}

// Wide makes content at least so wide.
func Wide(width float32, content fyne.CanvasObject) *fyne.Container {
	return atLeast(fyne.NewSize(width, 0), content)
}

// Tall makes content at least so tall.
func Tall(height float32, content fyne.CanvasObject) *fyne.Container {
	return atLeast(fyne.NewSize(0, height), content)
}

func atLeast(size fyne.Size, content fyne.CanvasObject) *fyne.Container {
	return container.NewStack(container.New(Arrangement{size, func(fyne.Size) {}}), content)
}

// Docked stretches middle between a top and a bottom, with no gaps. The bottom may be nil.
func Docked(top, middle, bottom fyne.CanvasObject) *fyne.Container {
	if bottom == nil {
		bottom = Float()
	}
	return container.New(docked{}, middle, top, bottom)
}

type docked struct{}

func (docked) MinSize(objects []fyne.CanvasObject) (size fyne.Size) {
	for _, object := range objects {
		least := object.MinSize()
		size = fyne.NewSize(max(size.Width, least.Width), size.Height+whole(least.Height))
	}
	return size
}

func (docked) Layout(objects []fyne.CanvasObject, room fyne.Size) {
	top, bottom := whole(objects[1].MinSize().Height), whole(objects[2].MinSize().Height)
	Place(objects[0], 0, top, room.Width, room.Height-top-bottom)
	Place(objects[1], 0, 0, room.Width, top)
	Place(objects[2], 0, room.Height-bottom, room.Width, bottom)
}

// whole keeps what follows on the grid of pixels.
func whole(length float32) float32 { return float32(math.Ceil(float64(length))) }

// OnPanel puts content on the panel colour.
func OnPanel(content fyne.CanvasObject) *fyne.Container {
	return container.NewStack(NewBackdrop(look.Panel), content)
}

// Row stretches middle between two ends. Any of them may be nil.
func Row(left, middle, right fyne.CanvasObject) *fyne.Container {
	if middle == nil {
		middle = Float()
	}
	return container.NewBorder(nil, nil, left, right, middle)
}

// SetShown shows or hides an object, and does nothing if it already is so.
func SetShown(object fyne.CanvasObject, shown bool) {
	switch {
	case shown && !object.Visible():
		object.Show()
		// Show repaints neither for a container nor for what was never drawn, whose canvas Fyne does not know.
		for _, window := range fyne.CurrentApp().Driver().AllWindows() {
			window.Canvas().Refresh(object)
		}
	case !shown && object.Visible():
		object.Hide()
	}
}

// Backdrop is a rectangle that follows the theme.
type Backdrop struct {
	widget.BaseWidget
	colour  fyne.ThemeColorName
	rounded bool
	shape   canvas.Rectangle
}

// NewBackdrop makes a backdrop of a theme colour, or a clear one if the name is empty.
func NewBackdrop(colour fyne.ThemeColorName) *Backdrop {
	b := &Backdrop{colour: colour}
	b.ExtendBaseWidget(b)
	return b
}

// SetColour changes the colour.
func (b *Backdrop) SetColour(colour fyne.ThemeColorName) {
	if colour != b.colour {
		b.colour = colour
		b.Refresh()
	}
}

// Refresh implements fyne.Widget.
func (b *Backdrop) Refresh() {
	b.shape.FillColor = color.Transparent
	if b.colour != "" {
		b.shape.FillColor = theme.Color(b.colour)
	}
	if b.rounded {
		b.shape.CornerRadius, b.shape.StrokeWidth = 6, 1
		b.shape.StrokeColor = theme.Color(theme.ColorNameInputBorder)
	}
	b.shape.Refresh()
}

// CreateRenderer implements fyne.Widget.
func (b *Backdrop) CreateRenderer() fyne.WidgetRenderer {
	b.Refresh()
	return widget.NewSimpleRenderer(&b.shape)
}
