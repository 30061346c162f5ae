// Package filedialog shows the system's own dialog for choosing a file or a folder.
//
// On Linux it calls the desktop portal itself, because rymdport/portal 0.4.2 turns "drum+bass.wav" into
// "drum bass.wav" and panics when the portal's back end fails.
package filedialog

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
)

// Purpose is what a dialog is for.
type Purpose int

// The purposes.
const (
	Open Purpose = iota
	Save
	Folder
)

// Request is what to ask.
type Request struct {
	Purpose Purpose
	Title   string
	Folder  string // where to start; may be empty
	Name    string // proposed for what is to be made
	Filter  Filter
	Parent  uintptr // the X11 window to stay above, or 0
}

// Filter names the files that are listed at first. The user can still ask for all. The zero Filter lists all.
type Filter struct {
	Label   string
	Endings []string // in lower case, with their dots
}

// Passes reports whether a file of a name is listed.
func (f Filter) Passes(name string) bool {
	return f.Endings == nil || slices.Contains(f.Endings, strings.ToLower(filepath.Ext(name)))
}

const allFiles = "All files"

// ErrNone means that the system has no dialog that works.
var ErrNone = errors.New("the system has no file dialog")
