package actions

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/window/controls"
)

// MenuBar shows a table's menus. Each is built as it opens.
type MenuBar struct {
	*fyne.Container
	canvas fyne.Canvas
	table  func() Table
	titles []*controls.Button

	open    int
	menu    *widget.Menu
	overlay *fyne.Container // nil when no menu is open
}

// NewMenuBar makes a bar for a table whose menus keep their titles.
func NewMenuBar(on fyne.Canvas, table func() Table) *MenuBar {
	b := &MenuBar{Container: container.New(layout.NewCustomPaddedHBoxLayout(0)), canvas: on, table: table}
	for i, menu := range table() {
		title := controls.NewButton("", menu.Label, func() { b.Open(i) })
		title.Framed = false
		b.titles = append(b.titles, title)
		b.Add(title)
	}
	return b
}

// Open drops a menu, in place of any that is open.
func (b *MenuBar) Open(index int) {
	b.close()
	b.open = (index + len(b.titles)) % len(b.titles)
	title := b.titles[b.open]
	title.SetOn(true)
	b.menu = widget.NewMenu(fyne.NewMenu("", MenuItems(b.table()[b.open].Items)...))
	b.menu.OnDismiss = b.close

	outside := controls.NewSurface(0, 0)
	outside.OnPress = func(controls.Touch) { b.close() }
	outside.OnHover = b.hover
	below := placeOf(title).AddXY(0, title.Size().Height)
	b.overlay = container.New(controls.Arrangement{Arrange: func(room fyne.Size) {
		outside.Resize(room)
		size := b.menu.MinSize()
		controls.Place(b.menu, below.X, below.Y, size.Width, min(size.Height, room.Height-below.Y))
	}}, outside, b.menu)
	b.overlay.Resize(b.canvas.Size())
	b.canvas.Overlays().Add(b.overlay)
}

func placeOf(object fyne.CanvasObject) fyne.Position {
	return fyne.CurrentApp().Driver().AbsolutePositionForObject(object)
}

func (b *MenuBar) hover(at controls.Touch) {
	for i, title := range b.titles {
		inside := fyne.NewPos(float32(at.X), float32(at.Y)).Subtract(placeOf(title))
		if i != b.open && inside.X >= 0 && inside.X < title.Size().Width && inside.Y < title.Size().Height {
			b.Open(i)
			return
		}
	}
}

func (b *MenuBar) close() {
	if b.overlay != nil {
		b.canvas.Overlays().Remove(b.overlay)
		b.titles[b.open].SetOn(false)
		b.overlay, b.menu = nil, nil
	}
}

// Press moves through the open menu, and reports whether there is one.
func (b *MenuBar) Press(key Key) bool {
	if b.overlay == nil {
		return false
	}
	switch key {
	case "Escape", "F10":
		b.close()
	case "Up":
		b.menu.ActivatePrevious()
	case "Down":
		b.menu.ActivateNext()
	case "Left":
		if !b.menu.DeactivateLastSubmenu() {
			b.Open(b.open - 1)
		}
	case "Right":
		if !b.menu.ActivateLastSubmenu() {
			b.Open(b.open + 1)
		}
	case "Return", "Space":
		b.menu.TriggerLast()
	}
	return true
}
