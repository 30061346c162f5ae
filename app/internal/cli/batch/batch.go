// Package batch plans work on a folder of recordings so that it can be stopped and resumed. A
// receipt beside each recording's results says what they were made from.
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

	"stemsketch/audio"
	"stemsketch/internal/files/atomicfile"
	"stemsketch/internal/files/textfile"
)

const (
	receiptName   = ".stemsketch-done.json"
	receiptFolder = ".stemsketch-done" // for recordings whose results share a folder
	receiptFormat = "stemsketch-done/1"
)

type receipt struct {
	origin
	Files []string `json:"files"` // paths in the item's folder
	Sizes []int64  `json:"sizes"` // of those files, in bytes; nil in a receipt of release 2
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
	return fingerprint(file, settings)
}

func fingerprint(content io.Reader, settings []any) (string, error) {
	hash := sha256.New()
	_, err := io.Copy(hash, content)
	if err == nil {
		err = json.NewEncoder(hash).Encode(settings)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)), err
}

// Item is a recording and the place for its results.
type Item struct {
	Path, Out string
	Pattern   string // of the files in Out, as export.Options has it

	recipe, receipt string
}

// List finds the recordings below folder, leaving out earlier results. Their results go to the same
// subfolders of out, under names that every system can open.
func List(folder, out, recipe string, pattern Pattern) ([]Item, error) {
	paths, err := audio.SoundFilesBelow(folder)
	if err != nil {
		return nil, err
	}
	if within(folder, out) {
		return nil, fmt.Errorf("results in %s could overwrite the recordings in %s: choose a folder inside it or beside it", out, folder)
	}
	paths = slices.DeleteFunc(paths, func(path string) bool { return within(path, out) || isResult(path, folder) })
	if len(paths) == 0 {
		return nil, fmt.Errorf("there is no sound file in %s", folder)
	}
	names, err := resultNames(folder, paths)
	if err != nil {
		return nil, err
	}
	items := make([]Item, len(paths))
	for i, name := range names {
		items[i] = Item{Path: paths[i], Out: filepath.Join(out, name), recipe: recipe, receipt: filepath.Join(out, name, receiptName)}
		if pattern != DefaultPattern {
			dir, base := filepath.Join(out, filepath.Dir(name)), filepath.Base(name)
			items[i].Out, items[i].Pattern, items[i].receipt = dir, pattern.of(base), filepath.Join(dir, receiptFolder, base+".json")
		}
	}
	return items, atomicfile.MakeFolder(out)
}

// isResult reports whether a file below a folder lies with receipts.
func isResult(path, folder string) bool {
	has := func(dir, name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return err == nil
	}
	for dir := filepath.Dir(path); dir != filepath.Clean(folder) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if has(dir, receiptFolder) || dir == filepath.Dir(path) && has(dir, receiptName) {
			return true
		}
	}
	return false
}

// within reports whether path is the folder, under any name, or lies below it.
func within(path, folder string) bool {
	wanted, err := os.Stat(folder)
	if err != nil {
		return false
	}
	path = textfile.Absolute(path)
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

// read returns the item's receipt, and whether that is of the recording as it is now.
func (it Item) read() (r receipt, current bool) {
	data, err := os.ReadFile(it.receipt)
	if err != nil || json.Unmarshal(data, &r) != nil {
		return receipt{}, false
	}
	now, err := it.origin()
	now.Recipe = r.Recipe
	return r, err == nil && r.origin == now
}

// Done reports whether the results are all there and whole, and were made from this recording by this recipe.
func (it Item) Done() bool {
	r, current := it.read()
	if !current || r.Recipe != it.recipe || len(r.Sizes) != len(r.Files) {
		return false
	}
	for i, name := range r.Files {
		if info, err := os.Stat(filepath.Join(it.Out, name)); err != nil || info.Size() != r.Sizes[i] {
			return false
		}
	}
	return true
}

// MadeWithoutReceipts reports whether release 2 made the item's results from this very file. Its exports left no
// receipts of their own, by which they would be known as this recording's.
func (it Item) MadeWithoutReceipts() bool {
	r, current := it.read()
	return current && r.Sizes == nil
}

// Do runs work, which returns the files that it wrote in Out, and then writes the receipt. The old
// receipt goes first, so that a kill cannot leave it beside new results.
func (it Item) Do(work func() (files []string, err error)) error {
	path := it.receipt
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
		name, err := filepath.Rel(it.Out, file)
		if err != nil {
			return err
		}
		info, err := os.Stat(file)
		if err != nil {
			return err
		}
		r.Files, r.Sizes = append(r.Files, filepath.ToSlash(name)), append(r.Sizes, info.Size())
	}
	if err := atomicfile.MakeFolder(filepath.Dir(path)); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(r) })
}
