package panels

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"stemsketch/app/internal/window/actions"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
)

// Drawer is the panels at the right, of which one is open at most, and the rail of buttons that opens them.
type Drawer struct {
	fyne.CanvasObject
	desk  commands.Desk
	open  *string // the open page's title
	pages []page
}

type page struct {
	actions.Action
	// build makes the page. Its watch runs only while the page is open.
	build func(commands.Desk, actions.Watch) (content fyne.CanvasObject, buttons []fyne.CanvasObject)
}

// NewDrawer makes the drawer, which keeps the title of its open page in a variable.
func NewDrawer(desk commands.Desk, view commands.View, open *string) *Drawer {
	d := &Drawer{desk: desk, open: open, pages: []page{
		{actions.Action{Label: "Sketches", Key: "F3", Icon: look.IconSketches, Help: "several tries in one project"}, sketchesPage},
		{actions.Action{Label: "History", Key: "F4", Icon: look.IconHistory, Help: "every edit, to go back to"}, historyPage},
		{actions.Action{Label: "Components", Key: "F5", Icon: look.IconComponents, Help: "hear the parts of a source, and hand them over"}, componentsPage},
		{actions.Action{Label: "Stereo position", Key: "F6", Icon: look.IconStereo, Help: "say where a source sits"}, panPage},
		{actions.Action{Label: "Example", Key: "F7", Icon: look.IconRecord, Help: "guide a source with a hum, a score or a sample"}, examplePage},
		{actions.Action{Label: "Scores", Key: "F8", Icon: look.IconScores, Help: "measure against true sources"}, scoresPage},
		{actions.Action{Label: "Display", Key: "F9", Icon: look.IconSliders, Help: "colours, range and sharpness"}, displayPage(view)},
	}}
	rail, shelf := container.NewVBox(), container.NewStack()
	room := controls.Wide(panelWidth, shelf)
	for _, p := range d.pages {
		rail.Add(actions.Watch(desk.Watch).IconButton(func() actions.Action { return d.toggle(p) }))
		shelf.Add(d.mount(p))
	}
	desk.Watch(func() { controls.SetShown(room, *open != "") })
	d.CanvasObject = controls.OnPanel(container.NewHBox(room, controls.Inset(rail, 3, 3)))
	return d
}

func (d *Drawer) mount(p page) fyne.CanvasObject {
	whileOpen := func(sync func()) {
		d.desk.Watch(func() {
			if *d.open == p.Label {
				sync()
			}
		})
	}
	content, buttons := p.build(d.desk, whileOpen)
	object := section(controls.NewHeading(p.Label), content, buttons...)
	d.desk.Watch(func() { controls.SetShown(object, *d.open == p.Label) })
	whileOpen(followHeight(content, object))
	return object
}

func (d *Drawer) toggle(p page) actions.Action {
	a := p.Action
	a.On = *d.open == p.Label
	a.Do = func() {
		if *d.open = p.Label; a.On {
			*d.open = ""
		}
		d.desk.Changed()
	}
	return a
}

// Items opens and closes the pages from a menu.
func (d *Drawer) Items() []actions.Action {
	list := make([]actions.Action, len(d.pages))
	for i, p := range d.pages {
		list[i] = d.toggle(p)
	}
	return list
}
