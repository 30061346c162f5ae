package dialogs

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/filedialog"
	"stemsketch/app/internal/window/look"
)

// chooser browses folders and takes a typed or pasted path, where the system has no dialog. Fyne's own takes
// no path, and its dialog for saving empties the chosen file before anything has been written.
type chooser struct {
	stack     *Stack
	dialog    *Dialog
	request   filedialog.Request
	chosen    func(path string)
	home      string
	folder    string
	showsAll  bool
	orFolder  bool
	entries   []entry
	list      *widget.List
	place     *controls.Text
	name      *controls.Field
	objection *controls.Text
	lastTap   time.Time
}

var verbs = map[filedialog.Purpose]string{filedialog.Open: "Open", filedialog.Save: "Save", filedialog.Folder: "Choose"}

func (s *Stack) showChooser(request filedialog.Request, orFolder bool, chosen func(path string)) {
	c := &chooser{
		stack: s, request: request, orFolder: orFolder, chosen: chosen, place: controls.NewText("").Fitted(1), objection: newObjection(),
		name: controls.NewField("Type or paste a name or a whole path", nil),
	}
	c.home, _ = os.UserHomeDir()
	c.list = widget.NewList(func() int { return len(c.entries) }, newRow, c.fillRow)
	c.list.HideSeparators = true
	c.name.Set(request.Name)
	room := container.New(controls.Arrangement{Least: fyne.NewSize(640, min(380, s.canvas.Size().Height-240)), Arrange: c.list.Resize}, c.list)
	content := container.NewBorder(c.newBar(), container.NewVBox(c.name, c.objection), nil, nil, container.NewStack(controls.NewBackdrop(look.Well), room))
	c.dialog = s.Show(request.Title, controls.Inset(content, 0, 5), Answer{Label: verbs[request.Purpose], Do: c.try, Stay: true}, Cancel)
	here, _ := os.Getwd()
	for _, start := range []string{request.Folder, here, c.home} {
		if c.folder == "" && start != "" {
			c.enter(start)
		}
	}
	c.dialog.Focus(c.name)
}

func (c *chooser) newBar() fyne.CanvasObject {
	goTo := controls.NewButton(look.IconHome, "Places", nil).WithTip("Recent folders, and your own")
	goTo.OnTapped = func() {
		var items []*fyne.MenuItem
		for _, folder := range places(c.stack.Browsing.Folders, c.home) {
			items = append(items, fyne.NewMenuItem(controls.Shortened(folder, 70), func() { c.enter(folder) }))
		}
		goTo.ShowMenu(items...)
	}
	left := container.NewHBox(controls.NewButton(look.IconUp, "Up", func() { c.enter(filepath.Dir(c.folder)) }), goTo)
	right := container.NewHBox()
	if c.request.Purpose != filedialog.Open {
		right.Add(controls.NewButton("", "New folder…", c.newFolder))
	}
	if c.request.Filter.Endings != nil {
		all := controls.NewButton("", "All files", nil).WithTip("Or else only: " + c.request.Filter.Label)
		all.OnTapped = func() {
			c.showsAll = !c.showsAll
			all.SetOn(c.showsAll)
			c.enter(c.folder)
		}
		right.Add(all)
	}
	return controls.Row(left, controls.Inset(c.place, 0, 6), right)
}

func (c *chooser) newFolder() {
	c.stack.Prompt("Name of the new folder", "", func(name string) error {
		path := resolve(name, c.folder, c.home)
		err := os.Mkdir(path, 0o777)
		if err != nil {
			return fmt.Errorf("cannot %w", err)
		}
		c.enter(path)
		if c.request.Purpose == filedialog.Folder {
			c.name.SetText("")
		}
		return nil
	})
}

// try takes what the field names, enters it if it is a folder, or objects.
func (c *chooser) try() {
	path, purpose := resolve(c.name.Text, c.folder, c.home), c.request.Purpose
	info, _ := os.Stat(path)
	accept := func() {
		c.dialog.Close()
		c.chosen(path)
	}
	switch {
	case purpose == filedialog.Open && info == nil:
		c.objection.Set("There is no such file.")
	case purpose == filedialog.Folder && info != nil && !info.IsDir():
		c.objection.Set("That is a file. Choose a folder.")
	case purpose != filedialog.Folder && info != nil && info.IsDir() && (!c.orFolder || !holdsSounds(path)):
		c.enter(path)
		c.name.SetText(c.request.Name)
	case purpose == filedialog.Save && c.request.Filter.Passes(path):
		c.stack.askIfExists(path, accept)
	default:
		accept()
	}
}

func (c *chooser) enter(folder string) {
	filter := c.request.Filter
	if c.showsAll {
		filter = filedialog.Filter{}
	}
	entries, err := list(folder, filter)
	if err != nil {
		c.objection.Set(fmt.Sprint("Cannot ", err))
		return
	}
	c.folder, c.entries = folder, entries
	c.objection.Set("")
	c.place.Set(controls.Shortened(folder, 50))
	c.list.ScrollToTop()
	c.list.Refresh()
}

func newRow() fyne.CanvasObject {
	size := controls.NewNote("").Fitted(70)
	size.Align = fyne.TextAlignTrailing
	return container.NewBorder(nil, nil, nil, size, controls.NewListButton("", nil))
}

func (c *chooser) fillRow(index widget.ListItemID, object fyne.CanvasObject) {
	row, _ := object.(*fyne.Container)
	name, _ := row.Objects[0].(*controls.Button)
	size, _ := row.Objects[1].(*controls.Text)
	e := c.entries[index]
	name.Label.Set(e.name)
	size.Set(e.sizeText() + "   ")
	if e.folder {
		name.SetIcon(look.IconOpen)
	} else {
		name.SetIcon(look.IconFile)
	}
	name.SetOn(!e.folder && e.name == c.name.Text)
	name.OnTapped = func() { c.tap(e) }
}

// tap enters a folder or picks a file. A second tap on the file accepts it.
func (c *chooser) tap(e entry) {
	again := time.Since(c.lastTap) < controls.DoubleClick
	c.lastTap = time.Now()
	switch {
	case again && e.name == c.name.Text:
		c.dialog.Give(0)
	case again: // the rest of a double click on a folder, over whatever is inside it
	case e.folder:
		c.enter(filepath.Join(c.folder, e.name))
	default:
		c.name.SetText(e.name)
		c.list.Refresh()
	}
}
