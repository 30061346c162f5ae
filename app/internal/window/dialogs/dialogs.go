// Package dialogs asks the user things in modal cards, which Return accepts and Escape cancels.
package dialogs

import (
	"log/slog"
	"slices"
	"strings"
	"unicode"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
)

const cardWidth = 460

// Stack is the dialogs that are open on a canvas.
type Stack struct {
	Browsing *Browsing

	window       fyne.Window
	canvas       fyne.Canvas
	open         []*Dialog
	systemFailed bool // to show a file dialog
}

// On makes an empty stack.
func On(window fyne.Window, browsing *Browsing) *Stack {
	return &Stack{Browsing: browsing, window: window, canvas: window.Canvas()}
}

// nativeID is the window's number under X11, or else 0.
func (s *Stack) nativeID() (id uintptr) {
	if native, ok := s.window.(driver.NativeWindow); ok {
		native.RunNative(func(context any) {
			x11, _ := context.(driver.X11WindowContext)
			id = x11.WindowHandle
		})
	}
	return id
}

// Answer is a button of a dialog.
type Answer struct {
	Label string
	Do    func() // may be nil
	// Stay keeps the dialog open, for Do to close it or not.
	Stay bool
}

// Cancel is the answer that does nothing.
var Cancel = Answer{Label: "Cancel"}

// Dialog is one open card.
type Dialog struct {
	Title   string
	Answers []Answer // Return gives the first and Escape the last
	Busy    bool     // it shows a job's progress, and closes by itself

	stack *Stack
	popUp *widget.PopUp
}

// Show opens a card around some content.
func (s *Stack) Show(title string, content fyne.CanvasObject, answers ...Answer) *Dialog {
	d := &Dialog{Title: title, Answers: answers, stack: s}
	buttons := container.NewHBox(layout.NewSpacer())
	for i, answer := range slices.Backward(answers) {
		button := controls.NewButton("", answer.Label, func() { d.Give(i) })
		button.SetOn(i == 0 && answer.Label != Cancel.Label)
		buttons.Add(controls.Wide(84, button))
	}
	heading := controls.NewText(title).Fitted(cardWidth)
	heading.SizeName, heading.Style.Bold = theme.SizeNameSubHeadingText, true
	card := container.NewBorder(controls.Inset(heading, 4, 5), controls.Inset(buttons, 4, 5), nil, nil, controls.Inset(content, 5, 0))
	d.popUp = widget.NewModalPopUp(controls.Inset(card, 6, 10), s.canvas)
	s.open = append(s.open, d)
	d.popUp.Show()
	d.popUp.Resize(d.popUp.MinSize()) // wrapped text knows its height only once it has a width
	return d
}

// Give does what the button of an answer does.
func (d *Dialog) Give(index int) {
	answer := d.Answers[index]
	if !answer.Stay {
		d.Close()
	}
	if answer.Do != nil {
		answer.Do()
	}
}

// Close takes the dialog away.
func (d *Dialog) Close() {
	s := d.stack
	at := slices.Index(s.open, d)
	if at < 0 {
		return
	}
	// Fyne removes with an overlay all those above it, which are not done yet.
	above := slices.Clone(s.open[at+1:])
	for _, other := range slices.Backward(s.open[at:]) {
		other.popUp.Hide()
	}
	s.open = slices.Delete(s.open, at, at+1)
	for _, other := range above {
		other.popUp.Show()
	}
}

// Focus gives the keyboard to a field, in which Return and Escape then answer the dialog.
func (d *Dialog) Focus(field *controls.Field) {
	field.OnReturn = func() { d.Give(0) }
	field.OnEscape = func() { d.Give(len(d.Answers) - 1) }
	d.stack.canvas.Focus(field)
	field.TypedShortcut(&fyne.ShortcutSelectAll{})
}

// Top is the dialog in front, or nil.
func (s *Stack) Top() *Dialog {
	if len(s.open) == 0 {
		return nil
	}
	return s.open[len(s.open)-1]
}

