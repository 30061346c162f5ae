package controls

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/window/look"
)

const (
	buttonHeight = 28
	buttonMargin = 8
	iconSize     = 18
)

// Button is a compact button with a tooltip, which can stay lit in any colour.
type Button struct {
	widget.BaseWidget
	Label *Text
	Tip   string
	// Lit is the background when the button is on; nil is the theme's accent.
	Lit color.Color
	// Framed gives the button a background when it is off as well.
	Framed bool
	// Side, if set, makes the button a square of that size.
	Side     float32
	OnTapped func()

	icon                  look.Icon
	iconLast              bool
	on, disabled, hovered bool
}

// NewIconButton makes a square button.
func NewIconButton(icon look.Icon, tip string, tapped func()) *Button {
	b := &Button{Label: NewText(""), Tip: tip, OnTapped: tapped, icon: icon, Side: buttonHeight}
	b.ExtendBaseWidget(b)
	return b
}

// NewButton makes a framed button with a label. The icon may be empty.
func NewButton(icon look.Icon, label string, tapped func()) *Button {
	b := NewIconButton(icon, "", tapped)
	b.Label.text, b.Side, b.Framed = label, 0, true
	if icon == "" {
		b.Label.Align = fyne.TextAlignCenter
	}
	return b
}

// NewListButton makes a flat button for a row of a list, whose label gives way when room is short.
func NewListButton(label string, tapped func()) *Button {
	b := NewButton("", label, tapped)
	b.Framed, b.Label.Align, b.Label.Width = false, fyne.TextAlignLeading, 20
	return b
}

// WithTip sets the tooltip and returns the button.
func (b *Button) WithTip(tip string) *Button {
	b.Tip = tip
	return b
}

// SetOn lights the button or puts it out.
func (b *Button) SetOn(on bool) { update(b, &b.on, on) }

// SetLit changes the background that the button has when it is on.
func (b *Button) SetLit(lit color.Color) { update(b, &b.Lit, lit) }

// SetEnabled lets the button be pressed, or greys it.
func (b *Button) SetEnabled(enabled bool) { update(b, &b.disabled, !enabled) }

// SetIcon changes the icon.
func (b *Button) SetIcon(icon look.Icon) { update(b, &b.icon, icon) }

// update stores a value and refreshes the widget if that changed it.
func update[T comparable](w fyne.Widget, field *T, value T) {
	if *field != value {
		*field = value
		w.Refresh()
	}
}

// Tapped implements fyne.Tappable.
func (b *Button) Tapped(*fyne.PointEvent) {
	hideTip(b)
	if !b.disabled && b.OnTapped != nil {
		b.OnTapped()
	}
}

// MouseIn implements desktop.Hoverable.
func (b *Button) MouseIn(*desktop.MouseEvent) {
	showTip(b, b.Tip)
	update(b, &b.hovered, true)
}

// MouseMoved implements desktop.Hoverable.
func (b *Button) MouseMoved(*desktop.MouseEvent) {}

// MouseOut implements desktop.Hoverable.
func (b *Button) MouseOut() {
	hideTip(b)
	update(b, &b.hovered, false)
}

// ShowMenu drops a menu from the button.
func (b *Button) ShowMenu(items ...*fyne.MenuItem) {
	if on := fyne.CurrentApp().Driver().CanvasForObject(b); on != nil {
		widget.ShowPopUpMenuAtRelativePosition(fyne.NewMenu("", items...), on, fyne.NewPos(0, b.Size().Height), b)
	}
}

// CreateRenderer implements fyne.Widget.
func (b *Button) CreateRenderer() fyne.WidgetRenderer {
	r := &buttonRenderer{button: b, back: &canvas.Rectangle{CornerRadius: 4}, icon: &canvas.Image{}}
	r.Refresh()
	return r
}

type buttonRenderer struct {
	button *Button
	back   *canvas.Rectangle
	icon   *canvas.Image
}

func (r *buttonRenderer) Destroy() {}

func (r *buttonRenderer) Objects() []fyne.CanvasObject {
	return []fyne.CanvasObject{r.back, r.icon, r.button.Label}
}

func (r *buttonRenderer) iconRoom() float32 {
	if r.button.icon == "" {
		return 0
	}
	return iconSize + 3
}

func (r *buttonRenderer) MinSize() fyne.Size {
	if r.button.Side > 0 {
		return fyne.NewSquareSize(r.button.Side)
	}
	return fyne.NewSize(r.button.Label.MinSize().Width+r.iconRoom()+2*buttonMargin, buttonHeight-2)
}

func (r *buttonRenderer) Layout(room fyne.Size) {
	b, top := r.button, (room.Height-iconSize)/2
	r.back.Resize(room)
	labelWidth := room.Width - 2*buttonMargin - r.iconRoom()
	switch {
	case b.Side > 0:
		Place(r.back, (room.Width-b.Side)/2, (room.Height-b.Side)/2, b.Side, b.Side)
		Place(r.icon, (room.Width-iconSize)/2, top, iconSize, iconSize)
		Place(b.Label, 0, 0, room.Width, room.Height)
	case b.iconLast:
		Place(r.icon, room.Width-iconSize-3, top, iconSize, iconSize)
		Place(b.Label, buttonMargin, 0, labelWidth+buttonMargin, room.Height)
	default:
		Place(r.icon, buttonMargin-2, top, iconSize, iconSize)
		Place(b.Label, buttonMargin+r.iconRoom(), 0, labelWidth, room.Height)
	}
}

func (r *buttonRenderer) colours() (back, front color.Color) {
	b := r.button
	back, front = color.Transparent, theme.Color(b.Label.Colour)
	switch {
	case b.on && b.Lit != nil:
		return b.Lit, color.Black
	case b.on && !b.disabled:
		return theme.Color(theme.ColorNamePrimary), theme.Color(theme.ColorNameForegroundOnPrimary)
	case b.hovered && !b.disabled:
		back = theme.Color(theme.ColorNameInputBorder)
	case b.Framed:
		back = theme.Color(theme.ColorNameButton)
	}
	if b.disabled {
		front = theme.Color(theme.ColorNameDisabled)
	}
	return back, front
}

func (r *buttonRenderer) Refresh() {
	b := r.button
	r.back.FillColor, b.Label.Tint = r.colours()
	r.icon.Hidden = b.icon == ""
	r.Layout(b.Size())
	if b.icon != "" {
		if icon := b.icon.Resource(b.Label.Tint); r.icon.Resource == nil || icon.Name() != r.icon.Resource.Name() {
			r.icon.Resource = icon
			r.icon.Refresh()
		}
	}
	r.back.Refresh()
	b.Label.Refresh()
}
