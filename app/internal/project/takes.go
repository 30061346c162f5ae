package project

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"stemsketch/audio"
	"stemsketch/audio/wavfile"
	"stemsketch/internal/files/atomicfile"
	"stemsketch/internal/files/textfile"
)

func (h Home) takes() string { return filepath.Join(textfile.Absolute(string(h)), "takes") }

// KeepTake writes a microphone take to a file, and returns its path for a source's Example. Saving
// the project copies the takes that it uses to a folder beside it.
func (d *Document) KeepTake(take *audio.Recording) (string, error) {
	if d.home == "" {
		return "", errors.New("there is no folder to keep the take in; set STEMSKETCH_HOME to one")
	}
	if err := atomicfile.MakeFolder(d.home.takes()); err != nil {
		return "", err
	}
	path := filepath.Join(d.home.takes(), time.Now().Format("take-20060102-150405-")+rand.Text()[:6]+".wav")
	return path, wavfile.Save(path, take)
}

// takesSuffix ends the name of the folder in which a saved project has its takes.
const takesSuffix = " takes"

// isTake reports whether a file is a take: a new one, or the copy beside some project.
func (h Home) isTake(path string) bool {
	folder, name := filepath.Dir(path), filepath.Base(path)
	return folder == h.takes() || strings.HasSuffix(folder, takesSuffix) && strings.HasPrefix(name, "take-")
}

// bringTakes adds the takes to a project's batch, and returns the content that points to the copies.
func (h Home) bringTakes(batch *atomicfile.Batch, c content, project string) (content, error) {
	folder := strings.TrimSuffix(project, filepath.Ext(project)) + takesSuffix
	c.sheets = slices.Clone(c.sheets)
	for i, s := range c.sheets {
		sk := editable(s.Sketch)
		for g := range sk.Sources {
			for _, path := range []*string{&sk.Sources[g].Example, &sk.Sources[g].Sample} {
				if _, err := os.Stat(*path); err != nil || !h.isTake(*path) {
					continue
				}
				copied := filepath.Join(folder, filepath.Base(*path))
				if err := copyOnce(batch, copied, *path); err != nil {
					return c, err
				}
				*path = copied
			}
		}
		c.sheets[i].Sketch = sk
	}
	return c, nil
}

// copyOnce relies on a take never changing under its name.
func copyOnce(batch *atomicfile.Batch, to, from string) error {
	if _, err := os.Stat(to); err == nil || slices.Contains(batch.Paths(), to) {
		return nil
	}
	if err := atomicfile.MakeFolder(filepath.Dir(to)); err != nil {
		return err
	}
	return batch.Write(to, func(w io.Writer) error { return copyFile(context.Background(), w, from) })
}
