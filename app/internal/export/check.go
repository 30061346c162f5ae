package export

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/arrayfile"
	"stemsketch/internal/files/atomicfile"
)

// Check tells, before the work of separating, whether Sources could write its files in dir. The size of masks
// is left to CheckMaskSize.
func Check(ctx context.Context, dir string, rec *audio.Recording, sk *sketch.Sketch, o Options) error {
	paths := o.Planned(dir, sk)
	if err := cmp.Or(checkRange(rec, o), checkFormat(ctx, paths[0], rec, o)); err != nil {
		return err
	}
	if err := makeFolders(dir, sk, o); err != nil {
		return err
	}
	return checkFiles(o.folderPlace(dir), paths, rec, sk, o)
}

// CheckMasks is Check for Masks.
func CheckMasks(dir string, rec *audio.Recording, sk *sketch.Sketch, o Options) error {
	if err := atomicfile.MakeFolder(dir); err != nil {
		return err
	}
	return checkFiles(o.folderPlace(dir), inFolder(dir, MaskFiles(sk, o.Masks)), rec, sk, o)
}

// CheckMaskSize tells whether a format holds the masks of a sketch on a grid.
func CheckMaskSize(format MaskFormat, grid sketch.Grid, sk *sketch.Sketch) (err error) {
	if format == MAT {
		_, _, err = arrayfile.MATArray("masks", grid.Bins(), grid.Frames, len(sk.Outputs()))
	}
	return err
}

// makeFolders makes dir, and those in it that the pattern calls for.
func makeFolders(dir string, sk *sketch.Sketch, o Options) error {
	for _, path := range o.Planned(dir, sk) {
		if err := atomicfile.MakeFolder(filepath.Dir(path)); err != nil {
			return err
		}
	}
	return nil
}

// CheckRemix tells, before the work of separating, whether Remix could write its file.
func CheckRemix(ctx context.Context, path string, rec *audio.Recording, sk *sketch.Sketch, o Options) (err error) {
	o.Format, err = FormatFor(path, o.Format)
	if err != nil {
		return err
	}
	if err := cmp.Or(checkFormat(ctx, path, rec, o), checkRange(rec, o)); err != nil {
		return err
	}
	return CheckFile(ctx, path, rec, sk, o)
}

// CheckFile tells whether a single file may be written, such as that of Dictionary.
func CheckFile(_ context.Context, path string, rec *audio.Recording, sk *sketch.Sketch, o Options) error {
	return checkFiles(filePlace(path), []string{path}, rec, sk, o)
}

func checkFiles(at place, paths []string, rec *audio.Recording, sk *sketch.Sketch, o Options) error {
	files, err := newDestination(at, rec, sk, o)
	defer files.close()
	for _, path := range paths {
		if err == nil {
			err = CheckNotInput(path, files.inputs...) // first, since no answer of the user's would help
		}
	}
	for _, path := range paths {
		if err == nil {
			_, err = files.create(path)
		}
	}
	return err
}

func checkFormat(ctx context.Context, path string, rec *audio.Recording, o Options) error {
	var speakers uint32
	if rec.Channels() > 2 {
		speakers = o.metadata(ctx, rec).Speakers
	}
	enc, err := o.encoderFor(ctx, path, rec, speakers, true)
	if err != nil || enc.try == nil {
		return err
	}
	return enc.try(ctx)
}

func checkRange(rec *audio.Recording, o Options) error {
	if from, to := o.samples(rec); o.Range != nil && from >= to {
		return fmt.Errorf("there is no sound from %g to %g s: the recording is %.2f s long", o.Range.From, o.Range.To, float64(rec.Len())/float64(rec.Rate()))
	}
	return nil
}
