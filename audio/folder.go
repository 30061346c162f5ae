package audio

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var extensions = strings.Fields(".wav .wave .bwf .rf64 .w64 .aif .aiff .aifc .flac .ogg .oga .opus .mp3 .m4a .aac .wma .caf .au .wv .mp4 .mov .mkv .webm .m4v .avi .mka .mts")

var systemFolder = regexp.MustCompile(`(?i)^(\.(git|svn|hg|cache|trash.*|spotlight-.*|fseventsd|temporaryitems|appledouble|stemsketch.*)|__macosx|\$recycle\.bin|system volume information)$`)

// Extensions lists the extensions of sound files' names, with their dots.
func Extensions() []string { return slices.Clone(extensions) }

// IsSoundFile reports whether a folder's entry is named as sound and is not the twin that macOS keeps for one.
// It goes by the name, so that the pictures, notes and scores among recordings are not reported as broken sound.
func IsSoundFile(entry fs.DirEntry) bool {
	name := strings.ToLower(entry.Name())
	return !entry.IsDir() && !strings.HasPrefix(name, "._") && slices.Contains(extensions, filepath.Ext(name))
}

// SoundFilesBelow lists the sounds in a folder and its subfolders, in order of name. The folders of the system and of other programs are left out.
func SoundFilesBelow(folder string) ([]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fmt.Errorf("cannot list the folder %s: %w", folder, errors.Unwrap(err))
	}
	var paths []string
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		if IsSoundFile(entry) {
			paths = append(paths, path)
		} else if entry.IsDir() && !systemFolder.MatchString(entry.Name()) {
			inner, err := SoundFilesBelow(path)
			if err != nil {
				return nil, err
			}
			paths = append(paths, inner...)
		}
	}
	return paths, nil
}
