package audio

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// maxStems leaves a sketch room for other sources, and keeps a folder of takes from being summed by mistake.
const maxStems = 48

// StemFiles lists the sound files in a folder, in order of name. If the folder holds only one folder and no sounds,
// as the folders above a separator's stems do, it lists those of that one.
func StemFiles(folder string) (paths []string, err error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", folder, withoutPath(err))
	}
	var folders []string
	for _, entry := range entries {
		switch path := filepath.Join(folder, entry.Name()); {
		case IsSoundFile(entry):
			paths = append(paths, path)
		case entry.IsDir() && !strings.HasPrefix(entry.Name(), "."):
			folders = append(folders, path)
		}
	}
	switch {
	case len(paths) == 0 && len(folders) == 1:
		return StemFiles(folders[0])
	case len(paths) < 2:
		return nil, fmt.Errorf("%s: a folder of stems needs two or more sound files, but this one has %d; choose another folder, or a file", folder, len(paths))
	}
	return paths, nil
}

// OpenStems opens files as the stems of one recording, as [FromStems] joins them. Each is named after its file. One of
// the files may be their mixture, which is known by a name such as mixture or mix, or else by being their sum. The
// recording has the Path of that file, or else of the first.
func OpenStems(ctx context.Context, paths []string) (rec *Recording, err error) {
	if len(paths) < 2 || len(paths) > maxStems {
		return nil, fmt.Errorf("from 2 to %d stems can be opened together, not %d", maxStems, len(paths))
	}
	var files []Stem
	defer func() {
		for i := 0; err != nil && i < len(files); i++ {
			_ = files[i].Close()
		}
	}()
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
		if twin := slices.IndexFunc(files, func(s Stem) bool { return strings.EqualFold(s.Name, name) }); twin >= 0 {
			return nil, fmt.Errorf("%s and %s would both be the source %q: rename one, or leave it out", paths[twin], path, name)
		}
		file, err := OpenContext(ctx, path)
		if err != nil {
			return nil, err
		}
		files = append(files, Stem{name, file})
	}
	rec, err = FromStems(files, nil)
	if err != nil {
		return nil, err
	}
	at, lacks, err := findMixture(ctx, rec)
	if err != nil {
		return nil, err
	}
	if at >= 0 {
		stems, mixture := slices.Delete(slices.Clone(files), at, at+1), files[at].Recording
		if !lacks {
			mixture = nil
		}
		rec, err = FromStems(stems, mixture)
	}
	if err == nil {
		rec.path, rec.samples.(*stemsStore).files = paths[max(at, 0)], files
	}
	return rec, err
}

var mixtureNames = []string{"mixture", "mix", "mixdown", "master", "original"}

// findMixture returns which of a recording's stems is the mixture of the others, or -1, and whether they lack more
// of it than the rounding of 16 bits would explain.
func findMixture(ctx context.Context, all *Recording) (at int, lacks bool, err error) {
	const nearly, exactly = 0.03, 1e-6 // of the mixture's energy: what separators leave over, and what rounding does
	const blocks, length = 64, 1 << 13
	stems := all.Stems()
	energies, errs := make([]float64, len(stems)), make([]float64, len(stems))
	sum, one := buffer.New(all.channels, length), buffer.New(all.channels, length)
	for start := 0; start < all.length && err == nil; start += max(length, all.length/blocks) {
		err = errors.Join(ctx.Err(), all.Read(sum, start))
		for i := 0; i < len(stems) && err == nil; i++ {
			err = stems[i].Read(one, start)
			for c, x := range one {
				energies[i] += kernel.Dot(x, x)
				kernel.Affine(x, x, 2, 0) // this file less the others is twice this file less all
				kernel.AddScaled(x, sum[c], -1)
				errs[i] += kernel.Dot(x, x)
			}
		}
	}
	at = slices.IndexFunc(stems, func(s Stem) bool { return slices.Contains(mixtureNames, strings.ToLower(s.Name)) })
	if loudest := slices.Index(energies, slices.Max(energies)); at < 0 && len(stems) > 2 && errs[loudest] < nearly*energies[loudest] {
		at = loudest
	}
	return at, at >= 0 && (errs[at] > exactly*energies[at] || len(stems) == 2), err
}
