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
	path = Absolute(path)
	if relative, err := filepath.Rel(Absolute(dir), path); err == nil {
		path = relative
	}
	return filepath.ToSlash(path)
}

// HomePrefix stands for the user's home folder at the start of a path.
const HomePrefix = "~/"

// SharablePath is RelativePath for a file that may be given to others. From a folder outside the user's home folder,
// the way into that would spell out the user's name, so such a path begins with HomePrefix instead.
func SharablePath(path, dir string) string {
	home, err := os.UserHomeDir()
	inHome := func(path string) bool { return err == nil && filepath.IsLocal(RelativePath(Absolute(path), home)) }
	way := RelativePath(path, dir)
	switch {
	case path != "" && inHome(path) && !inHome(dir):
		return HomePrefix + RelativePath(path, home)
	case strings.HasPrefix(way, HomePrefix): // a folder that is really called ~
		return "./" + way
	}
	return way
}

// ResolvePath undoes RelativePath and SharablePath, giving an absolute path. Unless a file really has them in its
// name, HomePrefix stands for the home folder, and backslashes, as typed on Windows, count as separators.
func ResolvePath(stored, dir string) string {
	if stored == "" {
		return ""
	}
	resolve := func(path string) string {
		path = filepath.FromSlash(path)
		if !filepath.IsAbs(path) {
			path = filepath.Join(dir, path)
		}
		return Absolute(path)
	}
	if _, err := os.Stat(resolve(stored)); err != nil {
		stored = strings.ReplaceAll(stored, `\`, "/")
		if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(stored, HomePrefix) {
			stored = filepath.Join(home, stored[len(HomePrefix):])
		}
	}
	return resolve(stored)
}

// Absolute is filepath.Abs, but returns the path as it is if the working folder is gone.
func Absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}
