package project

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/textfile"
)

// OpenStems starts a project on files that are the stems of one recording, with a source for each.
func (h Home) OpenStems(ctx context.Context, paths []string) (*Document, error) {
	rec, o, err := origin{}.openFiles(ctx, paths)
	if err != nil {
		return nil, err
	}
	return h.newDocument(rec, o, firstContent(WithStems(&sketch.Sketch{}, rec))), nil
}

// OpenMicrophones starts a project on files that were recorded together, as its channels, with a step that removes the bleed.
func (h Home) OpenMicrophones(ctx context.Context, paths []string) (*Document, error) {
	if len(paths) < 2 {
		return nil, errors.New("bleed is found between two or more microphones; choose a file for each")
	}
	c := firstContent(nil)
	if err := Repair("", sketch.Bleed).apply(&c); err != nil {
		return nil, err
	}
	rec, o, err := origin{Microphones: true}.openFiles(ctx, paths)
	if err != nil {
		return nil, err
	}
	return h.newDocument(rec, o, c), nil
}

// openFiles is open for a recording that is made of several files.
func (o origin) openFiles(ctx context.Context, paths []string) (*audio.Recording, origin, error) {
	for _, path := range paths {
		o.Path = filepath.Dir(textfile.Absolute(paths[0]))
		o.Stems = append(o.Stems, textfile.RelativePath(textfile.Absolute(path), o.Path))
	}
	return o.open(ctx, o.Path)
}

// Microphones lists the file of each channel, if the recording was opened from such files.
func (d *Document) Microphones() []string {
	if !d.origin.Microphones {
		return nil
	}
	return d.AudioFiles()
}

// stemsIn lists the origin's stems, if they are in a folder. A stem that is given stands for its folder.
func (o origin) stemsIn(folder string) (paths []string) {
	if info, err := os.Stat(folder); err == nil && !info.IsDir() {
		folder = filepath.Dir(folder)
	}
	for _, stem := range o.Stems {
		paths = append(paths, textfile.ResolvePath(stem, folder))
	}
	return paths
}

// AudioFiles lists the files that the recording is read from.
func (d *Document) AudioFiles() []string {
	if d.origin.Stems != nil {
		return d.origin.stemsIn(d.origin.Path)
	}
	return []string{d.origin.Path}
}

// WithStems returns a sketch that has a source for each of a recording's stems. That is sk itself if it has them all.
func WithStems(sk *sketch.Sketch, rec *audio.Recording) *sketch.Sketch {
	var names []string
	complete := true
	for _, stem := range rec.Stems() {
		names = append(names, stem.Name)
		complete = complete && slices.ContainsFunc(sk.Sources, func(s sketch.Source) bool { return s.Stem == stem.Name })
	}
	if complete {
		return sk
	}
	return sk.WithStems(names)
}
