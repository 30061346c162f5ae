package actions

import (
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"stemsketch/app/internal/window/controls"
)

// Key is a key as the user reads it: one of Fyne's key names, after "Ctrl+" and "Shift+" in that order.
type Key string

// ShortcutName implements fyne.Shortcut.
func (k Key) ShortcutName() string { return string(k) }

// Key implements fyne.KeyboardShortcut, for which a menu writes the whole of it, clear of the label.
func (k Key) Key() fyne.KeyName { return fyne.KeyName("     " + k) }

// Mod implements fyne.KeyboardShortcut.
func (k Key) Mod() fyne.KeyModifier { return 0 }

// IsModifier reports whether the key is only Shift, Ctrl, Alt or their like.
func (k Key) IsModifier() bool {
	name := strings.TrimPrefix(string(k), "Shift+")
	return len(name) > len("Right") && (strings.HasPrefix(name, "Left") || strings.HasPrefix(name, "Right"))
}

// synonyms are second keys, on which editors do not agree or which keyboards have twice.
var synonyms = map[Key]Key{
	"Ctrl+Y": "Ctrl+Shift+Z", "BackSpace": "Delete", "KP_Enter": "Return",
	"+": "=", "Shift+=": "=", "Ctrl+=": "=", "Ctrl+-": "-",
}

// Press does what a key stands for, if anything.
func (t Table) Press(key Key) {
	for a := range t.All {
		if a.Key == key && !a.Disabled {
			a.Do()
			return
		}
	}
}

// Listen reports the keys typed on a canvas while no field has the keyboard.
func Listen(on fyne.Canvas, pressed func(Key)) {
	report := func(key Key) {
		if other, ok := synonyms[key]; ok {
			key = other
		}
		pressed(key)
	}
	on.SetOnTypedKey(func(e *fyne.KeyEvent) {
		switch controls.HeldKeys() {
		case 0:
			report(Key(e.Name))
		case fyne.KeyModifierShift:
			report("Shift+" + Key(e.Name))
		}
	})
	add := func(shortcut fyne.Shortcut, key Key) { on.AddShortcut(shortcut, func(fyne.Shortcut) { report(key) }) }
	for _, name := range strings.Split("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789=-", "") {
		const ctrl = fyne.KeyModifierShortcutDefault
		add(&desktop.CustomShortcut{KeyName: fyne.KeyName(name), Modifier: ctrl}, Key("Ctrl+"+name))
		add(&desktop.CustomShortcut{KeyName: fyne.KeyName(name), Modifier: ctrl | fyne.KeyModifierShift}, Key("Ctrl+Shift+"+name))
	}
	// Fyne reports these under names of their own.
	add(&fyne.ShortcutUndo{}, "Ctrl+Z")
	add(&fyne.ShortcutRedo{}, "Ctrl+Y")
	add(&fyne.ShortcutSelectAll{}, "Ctrl+A")
}
