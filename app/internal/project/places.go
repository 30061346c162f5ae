package project

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"stemsketch/internal/files/atomicfile"
	"stemsketch/internal/files/textfile"
)

// People share project files, and the names of folders tell who they are and whom they work for. So a
// project holds only the way from itself to its recording, and the full path stays in the Home.

// storedIn is the origin as a project in the folder dir holds it. Where the way to the recording would
// spell out the user's own folder or another drive, it is the file's name alone.
func (o origin) storedIn(dir string) origin {
	way := textfile.RelativePath(o.Path, dir)
	if filepath.IsAbs(filepath.FromSlash(way)) || strings.HasPrefix(textfile.SharablePath(o.Path, dir), textfile.HomePrefix) {
		way = filepath.Base(o.Path)
	}
	o.Path, o.Relative = "", way
	return o
}

// name is that of the recording's file.
func (o origin) name() string {
	return filepath.Base(cmp.Or(strings.ReplaceAll(o.Relative, `\`, "/"), o.Path))
}

// placeNote is the file that holds the path at which a sound was when a project on it was last saved.
func (h Home) placeNote(id identity) string {
	return filepath.Join(string(h), "recordings", fmt.Sprintf("%08x-%d", id.Checksum, id.Samples))
}

// rememberPlace does its best: without the note, a project that is moved away asks where its recording is.
func (h Home) rememberPlace(o origin) {
	note := h.placeNote(o.identity)
	if h != "" && o.Path != "" && os.MkdirAll(filepath.Dir(note), 0o700) == nil {
		_ = atomicfile.WriteBytes(note, []byte(o.Path))
	}
}

// withPlace gives the origin from a project in the folder dir the full path at which it was last known.
func (h Home) withPlace(o origin, dir string) origin {
	if o.Path != "" {
		return o
	}
	o.Path = textfile.ResolvePath(o.Relative, dir)
	if noted, err := os.ReadFile(h.placeNote(o.identity)); h != "" && err == nil {
		o.Path = string(noted)
	}
	return o
}
