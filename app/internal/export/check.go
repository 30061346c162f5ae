package export

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/atomicfile"
)

// Check tells, before the work of separating, whether Sources could create its sound files in dir.
func Check(dir string, rec *audio.Recording, sk *sketch.Sketch, o Options) error {
	if err := cmp.Or(o.Format.check(rec.Channels()), checkRange(rec, o)); err != nil {
		return err
	}
	if err := makeFolders(dir, sk, o); err != nil {
		return err
	}
	files, names := newDestination(rec, sk, o), o.SourceFiles(sk)
	defer files.Discard()
	for _, g := range o.wanted(len(sk.Sources)) {
		if _, err := files.create(filepath.Join(dir, names[g])); err != nil {
			return err
		}
	}
	return nil
}

// makeFolders makes dir, and those in it that the pattern calls for.
func makeFolders(dir string, sk *sketch.Sketch, o Options) error {
	names := o.SourceFiles(sk)
	for _, g := range o.wanted(len(sk.Sources)) {
		if err := atomicfile.MakeFolder(filepath.Join(dir, filepath.Dir(names[g]))); err != nil {
			return err
		}
	}
	return nil
}

// CheckRemix tells, before the work of separating, whether Remix could write its file.
func CheckRemix(ctx context.Context, path string, rec *audio.Recording, sk *sketch.Sketch, o Options) error {
	format, err := FormatFor(path, o.Format)
	if err == nil && IsVideo(path) {
		_, err = probeVideo(ctx, rec.Path(), o)
	}
	if err := cmp.Or(err, format.check(rec.Channels()), checkRange(rec, o)); err != nil {
		return err
	}
	files := newDestination(rec, sk, o)
	defer files.Discard()
	_, err = files.create(path)
	return err
}

func checkRange(rec *audio.Recording, o Options) error {
	if from, to := o.samples(rec); o.Range != nil && from >= to {
		return fmt.Errorf("there is no sound from %g to %g s: the recording is %.2f s long", o.Range.From, o.Range.To, float64(rec.Len())/float64(rec.Rate()))
	}
	return nil
}
