package export

import (
	"context"
	"errors"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Cleaned writes the recording less its confined sources to one file.
func Cleaned(ctx context.Context, path string, rec *audio.Recording, s *engine.Snapshot, o Options) (Report, error) {
	return run(ctx, rec, s, o, func(j *job) error {
		if err := checkConfined(s.Sketch); err != nil {
			return err
		}
		return j.writeSounds([]string{path}, !s.SumsToInput(), func(parts [][][]float32) [][][]float32 {
			var kept [][][]float32
			for g, part := range parts {
				if g >= len(s.Sketch.Sources) || !s.Sketch.Sources[g].Confined {
					kept = append(kept, part)
				}
			}
			for _, part := range kept[1:] {
				for c, sum := range kept[0] {
					kernel.Add(sum, sum, part[c])
				}
			}
			return kept[:1]
		})
	})
}

// CheckCleaned tells, before the work of separating, whether Cleaned could write its file.
func CheckCleaned(path string, rec *audio.Recording, sk *sketch.Sketch, o Options) error {
	if err := checkConfined(sk); err != nil {
		return err
	}
	files := newDestination(rec, sk, o)
	defer files.Discard()
	_, err := files.create(path)
	return err
}

func checkConfined(sk *sketch.Sketch) error {
	if !slices.ContainsFunc(sk.Sources, func(s sketch.Source) bool { return s.Confined }) {
		return errors.New("the cleaned recording is all but the confined sources, and there is none: confine the source to be removed")
	}
	return nil
}
