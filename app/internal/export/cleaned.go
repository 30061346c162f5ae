package export

import (
	"context"
	"errors"
	"slices"

	"stemsketch/app/internal/mixer"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// Cleaned writes the recording less its confined sources to one file, as Remix does. If that would clip, only
// the stretches that differ from the recording are lowered.
func Cleaned(ctx context.Context, path string, rec *audio.Recording, s *engine.Snapshot, o Options) (Report, error) {
	return run(ctx, filePlace(path), rec, s, o, func(j *job) error {
		if err := checkConfined(s.Sketch); err != nil {
			return err
		}
		return j.writeRemix(path, cleanedGains(s.Sketch), true)
	})
}

func cleanedGains(sk *sketch.Sketch) mixer.Gains {
	gains := mixer.Gains{Sources: make([]float64, len(sk.Sources)), Remainder: 1}
	for g, source := range sk.Sources {
		if !source.Confined {
			gains.Sources[g] = 1
		}
	}
	return gains
}

// CheckCleaned tells, before the work of separating, whether Cleaned could write its file.
func CheckCleaned(ctx context.Context, path string, rec *audio.Recording, sk *sketch.Sketch, o Options) error {
	if err := checkConfined(sk); err != nil {
		return err
	}
	return CheckRemix(ctx, path, rec, sk, o)
}

func checkConfined(sk *sketch.Sketch) error {
	if !slices.ContainsFunc(sk.Outputs(), func(g int) bool { return sk.Sources[g].Confined }) {
		return errors.New("nothing is removed, so there is no cleaned recording: use --remove, or keep the unwanted source inside its marks, with \"confined\": true in a sketch or --confine for labels")
	}
	return nil
}
