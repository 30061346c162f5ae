package dialogs

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/look"
)

// chooser browses folders and takes a typed or pasted path. Fyne's own takes no path, and its dialog for
// saving empties the chosen file before anything has been written.
type chooser struct {
	stack     *Stack
	dialog    *Dialog
	folder    string
	entries   []entry
	list      *widget.List
	place     *controls.Text
	name      *controls.Field
	objection *controls.Text
	lastTap   time.Time
}

type entry struct {
	name   string
	folder bool
}

// OpenFile asks for a file that exists.
func (s *Stack) OpenFile(title string, chosen func(path string)) {
	s.choose(title, "Open", "", func(c *chooser, path string, info os.FileInfo) {
		switch {
		case info == nil:
			c.objection.Set("There is no such file.")
		case info.IsDir():
			c.enter(path)
			c.name.SetText("")
		default:
			c.finish(filepath.Dir(path))
			chosen(path)
		}
	})
}

// SaveFile asks where to write a file, and before replacing one. A bare name gets the ending.
func (s *Stack) SaveFile(title, name, ending string, chosen func(path string)) {
	s.choose(title, "Save", name+ending, func(c *chooser, path string, info os.FileInfo) {
		if info != nil && info.IsDir() {
			c.enter(path)
			c.name.SetText(name + ending)
			return
		}
		if !strings.EqualFold(filepath.Ext(path), filepath.Ext(ending)) {
			path += ending
		}
		accept := func() {
			c.finish(filepath.Dir(path))
			chosen(path)
		}
		if _, err := os.Stat(path); err != nil {
			accept()
			return
		}
		s.Ask("Replace the file?", path+" exists already.", Answer{Label: "Replace", Do: accept}, Cancel)
	})
}

// ChooseFolder asks for a folder: the one on show, or one named in it, which need not exist yet.
func (s *Stack) ChooseFolder(title, name string, chosen func(path string)) {
	s.choose(title, "Choose", name, func(c *chooser, path string, info os.FileInfo) {
		if info != nil && !info.IsDir() {
			c.objection.Set("That is a file. Choose a folder.")
			return
		}
		c.finish(c.folder)
		chosen(path)
	})
}

// choose calls accept with each path that the user tries, and what is there (nil for nothing).
func (s *Stack) choose(title, verb, name string, accept func(c *chooser, path string, info os.FileInfo)) {
	c := &chooser{
		stack: s, place: controls.NewText("").Fitted(1), objection: newObjection(),
		name: controls.NewField("Type or paste a name or a whole path", nil),
	}
	c.list = widget.NewList(func() int { return len(c.entries) }, newRow, c.fillRow)
	c.list.HideSeparators = true
	c.name.Set(name)
	home, _ := os.UserHomeDir()
	ways := container.NewHBox(
		controls.NewButton(look.IconUp, "Up", func() { c.enter(filepath.Dir(c.folder)) }),
		controls.NewButton(look.IconHome, "Home", func() { c.enter(home) }),
	)
	room := container.New(controls.Arrangement{Least: fyne.NewSize(640, min(380, s.canvas.Size().Height-240)), Arrange: c.list.Resize}, c.list)
	content := container.NewBorder(controls.Row(ways, controls.Inset(c.place, 0, 6), nil), container.NewVBox(c.name, c.objection), nil, nil,
		container.NewStack(controls.NewBackdrop(look.Well), room))
	try := func() {
		path := resolve(c.name.Text, c.folder, home)
		info, _ := os.Stat(path)
		accept(c, path, info)
	}
	c.dialog = s.Show(title, controls.Inset(content, 0, 5), Answer{Label: verb, Do: try, Stay: true}, Cancel)
	here, _ := os.Getwd()
	for _, start := range []string{s.Folder, here, home} {
		if c.folder == "" && start != "" {
			c.enter(start)
		}
	}
	c.dialog.Focus(c.name)
}

// resolve reads a path as a shell would, and as file managers copy it.
func resolve(typed, folder, home string) string {
	path := strings.Trim(strings.TrimSpace(typed), `"`)
	if rest, ok := strings.CutPrefix(path+"/", "~/"); ok {
		return filepath.Join(home, rest)
	}
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(folder, path)
}

func (c *chooser) finish(folder string) {
	c.stack.Folder = folder
	c.dialog.Close()
}

func (c *chooser) enter(folder string) {
	found, err := os.ReadDir(folder)
	if err != nil {
		c.objection.Set(fmt.Sprint("Cannot ", err))
		return
	}
	c.folder, c.entries = folder, nil
	for _, f := range found {
		e := entry{f.Name(), f.IsDir()}
		if f.Type()&os.ModeSymlink != 0 {
			info, err := os.Stat(filepath.Join(folder, e.name))
			e.folder = err == nil && info.IsDir()
		}
		if !strings.HasPrefix(e.name, ".") {
			c.entries = append(c.entries, e)
		}
	}
	slices.SortFunc(c.entries, foldersFirst)
	c.objection.Set("")
	c.place.Set(controls.Shortened(folder, 70))
	c.list.ScrollToTop()
	c.list.Refresh()
}

func foldersFirst(a, b entry) int {
	switch {
	case a.folder == b.folder:
		return strings.Compare(strings.ToLower(a.name), strings.ToLower(b.name))
	case a.folder:
		return -1
	default:
		return 1
	}
}

func newRow() fyne.CanvasObject { return controls.NewListButton("", nil) }

func (c *chooser) fillRow(index widget.ListItemID, object fyne.CanvasObject) {
	row, _ := object.(*controls.Button)
	e := c.entries[index]
	row.Label.Set(e.name)
	if e.folder {
		row.SetIcon(look.IconOpen)
	} else {
		row.SetIcon(look.IconFile)
	}
	row.SetOn(!e.folder && e.name == c.name.Text)
	row.OnTapped = func() { c.tap(e) }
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
