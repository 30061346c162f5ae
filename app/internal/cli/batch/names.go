package batch

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"stemsketch/app/internal/export"
	"stemsketch/engine/sketch"
)

// Pattern is the path of a source's file among a folder's results, without the extension.
type Pattern string

const recordingField = "{recording}"

// DefaultPattern gives each recording a folder.
const DefaultPattern Pattern = recordingField + "/" + export.SourceField

// Validate makes sure that the pattern tells all files apart, and names them as every system can.
func (p Pattern) Validate() error {
	if !strings.Contains(string(p), recordingField) || !strings.Contains(string(p), export.SourceField) {
		return fmt.Errorf("the pattern %q needs both %s and %s", string(p), recordingField, export.SourceField)
	}
	plain := strings.NewReplacer(recordingField, "x", export.SourceField, "x").Replace(string(p))
	for part := range strings.SplitSeq(plain, "/") {
		if export.SafeNames([]string{part})[0] != part || strings.ContainsAny(part, "{}") {
			return fmt.Errorf(`the pattern %q has an unknown field, or a name that not every system can open; leave out \ : * ? " < > | and dots at an end`, string(p))
		}
	}
	return nil
}

// of fills in a recording's name, which then holds no field.
func (p Pattern) of(recording string) string {
	return strings.ReplaceAll(string(p), recordingField, strings.ReplaceAll(recording, export.SourceField, "(source)"))
}

// resultNames gives each recording's path in a folder, without its extension unless a namesake needs that.
// Every part is one that any system can open, and differs from its neighbours.
func resultNames(folder string, paths []string) ([]string, error) {
	stem := func(path string) string {
		return filepath.Join(filepath.Dir(path), cmp.Or(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), filepath.Base(path)))
	}
	namesakes := map[string]int{} // in lower case, which is all one to some file systems
	for _, path := range paths {
		namesakes[strings.ToLower(stem(path))]++
		namesakes[strings.ToLower(path)]++
	}
	names, children := make([]string, len(paths)), map[string]map[string]bool{}
	for i, path := range paths {
		name := stem(path)
		if namesakes[strings.ToLower(name)] > 1 {
			name = path
		}
		var err error
		names[i], err = filepath.Rel(folder, name)
		if err != nil {
			return nil, err
		}
		for at := names[i]; at != "."; at = filepath.Dir(at) {
			if children[filepath.Dir(at)] == nil {
				children[filepath.Dir(at)] = map[string]bool{}
			}
			children[filepath.Dir(at)][filepath.Base(at)] = true
		}
	}
	safe := map[string]string{}
	var rename func(dir string)
	rename = func(dir string) {
		own := slices.Sorted(maps.Keys(children[dir]))
		for i, name := range export.SafeNames(own) {
			safe[filepath.Join(dir, own[i])] = filepath.Join(safe[dir], name)
			rename(filepath.Join(dir, own[i]))
		}
	}
	rename(".")
	for i, name := range names {
		names[i] = safe[name]
	}
	return names, nil
}

// CheckDistinct fails if the pattern gives two results one name.
func CheckDistinct(items []Item, sk *sketch.Sketch) error {
	owners := map[string]string{}
	for _, item := range items {
		for _, name := range (export.Options{Pattern: item.Pattern}).SourceFiles(sk) {
			path := strings.ToLower(filepath.Join(item.Out, name))
			if other, taken := owners[path]; taken {
				return fmt.Errorf("results of %s and %s would have the same name; put something else between the fields of --names", other, item.Path)
			}
			owners[path] = item.Path
		}
	}
	return nil
}