// Press answers the dialog in front, and reports whether there is one.
func (s *Stack) Press(key actions.Key) bool {
	top := s.Top()
	switch {
	case top == nil:
		return false
	case key == "Return" && !top.Busy:
		top.Give(0)
	case key == "Escape":
		top.Give(len(top.Answers) - 1)
	}
	return true
}

// Ask shows a message with answers.
func (s *Stack) Ask(title, message string, answers ...Answer) {
	label := widget.NewLabel(controls.Shortened(message, 900))
	label.Wrapping = fyne.TextWrapWord
	s.Show(title, label, answers...)
}

// Tell shows a message.
func (s *Stack) Tell(title, message string) { s.Ask(title, message, Answer{Label: "OK"}) }

// Failed shows an error if there is one, and reports whether there is.
func (s *Stack) Failed(title string, err error) bool {
	if err != nil {
		slog.Warn(title, "cause", err)
		s.Tell(title, Sentence(err.Error()))
	}
	return err != nil
}

// Sentence gives a message a capital, unless it begins with the name of a file.
func Sentence(message string) string {
	runes := []rune(message)
	end := slices.IndexFunc(runes, func(r rune) bool { return !unicode.IsLetter(r) })
	if end > 0 && runes[end] == ' ' {
		runes[0] = unicode.ToUpper(runes[0])
	}
	return string(runes)
}

// Sentences sets messages out as paragraphs.
func Sentences(messages []string) string {
	paragraphs := make([]string, len(messages))
	for i, message := range messages {
		paragraphs[i] = Sentence(message)
	}
	return strings.Join(paragraphs, "\n\n")
}

// Pick asks for one of a list.
func (s *Stack) Pick(title string, labels []string, picked func(int)) {
	var d *Dialog
	list := container.NewVBox()
	for i, label := range labels {
		list.Add(controls.NewListButton(label, func() {
			d.Close()
			picked(i)
		}))
	}
	d = s.Show(title, s.Scrolling(list, cardWidth, min(list.MinSize().Height, 400)), Cancel)
}

// PickSeveral asks for some of a list, of which those that pass a test start out chosen.
func (s *Stack) PickSeveral(title, note string, labels []string, atFirst func(int) bool, picked func([]int)) {
	chosen, list := make([]bool, len(labels)), container.NewVBox()
	for i, label := range labels {
		button := controls.NewListButton(label, nil)
		button.SetIcon(look.Tick(false))
		button.OnTapped = func() {
			chosen[i] = !chosen[i]
			button.SetIcon(look.Tick(chosen[i]))
		}
		if atFirst(i) {
			button.OnTapped()
		}
		list.Add(button)
	}
	done := func() {
		var indices []int
		for i := range chosen {
			if chosen[i] {
				indices = append(indices, i)
			}
		}
		picked(indices)
	}
	content := container.NewVBox(controls.NewParagraph(note), s.Scrolling(list, cardWidth, min(list.MinSize().Height, 320)))
	s.Show(title, content, Answer{Label: "OK", Do: done}, Cancel)
}

// Prompt asks for a line of text, until accept has no objection to it.
func (s *Stack) Prompt(title, text string, accept func(string) error) {
	field, objection := controls.NewField("", nil), newObjection()
	field.Set(text)
	var d *Dialog
	ok := Answer{Label: "OK", Stay: true, Do: func() {
		if err := accept(field.Text); err != nil {
			objection.Set(Sentence(err.Error()))
		} else {
			d.Close()
		}
	}}
	d = s.Show(title, controls.Inset(container.NewVBox(field, objection), 0, 5), ok, Cancel)
	d.Focus(field)
}

func newObjection() *controls.Text {
	objection := controls.NewNote("").Fitted(1)
	objection.Colour = theme.ColorNameError
	return objection
}

// Scrolling gives long content a size that suits the canvas.
func (s *Stack) Scrolling(content fyne.CanvasObject, width, height float32) *container.Scroll {
	scroll, room := container.NewVScroll(content), s.canvas.Size()
	scroll.SetMinSize(fyne.NewSize(min(width, room.Width-80), min(height, room.Height-160)))
	return scroll
}
