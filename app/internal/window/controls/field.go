package controls

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/widget"
)

// Field is a line of text that is reported when the user presses Return or leaves it. Return and Escape
// give the keyboard back to the window.
type Field struct {
	widget.Entry
	// OnReturn and OnEscape, if set, take those keys instead.
	OnReturn, OnEscape func()

	commit  func(string)
	settled string
}

// NewField makes a field that shows a hint while it is empty. commit may be nil.
func NewField(hint string, commit func(string)) *Field {
	f := &Field{commit: commit}
	f.PlaceHolder, f.Wrapping = hint, fyne.TextWrap(fyne.TextTruncateClip)
	f.ExtendBaseWidget(f)
	return f
}

// Set changes the text, unless the user has changed it and that is not reported yet.
func (f *Field) Set(text string) (done bool) {
	if f.Text != f.settled {
		return false
	}
	f.settled = text
	if f.Text != text {
		f.SetText(text)
	}
	return true
}

// SetHint changes what shows while the field is empty.
func (f *Field) SetHint(hint string) { update(f, &f.PlaceHolder, hint) }

// SetEnabled lets the field be typed in, or greys it.
func (f *Field) SetEnabled(enabled bool) {
	if enabled && f.Disabled() {
		f.Enable()
	} else if !enabled && !f.Disabled() {
		f.Disable()
	}
}

// FocusLost implements fyne.Focusable.
func (f *Field) FocusLost() {
	f.Entry.FocusLost()
	fyne.Do(func() { // later, since Fyne is still moving the focus, and the commit may open a dialog
		if f.Text != f.settled {
			f.settled = f.Text
			tell(f.commit, f.Text)
		}
	})
}

// TypedKey implements fyne.Focusable.
func (f *Field) TypedKey(e *fyne.KeyEvent) {
	switch e.Name {
	case fyne.KeyEscape:
		f.SetText(f.settled)
		f.leave(f.OnEscape)
	case fyne.KeyReturn, fyne.KeyEnter:
		f.leave(f.OnReturn)
	default:
		f.Entry.TypedKey(e)
	}
}

func (f *Field) leave(instead func()) {
	if instead != nil {
		instead()
	} else if on := fyne.CurrentApp().Driver().CanvasForObject(f); on != nil {
		on.Unfocus()
	}
}

// Form lines up controls beside their names.
type Form struct{ *fyne.Container }

// NewForm makes an empty form.
func NewForm() Form { return Form{container.New(layout.NewFormLayout())} }

// Line adds a name and the controls that share the room beside it.
func (f Form) Line(name string, controls ...fyne.CanvasObject) {
	f.Objects = append(f.Objects, container.New(layout.NewCustomPaddedLayout(0, 0, 0, 3), NewNote(name)), container.NewGridWithColumns(len(controls), controls...))
}

// Explained adds a control under a name that has a tooltip.
func (f Form) Explained(name, help string, control fyne.CanvasObject) {
	const widest = 150
	label, hover := NewNote(name), NewSurface(0, 0)
	hover.Tip = name + ": " + help
	f.Objects = append(f.Objects, container.NewStack(label.Fitted(min(label.MinSize().Width, widest)), hover), control)
}
