package controls

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/window/look"
)

// Paragraph is small text that wraps, and takes no room while it is empty.
type Paragraph struct {
	widget.RichText
	Colour fyne.ThemeColorName
	text   widget.TextSegment
}

// NewParagraph makes a muted paragraph.
func NewParagraph(text string) *Paragraph {
	p := &Paragraph{Colour: look.Muted}
	p.Segments, p.Wrapping, p.Scroll, p.Hidden = []widget.RichTextSegment{&p.text}, fyne.TextWrapWord, fyne.ScrollNone, true
	p.ExtendBaseWidget(p)
	p.Set(text)
	return p
}

// Set changes what the paragraph says.
func (p *Paragraph) Set(text string) {
	text = Shortened(text, 600)
	if text != p.text.Text {
		p.text.Text, p.text.Style = text, widget.RichTextStyle{ColorName: p.Colour, SizeName: theme.SizeNameCaptionText}
		SetShown(p, text != "")
		p.Refresh()
	}
}
