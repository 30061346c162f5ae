package dialogs

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/filedialog"
	"stemsketch/audio"
)

// Browsing is what the file dialogs remember.
type Browsing struct {
	Folder     string   // where the next one starts
	Folders    []string // those used before, the latest first
	OwnChooser bool     // in place of the system's dialog
}

const mostFolders = 8

// Visit makes a folder the one in which the next dialog starts.
func (b *Browsing) Visit(folder string) {
	others := slices.DeleteFunc(slices.Clone(b.Folders), func(other string) bool { return other == folder })
	b.Folder, b.Folders = folder, append([]string{folder}, others[:min(len(others), mostFolders-1)]...)
}

// Sounds is a filter for recordings, and for files of some more endings.
func Sounds(label string, more ...string) filedialog.Filter {
	return filedialog.Filter{Label: label, Endings: append(audio.Extensions(), more...)}
}

// OpenFile asks for a file that exists.
func (s *Stack) OpenFile(title string, filter filedialog.Filter, chosen func(path string)) {
	s.browse(filedialog.Request{Purpose: filedialog.Open, Title: title, Filter: filter}, false, chosen)
}

// SaveFile asks where to write a file, and before replacing one. A name with none of the
// endings gets the first.
func (s *Stack) SaveFile(title, name string, endings []string, chosen func(path string)) {
	ending, last := endings[0], filepath.Ext(endings[0])
	filter := filedialog.Filter{Label: last + " files", Endings: []string{last}}
	s.browse(filedialog.Request{Purpose: filedialog.Save, Title: title, Name: name + ending, Filter: filter}, false, func(path string) {
		if slices.ContainsFunc(endings, func(e string) bool { return strings.EqualFold(filepath.Ext(path), filepath.Ext(e)) }) {
			chosen(path)
		} else {
			s.askIfExists(path+ending, func() { chosen(path + ending) })
		}
	})
}

// ChooseFolder asks for a folder, which need not exist yet. name is proposed for a new one.
func (s *Stack) ChooseFolder(title, name string, chosen func(path string)) {
	s.browse(filedialog.Request{Purpose: filedialog.Folder, Title: title, Name: name}, false, chosen)
}

func (s *Stack) askIfExists(path string, replace func()) {
	if _, err := os.Stat(path); err != nil {
		replace()
		return
	}
	s.Ask("Replace the file?", path+" exists already.", Answer{Label: "Replace", Do: replace}, Cancel)
}

// browse asks in the system's dialog, or else in our chooser. A card meanwhile keeps the window as it is.
// orFolder lets the chooser answer with a folder of sounds where a file is asked for.
func (s *Stack) browse(request filedialog.Request, orFolder bool, chosen func(path string)) {
	request.Folder, request.Parent = s.Browsing.Folder, s.nativeID()
	done := func(path string) {
		s.Browsing.Visit(filepath.Dir(path))
		chosen(path)
	}
	if s.Browsing.OwnChooser || s.systemFailed {
		s.showChooser(request, orFolder, done)
		return
	}
	ctx, cancel := context.WithCancel(context.Background())
	card := s.Show(request.Title, controls.NewParagraph("Choose in the system's dialog."), Answer{Label: Cancel.Label, Do: cancel, Stay: true})
	card.Busy = true
	go func() {
		defer cancel()
		path, err := filedialog.Ask(ctx, request)
		fyne.Do(func() {
			card.Close()
			if err == nil {
				done(path)
			} else if errors.Is(err, filedialog.ErrNone) {
				slog.Info(err.Error())
				s.systemFailed = true
				s.showChooser(request, orFolder, done)
			}
		})
	}()
}

// OpenSounds asks for several sound files of one folder: first for any one of them, since the dialogs of Windows and macOS
// that we can reach choose only one, and then as PickSounds does.
func (s *Stack) OpenSounds(title, note string, chosen func(paths []string)) {
	request := filedialog.Request{Purpose: filedialog.Open, Title: title + ": choose any one of the files", Filter: Sounds("Recordings")}
	s.browse(request, true, func(path string) { s.PickSounds(title, note, path, chosen) })
}

// PickSounds asks for some of the sound files in a folder, or beside a file.
func (s *Stack) PickSounds(title, note, path string, chosen func(paths []string)) {
	folder, given := path, ""
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		folder, given = filepath.Dir(path), filepath.Base(path)
	}
	s.Browsing.Visit(folder)
	entries, err := soundsIn(folder)
	if s.Failed("Cannot list the files", err) {
		return
	}
	if len(entries) < 2 {
		s.Ask(title, folder+" has fewer than two sound files. Put the files into one folder, and choose one of them.",
			Answer{Label: "Choose…", Do: func() { s.OpenSounds(title, note, chosen) }}, Cancel)
		return
	}
	var names []string
	for _, e := range entries {
		names = append(names, e.name)
	}
	s.PickSeveral(title, note, names, likelySet(entries, given), func(picked []int) {
		var paths []string
		for _, i := range picked {
			paths = append(paths, filepath.Join(folder, names[i]))
		}
		if len(paths) > 0 {
			chosen(paths)
		}
	})
}

func soundsIn(folder string) ([]entry, error) {
	entries, err := list(folder, Sounds(""))
	return slices.DeleteFunc(entries, func(e entry) bool { return e.folder }), err
}

func holdsSounds(folder string) bool {
	sounds, _ := soundsIn(folder) // one that cannot be read holds none
	return len(sounds) > 1
}

// likelySet guesses which files go with a given one: those of its size, as WAV files of one length are, or else all of a few.
func likelySet(files []entry, given string) func(int) bool {
	const few = 8
	at := slices.IndexFunc(files, func(e entry) bool { return e.name == given })
	if at >= 0 && slices.ContainsFunc(files, func(e entry) bool { return e.name != given && e.size == files[at].size }) {
		return func(i int) bool { return files[i].size == files[at].size }
	}
	return func(i int) bool { return i == at || len(files) <= few }
}
