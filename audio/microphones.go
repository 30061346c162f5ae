package audio

import (
	"context"
	"errors"
	"fmt"

	"stemsketch/internal/dsp/buffer"
)

// OpenMicrophones opens files that were recorded together as the channels of one recording, which has the Path of
// the first. A file of several channels counts as their mean.
// They must have one rate, and are taken to start together. A shorter one ends in silence.
func OpenMicrophones(ctx context.Context, paths []string) (*Recording, error) {
	if len(paths) == 0 {
		return nil, errors.New("there are no files to open")
	}
	var files microphonesStore
	all := &Recording{channels: len(paths), path: paths[0]}
	for _, path := range paths {
		file, err := OpenContext(ctx, path)
		if err != nil {
			return nil, errors.Join(err, files.Close())
		}
		files = append(files, file)
		if file.rate != files[0].rate {
			err = fmt.Errorf("%s is at %d Hz, but %s is at %d Hz: export them all at one rate", path, file.rate, paths[0], files[0].rate)
			return nil, errors.Join(err, files.Close())
		}
		all.rate, all.length = file.rate, max(all.length, file.length)
	}
	all.samples = files
	return all, nil
}

// microphonesStore is a recording for each channel.
type microphonesStore []*Recording

func (m microphonesStore) read(dst [][]float32, start int) error {
	for c, file := range m {
		channels := buffer.New(file.channels, len(dst[c]))
		if err := file.Read(channels, start); err != nil {
			return err
		}
		copy(dst[c], buffer.Mono(channels))
	}
	return nil
}

func (m microphonesStore) faults(int) (warnings []string) {
	for _, file := range m {
		warnings = append(warnings, file.Warnings()...)
		if file.channels > 1 {
			warnings = append(warnings, fmt.Sprintf("the %d channels of %s are mixed and taken as one microphone", file.channels, file.path))
		}
	}
	return warnings
}

func (m microphonesStore) Close() (err error) {
	for _, file := range m {
		err = errors.Join(err, file.Close())
	}
	return err
}
