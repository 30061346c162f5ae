package controls

import (
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
)

const tipDelay = 450 * time.Millisecond

// TipHost shows the tooltips of the widgets inside it, and must be the window's content. Fyne has no
// tooltips, and a pop-up would swallow the next click.
type TipHost struct {
	widget.BaseWidget
	content fyne.CanvasObject
	tip     *fyne.Container
	text    *Text
	owner   fyne.CanvasObject
}

// NewTipHost wraps a window's content.
func NewTipHost(content fyne.CanvasObject) *TipHost {
	h := &TipHost{content: content, text: NewText("")}
	h.tip = NewCard(h.text)
	h.tip.Hide()
	h.ExtendBaseWidget(h)
	return h
}

// CreateRenderer implements fyne.Widget.
func (h *TipHost) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(container.NewStack(h.content, Float(h.tip)))
}

func hostOf(object fyne.CanvasObject) *TipHost {
	on := fyne.CurrentApp().Driver().CanvasForObject(object)
	if on == nil {
		return nil
	}
	host, _ := on.Content().(*TipHost)
	return host
}

func showTip(owner fyne.CanvasObject, text string) {
	host := hostOf(owner)
	if host == nil || text == "" {
		return
	}
	host.owner = owner
	time.AfterFunc(tipDelay, func() {
		fyne.Do(func() {
			if host.owner == owner {
				host.place(text)
			}
		})
	})
}

func (h *TipHost) place(text string) {
	driver := fyne.CurrentApp().Driver()
	h.text.Set(text)
	size, room := h.tip.MinSize(), h.Size()
	at := driver.AbsolutePositionForObject(h.owner).Subtract(driver.AbsolutePositionForObject(h))
	y := at.Y + h.owner.Size().Height + 4
	if y+size.Height > room.Height {
		y = at.Y - size.Height - 4
	}
	h.tip.Move(fyne.NewPos(max(min(at.X, room.Width-size.Width-4), 0), y))
	h.tip.Resize(size)
	SetShown(h.tip, true)
}

func hideTip(owner fyne.CanvasObject) {
	if host := hostOf(owner); host != nil && host.owner != nil {
		host.owner = nil
		host.tip.Hide()
	}
}

// NewCard puts content on a raised, rounded background.
func NewCard(content fyne.CanvasObject) *fyne.Container {
	back := NewBackdrop(theme.ColorNameMenuBackground)
	back.rounded = true
	return container.NewStack(back, Inset(content, 5, 9))
}
