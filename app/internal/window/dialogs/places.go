package dialogs

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"stemsketch/app/internal/window/filedialog"
)

// entry is a file or a folder in the chooser's list.
type entry struct {
	name   string
	folder bool
	size   int64 // bytes
}

// list gives a folder's folders and then the files that pass a filter, less the hidden ones.
func list(folder string, filter filedialog.Filter) ([]entry, error) {
	found, err := os.ReadDir(folder)
	var folders, files []entry
	for _, f := range found {
		info, err := os.Stat(filepath.Join(folder, f.Name())) // through a link
		switch {
		case err != nil || strings.HasPrefix(f.Name(), "."):
		case info.IsDir():
			folders = append(folders, entry{name: f.Name(), folder: true})
		case filter.Passes(f.Name()):
			files = append(files, entry{name: f.Name(), size: info.Size()})
		}
	}
	byName := func(a, b entry) int { return cmp.Compare(strings.ToLower(a.name), strings.ToLower(b.name)) }
	slices.SortFunc(folders, byName)
	slices.SortFunc(files, byName)
	return append(folders, files...), err
}

func (e entry) sizeText() string {
	switch size := float64(e.size); {
	case e.folder:
		return ""
	case size >= 1e9:
		return fmt.Sprintf("%.1f GB", size/1e9)
	case size >= 1e6:
		return fmt.Sprintf("%.1f MB", size/1e6)
	default:
		return fmt.Sprintf("%d kB", (e.size+999)/1000)
	}
}

// places lists those of the recent and the usual folders that exist.
func places(recent []string, home string) (found []string) {
	wanted := slices.Clone(recent)
	for _, name := range []string{"", "Desktop", "Documents", "Downloads", "Music"} {
		wanted = append(wanted, filepath.Join(home, name))
	}
	for _, folder := range wanted {
		if info, err := os.Stat(folder); err == nil && info.IsDir() && !slices.Contains(found, folder) {
			found = append(found, folder)
		}
	}
	return found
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
