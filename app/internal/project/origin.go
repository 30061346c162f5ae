package project

import (
	"context"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"

	"stemsketch/app/internal/demo"
	"stemsketch/audio"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/files/arrayfile"
	"stemsketch/internal/files/textfile"
)

// origin says where the recording came from, and how to know it again.
type origin struct {
	Demo     string `json:"demo,omitempty"`
	Path     string `json:"path,omitempty"`     // absolute; journals and older project files have it
	Relative string `json:"relative,omitempty"` // to the project file
	// Stems lists the files, relative to the folder that the paths above name, if the recording is made of stems.
	Stems []string `json:"stems,omitempty"`
	// Microphones says that those files are the recording's channels, and not its sources.
	Microphones bool  `json:"microphones,omitempty"`
	Bytes       int64 `json:"bytes,omitempty"`
	Track       int   `json:"track,omitempty"` // of the sound, counted from 1
	// AsDecoded is set if the marks were drawn on the sound as version 1 of the format read it.
	AsDecoded bool `json:"as_decoded,omitempty"`
	identity
}

// identity is of the sound and not of the file, so new tags or a lossless conversion keep it.
type identity struct {
	Rate     int    `json:"rate"`
	Channels int    `json:"channels"`
	Samples  int    `json:"samples"`
	Checksum uint32 `json:"checksum"`
}

// The checksum covers at most checkedBlocks evenly spaced blocks: all of 12 minutes at 44.1 kHz.
const checkedBlocks, checkedBlock = 2048, 1 << 14

func identify(ctx context.Context, rec *audio.Recording) (identity, error) {
	id := identity{Rate: rec.Rate(), Channels: rec.Channels(), Samples: rec.Len()}
	block := buffer.New(rec.Channels(), checkedBlock)
	var raw []byte
	for start := 0; start < rec.Len(); start += max(checkedBlock, rec.Len()/checkedBlocks) {
		if err := ctx.Err(); err != nil {
			return id, err
		}
		if err := rec.Read(block, start); err != nil {
			return id, err
		}
		for _, channel := range block {
			raw = arrayfile.AppendFloat32(raw[:0], channel)
			id.Checksum = crc32.Update(id.Checksum, crc32.IEEETable, raw)
		}
	}
	return id, ctx.Err()
}

// open reads the sound at a path in the way that the origin says, and returns the origin of that.
func (o origin) open(ctx context.Context, path string) (rec *audio.Recording, _ origin, err error) {
	if stems := o.stemsIn(path); stems != nil {
		open := audio.OpenStems
		if o.Microphones {
			open = audio.OpenMicrophones
		}
		rec, err = open(ctx, stems)
		path = filepath.Dir(stems[0])
	} else {
		rec, err = audio.Options{Track: o.Track, AsDecoded: o.AsDecoded}.Open(ctx, path)
	}
	if err != nil {
		return nil, origin{}, err
	}
	o = origin{Path: textfile.Absolute(path), Stems: o.Stems, Microphones: o.Microphones, Track: o.Track, AsDecoded: o.AsDecoded}
	if info, err := os.Stat(path); err == nil {
		o.Bytes = info.Size()
	}
	o.identity, err = identify(ctx, rec)
	if err != nil {
		_ = rec.Close()
		return nil, origin{}, err
	}
	return rec, o, nil
}

// Answer is what the user said after an [AudioError], or of a file's sound tracks. The zero value is for the first try.
type Answer struct {
	Track         int    // of a recording that starts a project, counted from 1
	Audio         string // where the recording is now
	AcceptChanged bool   // use it although it differs; the marks stay and the results are made anew
}

// AudioError says that a project's recording is missing or has changed. Ask the user, and open the
// project again with an [Answer].
type AudioError struct {
	Path    string // where it was, or where the changed one is
	Changed bool
}

func (e *AudioError) Error() string {
	if e.Changed {
		return e.Path + " is not the sound that this project was drawn on; use it all the same, or choose the original"
	}
	return "the project's recording is no longer at " + e.Path + "; choose where it is now"
}

