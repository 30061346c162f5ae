package controls

import (
	"image/color"
	"sort"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/window/look"
)

// Text is one line without padding. It is cheap to change, and can give way when room is short.
type Text struct {
	widget.BaseWidget
	Colour   fyne.ThemeColorName
	Tint     color.Color // overrides Colour
	SizeName fyne.ThemeSizeName
	Style    fyne.TextStyle
	Align    fyne.TextAlign
	// Width, if set, is the room that the text asks for whatever it says. Text that does not fit ends in "…".
	Width float32

	text string
}

// NewText makes a line in the theme's ordinary type.
func NewText(text string) *Text {
	t := &Text{Colour: theme.ColorNameForeground, SizeName: theme.SizeNameText, text: text}
	t.ExtendBaseWidget(t)
	return t
}

// NewNote makes a line in small, muted type.
func NewNote(text string) *Text {
	t := NewText(text)
	t.Colour, t.SizeName = look.Muted, theme.SizeNameCaptionText
	return t
}

// NewHeading makes the title of a group of controls.
func NewHeading(text string) *Text {
	t := NewNote(strings.ToUpper(text))
	t.Style.Bold = true
	return t
}

// Fitted sets Width and returns the text.
func (t *Text) Fitted(width float32) *Text {
	t.Width = width
	return t
}

// Set changes what the line says.
func (t *Text) Set(text string) {
	if text != t.text {
		t.text = text
		t.Refresh()
	}
}

// SetColour changes the colour.
func (t *Text) SetColour(colour fyne.ThemeColorName) { update(t, &t.Colour, colour) }

// String is what the line says, in full.
func (t *Text) String() string { return t.text }

// CreateRenderer implements fyne.Widget.
func (t *Text) CreateRenderer() fyne.WidgetRenderer {
	r := &textRenderer{text: t, line: &canvas.Text{}}
	r.Refresh()
	return r
}

type textRenderer struct {
	text *Text
	line *canvas.Text
}

func (r *textRenderer) Destroy()                     {}
func (r *textRenderer) Objects() []fyne.CanvasObject { return []fyne.CanvasObject{r.line} }

func (r *textRenderer) measure(text string) fyne.Size {
	return fyne.MeasureText(text, theme.Size(r.text.SizeName), r.text.Style)
}

func (r *textRenderer) MinSize() fyne.Size {
	size := r.measure("M") // so that a fallback font does not change the height
	size.Width = r.text.Width
	if size.Width == 0 {
		size.Width = r.measure(r.text.text).Width
	}
	return size
}

func (r *textRenderer) Layout(room fyne.Size) {
	r.line.Text = strings.ReplaceAll(r.text.text, "\n", " ")
	if r.text.Width > 0 && r.measure(r.line.Text).Width > room.Width {
		runes := []rune(r.line.Text)
		cut := func(n int) string { return string(runes[:n]) + "…" }
		tooLong := sort.Search(len(runes), func(n int) bool { return r.measure(cut(n)).Width > room.Width })
		r.line.Text = cut(max(tooLong-1, 0))
	}
	r.line.Resize(room)
}

func (r *textRenderer) Refresh() {
	t := r.text
	r.line.Color, r.line.TextSize, r.line.TextStyle, r.line.Alignment = t.Tint, theme.Size(t.SizeName), t.Style, t.Align
	if t.Tint == nil {
		r.line.Color = theme.Color(t.Colour)
	}
	r.Layout(t.Size())
	r.line.Refresh()
}

// Shortened is text of at most so many letters, with "…" for the middle of a longer one.
func Shortened(text string, most int) string {
	runes := []rune(text)
	if len(runes) <= most {
		return text
	}
	return string(runes[:most/2]) + "…" + string(runes[len(runes)-(most-1)/2:])
}
