package controls

import (
	"fyne.io/fyne/v2"

	"stemsketch/app/internal/window/look"
)

// NewDropDown makes a button that drops a menu, built afresh each time.
func NewDropDown(width float32, items func() []*fyne.MenuItem) *Button {
	b := NewButton(look.IconDown, "", nil)
	b.iconLast, b.Label.Width = true, max(width-iconSize-2*buttonMargin, 1)
	b.OnTapped = func() { b.ShowMenu(items()...) }
	return b
}

// NewChoice makes a drop-down that shows the label last chosen and reports its index.
func NewChoice(width float32, labels []string, chosen int, onChosen func(int)) *Button {
	var b *Button
	b = NewDropDown(width, func() []*fyne.MenuItem {
		items := make([]*fyne.MenuItem, len(labels))
		for i, label := range labels {
			items[i] = &fyne.MenuItem{Label: label, Checked: label == b.Label.String(), Action: func() {
				b.Label.Set(label)
				onChosen(i)
			}}
		}
		return items
	})
	b.Label.Set(labels[min(max(chosen, 0), len(labels)-1)])
	return b
}