// find opens the recording of a project in the folder dir, which is empty if it was never saved.
func (o origin) find(ctx context.Context, dir string, answer Answer) (*audio.Recording, origin, error) {
	if o.Demo != "" {
		d, name, err := demo.Stored(o.Demo, o.Samples)
		if err != nil {
			return nil, o, err
		}
		return d.Mixture, demoOrigin(name, d.Mixture), nil
	}
	named := o.places(dir)
	if answer.Audio != "" {
		named = []string{answer.Audio}
	}
	var changed string
	var unreadable error
	try := func(path string) (*audio.Recording, origin, bool) {
		rec, found, err := o.reopen(ctx, path)
		if rec != nil {
			return rec, found, true
		}
		if slices.Contains(named, path) && changed == "" {
			unreadable = err
			if err == nil {
				changed = path
			}
		}
		return nil, o, false
	}
	for _, path := range named {
		if rec, found, ok := try(path); ok {
			return rec, found, nil
		}
	}
	if answer.Audio == "" {
		for _, path := range o.lookalikes(dir, named) {
			if rec, found, ok := try(path); ok {
				return rec, found, nil
			}
		}
	}
	switch {
	case ctx.Err() != nil:
		return nil, o, ctx.Err()
	case changed != "" && answer.AcceptChanged:
		return origin{Track: o.Track, Stems: o.Stems, Microphones: o.Microphones}.open(ctx, changed)
	case changed != "":
		return nil, o, &AudioError{Path: changed, Changed: true}
	case unreadable != nil:
		return nil, o, fmt.Errorf("%w (%w)", &AudioError{Path: o.Path}, unreadable)
	default:
		return nil, o, &AudioError{Path: o.Path}
	}
}

// reopen opens a file if it holds the same sound, and otherwise returns a nil recording. A project from
// before videos were read by their clock finds its sound as it was read then, so that its marks fit.
func (o origin) reopen(ctx context.Context, path string) (*audio.Recording, origin, error) {
	for _, asDecoded := range []bool{o.AsDecoded, !o.AsDecoded} {
		rec, found, err := origin{Track: o.Track, AsDecoded: asDecoded, Stems: o.Stems, Microphones: o.Microphones}.open(ctx, path)
		if err != nil || found.identity == o.identity {
			return rec, found, err
		}
		_ = rec.Close()
	}
	return nil, o, nil
}

// demoOrigin has no checksum, since synthesis may round differently on another processor.
func demoOrigin(name string, rec *audio.Recording) origin {
	return origin{Demo: name, identity: identity{Rate: rec.Rate(), Channels: rec.Channels(), Samples: rec.Len()}}
}

// places lists the existing files that have the recording's name, the likeliest first.
func (o origin) places(dir string) []string {
	candidates := []string{o.Path}
	if dir != "" && o.Relative != "" {
		beside := textfile.ResolvePath(o.Relative, dir)
		candidates = []string{beside, o.Path, filepath.Join(dir, filepath.Base(beside))}
	}
	var places []string
	for _, candidate := range candidates {
		for _, path := range append([]string{candidate}, keptOriginals(candidate)...) {
			if _, err := os.Stat(path); err == nil && !slices.Contains(places, path) {
				places = append(places, path)
			}
		}
	}
	return places
}

// lookalikes lists sounds of the right size in the recording's old folder, the project's folder and
// that folder's subfolders, where a renamed or tidied recording would be.
func (o origin) lookalikes(dir string, tried []string) []string {
	folders := []string{filepath.Dir(o.Path)}
	if dir != "" {
		folders = append(folders, dir)
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			if entry.IsDir() {
				folders = append(folders, filepath.Join(dir, entry.Name()))
			}
		}
	}
	var found []string
	for _, folder := range slices.Compact(folders) {
		entries, _ := os.ReadDir(folder)
		for _, entry := range entries {
			path := filepath.Join(folder, entry.Name())
			if !audio.IsSoundFile(entry) || slices.Contains(tried, path) {
				continue
			}
			if info, err := entry.Info(); err == nil && info.Size() == o.Bytes {
				found = append(found, path)
			}
		}
	}
	return found
}
