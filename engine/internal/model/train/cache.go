package main

import (
	"bufio"
	"context"
	"encoding/gob"
	"errors"
	"os"

	"stemsketch/engine/internal/model/train/scenes"
)

type libraries struct{ Training, Validation *scenes.Library }

// librariesFor records the sound, unless the cache holds it. The cache is a value for each song,
// since one value of gigabytes takes minutes to decode.
func librariesFor(ctx context.Context, o options) (l libraries, err error) {
	if file, err := os.Open(o.cache); err == nil {
		decoder := gob.NewDecoder(bufio.NewReader(file))
		err = decoder.Decode(&l)
		for i := 0; err == nil && i < len(l.Training.Songs) && (o.steps > 0 || o.detectors); i++ {
			err = decoder.Decode(&l.Training.Songs[i])
		}
		return l, errors.Join(err, file.Close())
	}
	if l.Training, l.Validation, err = scenes.Build(ctx, o.seed, o.songs); err != nil || o.cache == "" {
		return l, err
	}
	return l, l.save(o.cache)
}

func (l libraries) save(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	encoder, outline := gob.NewEncoder(file), *l.Training
	outline.Songs = make([][]scenes.Stem, len(outline.Songs))
	err = encoder.Encode(libraries{&outline, l.Validation})
	for i := 0; err == nil && i < len(outline.Songs); i++ {
		err = encoder.Encode(l.Training.Songs[i])
	}
	return errors.Join(err, file.Close())
}
