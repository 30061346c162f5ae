// Package batch plans work on a folder of recordings so that it can be stopped and resumed. Each
// recording has a folder of results, and a receipt there says what they were made from.
package batch

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"stemsketch/internal/files/atomicfile"
	"stemsketch/internal/files/soundfiles"
)

const (
	receiptName   = ".stemsketch-done.json"
	receiptFormat = "stemsketch-done/1"
)

type receipt struct {
	origin
	Files []string `json:"files"` // names in the receipt's folder
}

// origin is all that the results depend on.
type origin struct {
	Format   string `json:"format"`
	Recipe   string `json:"recipe"`
	Bytes    int64  `json:"bytes"`    // of the recording
	Modified int64  `json:"modified"` // the recording, in nanoseconds since 1970
}

// Recipe is a fingerprint of a file's content and of settings that can be written as JSON.
func Recipe(path string, settings ...any) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	if err == nil {
		err = json.NewEncoder(hash).Encode(settings)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), err
}

// Item is a recording and the folder for its results.
type Item struct {
	Path, Out string
	recipe    string
}

// List finds the recordings below folder, leaving out earlier results. Each gets the folder at
// the same relative path below out.
func List(folder, out, recipe string) ([]Item, error) {
	paths, err := soundfiles.Below(folder)
	if err != nil {
		return nil, err
	}
	if within(folder, out) {
		return nil, fmt.Errorf("results in %s could overwrite the recordings in %s: choose a folder inside it or beside it", out, folder)
	}
	paths = slices.DeleteFunc(paths, func(path string) bool {
		_, err := os.Stat(filepath.Join(filepath.Dir(path), receiptName))
		return within(path, out) || err == nil && filepath.Dir(path) != filepath.Clean(folder)
	})
	if len(paths) == 0 {
		return nil, fmt.Errorf("there is no sound file in %s", folder)
	}
	stem := func(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }
	namesakes := map[string]int{} // in lower case, which is all one to some file systems
	for _, path := range paths {
		namesakes[strings.ToLower(stem(path))]++
		namesakes[strings.ToLower(path)]++
	}
	items := make([]Item, len(paths))
	for i, path := range paths {
		name := stem(path)
		if namesakes[strings.ToLower(name)] > 1 {
			name = path
		}
		name, err = filepath.Rel(folder, name)
		if err != nil {
			return nil, err
		}
		items[i] = Item{path, filepath.Join(out, name), recipe}
	}
	return items, atomicfile.MakeFolder(out)
}

// within reports whether path is the folder, under any name, or lies below it.
func within(path, folder string) bool {
	wanted, err := os.Stat(folder)
	if err != nil {
		return false
	}
	path, err = filepath.Abs(path)
	if err != nil {
		return false
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	for last := ""; path != last; path, last = filepath.Dir(path), path {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, wanted) {
			return true
		}
	}
	return false
}

func (it Item) origin() (origin, error) {
	info, err := os.Stat(it.Path)
	if err != nil {
		return origin{}, err
	}
	return origin{receiptFormat, it.recipe, info.Size(), info.ModTime().UnixNano()}, nil
}

// Done reports whether the results are all there, and were made from this recording by this recipe.
func (it Item) Done() bool {
	var r receipt
	data, err := os.ReadFile(filepath.Join(it.Out, receiptName))
	if err != nil || json.Unmarshal(data, &r) != nil {
		return false
	}
	now, err := it.origin()
	return err == nil && r.origin == now && !slices.ContainsFunc(r.Files, func(name string) bool {
		_, err := os.Stat(filepath.Join(it.Out, name))
		return err != nil
	})
}

// Do runs work, which returns the files that it wrote in Out, and then writes the receipt. The old
// receipt goes first, so that a kill cannot leave it beside new results.
func (it Item) Do(work func() (files []string, err error)) error {
	path := filepath.Join(it.Out, receiptName)
	from, err := it.origin()
	if err != nil {
		return err
	}
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	files, err := work()
	if err != nil {
		return err
	}
	r := receipt{origin: from}
	for _, file := range files {
		r.Files = append(r.Files, filepath.Base(file))
	}
	return atomicfile.Write(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(r) })
}
