package textfile

import (
	"os"
	"path/filepath"
	"strings"
)

// RelativePath returns path as a file in the folder dir should hold it: relative where possible,
// with forward slashes. An empty path stays empty.
func RelativePath(path, dir string) string {
	if path == "" {
		return ""
	}
	path = absolute(path)
	if relative, err := filepath.Rel(absolute(dir), path); err == nil {
		path = relative
	}
	return filepath.ToSlash(path)
}

// ResolvePath undoes RelativePath, giving an absolute path. Backslashes, as typed on Windows, count
// as separators unless a file really has them in its name.
func ResolvePath(stored, dir string) string {
	if stored == "" {
		return ""
	}
	resolve := func(path string) string {
		path = filepath.FromSlash(path)
		if !filepath.IsAbs(path) {
			path = filepath.Join(dir, path)
		}
		return absolute(path)
	}
	if _, err := os.Stat(resolve(stored)); err != nil {
		stored = strings.ReplaceAll(stored, `\`, "/")
	}
	return resolve(stored)
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}
