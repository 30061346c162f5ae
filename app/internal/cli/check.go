package cli

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"stemsketch/app/internal/export"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/textfile"
)

// check tells, before the work of separating, whether all that was asked for could be written.
func (s separation) check(ctx context.Context, rec *audio.Recording, sk *sketch.Sketch) error {
	err := cmp.Or(s.checkSeparable(rec, sk), s.checkDistinct(sk), s.checkMaskSize(rec, sk))
	if s.out != "" && err == nil {
		err = export.Check(ctx, s.out, rec, sk, s.options)
	}
	if s.cleaned != "" && err == nil {
		err = export.CheckCleaned(ctx, s.cleaned, rec, sk, s.options)
	}
	if s.remix != "" && err == nil {
		err = export.CheckRemix(ctx, s.remix, rec, sk, s.options)
	}
	if s.dictionary != "" && err == nil {
		err = s.checkDictionary(ctx, rec, sk)
	}
	return err
}

func (s separation) checkSeparable(rec *audio.Recording, sk *sketch.Sketch) error {
	if s.stored != nil {
		return nil
	}
	return engine.Check(rec, sk, s.settings)
}

// checkDistinct fails if two of the files would have one name.
func (s separation) checkDistinct(sk *sketch.Sketch) error {
	var paths []string
	if s.out != "" {
		paths = s.options.Planned(s.out, sk)
	}
	taken := map[string]bool{}
	for _, path := range append(paths, s.cleaned, s.remix, s.dictionary) {
		key := strings.ToLower(textfile.Absolute(path)) // which is all one to some file systems
		if path != "" && taken[key] {
			return fmt.Errorf("cannot write %s: that would overwrite another file of this export; choose another name", path)
		}
		taken[key] = true
	}
	return nil
}

func (s separation) checkMaskSize(rec *audio.Recording, sk *sketch.Sketch) error {
	if s.stored != nil {
		return export.CheckMaskSize(s.options.Masks, s.stored.Grid, sk)
	}
	return export.CheckMaskSize(s.options.Masks, engine.GridFor(rec, s.settings), sk)
}

func (s separation) checkDictionary(ctx context.Context, rec *audio.Recording, sk *sketch.Sketch) error {
	if !strings.EqualFold(filepath.Ext(s.dictionary), ".json") {
		return usagef("the name of a dictionary must end in .json, as in voices.dictionary.json, but is %s", s.dictionary)
	}
	if slices.ContainsFunc(engine.Methods(), func(m engine.Method) bool { return m.Name == s.settings.Method && m.Components == 0 }) {
		return fmt.Errorf("the method %s has no spectra to save: use a method with components, such as klnmf", s.settings.Method)
	}
	return export.CheckFile(ctx, s.dictionary, rec, sk, s.options)
}
