// Package actions describes what the user can do. The menus, the keys, the buttons and the help page all
// come from one Table, which is built afresh whenever it is needed and so is never out of date.
//
// The menu bar is our own because Fyne's opens whenever Alt is let go, and Alt is held to draw with Not.
package actions

import (
	"fyne.io/fyne/v2"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
)

// Action is a command as it stands now. The zero Action is a separator.
type Action struct {
	Label    string
	Key      Key
	Icon     look.Icon
	Help     string // for the tooltip and the help page
	Do       func()
	Disabled bool
	On       bool     // ticked in a menu, lit as a button
	Items    []Action // a submenu, in place of Do
}

// Separator divides a menu.
var Separator = Action{}

// Table is the menus, each an action with Items.
type Table []Action

// Menu makes a menu or a submenu.
func Menu(label string, items ...Action) Action {
	return Action{Label: label, Items: items, Disabled: len(items) == 0}
}

// Unless disables the action if a condition holds.
func (a Action) Unless(condition bool) Action {
	a.Disabled = a.Disabled || condition
	return a
}

// Choice is an action that sets a variable to one of its values, and is on while it has that value.
func Choice[T comparable](label string, current, value T, set func(T)) Action {
	return Action{Label: label, On: current == value, Do: func() { set(value) }}
}

// All yields every command, depth first. Those in a disabled submenu come disabled.
func (t Table) All(yield func(Action) bool) { t.walk(false, yield) }

func (t Table) walk(disabled bool, yield func(Action) bool) bool {
	for _, a := range t {
		a = a.Unless(disabled)
		if a.Do != nil && !yield(a) || !Table(a.Items).walk(a.Disabled, yield) {
			return false
		}
	}
	return true
}

// MenuItems gives actions the form that Fyne's menus take.
func MenuItems(list []Action) []*fyne.MenuItem {
	items := make([]*fyne.MenuItem, len(list))
	for i, a := range list {
		items[i] = &fyne.MenuItem{
			Label: controls.Shortened(a.Label, 60), Action: a.Do, Disabled: a.Disabled, Checked: a.On, IsSeparator: a.Label == "",
		}
		if a.Key != "" {
			items[i].Shortcut = a.Key
		}
		if len(a.Items) > 0 {
			items[i].ChildMenu = fyne.NewMenu("", MenuItems(a.Items)...)
		}
	}
	return items
}

// Watch calls a function now, and again whenever what it shows may have changed.
type Watch func(sync func())

// While returns a Watch that skips the changes during which a condition does not hold.
func (watch Watch) While(holds func() bool) Watch {
	return func(sync func()) {
		watch(func() {
			if holds() {
				sync()
			}
		})
	}
}

// IconButton makes a square button that follows an action.
func (watch Watch) IconButton(action func() Action) *controls.Button {
	return watch.Follow(controls.NewIconButton("", "", nil), action)
}

// Button makes a button with a label of its own that follows an action.
func (watch Watch) Button(label string, action func() Action) *controls.Button {
	return watch.Follow(controls.NewButton(action().Icon, label, nil), action)
}

// Follow makes a button do and show an action.
func (watch Watch) Follow(b *controls.Button, action func() Action) *controls.Button {
	watch(func() {
		a := action()
		b.OnTapped, b.Tip = a.Do, a.tip()
		b.SetIcon(a.Icon)
		b.SetOn(a.On)
		b.SetEnabled(!a.Disabled)
	})
	return b
}

// DropDown makes a button that offers a menu of choices and shows the one that is on.
func (watch Watch) DropDown(width float32, menu func() Action) *controls.Button {
	b := controls.NewDropDown(width, func() []*fyne.MenuItem { return MenuItems(menu().Items) })
	watch(func() {
		m := menu()
		shown := m.Label
		for _, a := range m.Items {
			if a.On {
				shown = a.Label
				break
			}
		}
		b.Tip = m.tip()
		b.Label.Set(shown)
		b.SetEnabled(!m.Disabled)
	})
	return b
}

func (a Action) tip() string {
	tip := a.Label
	if a.Key != "" {
		tip += " (" + a.Key.Label() + ")"
	}
	if a.Help != "" {
		tip += ": " + a.Help
	}
	return tip
}
