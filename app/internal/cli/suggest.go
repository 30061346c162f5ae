package cli

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/atomicfile"
)

func suggestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "suggest MIX --out FILE [--sketch FILE] [--sounds LIST]",
		Short: "Propose marks for a singing voice, speech, drums or bass",
		Long: "Writes a sketch with the sources voice and accompaniment, or with those of --sketch.\n" +
			"With --sounds it has a source for each of those, and one for all else.\n" +
			"Each mark's amount (\"strength\" in the file) is the confidence in it.",
		Example: "  stemsketch suggest song.wav --out song.sketch.json\n" +
			"  stemsketch separate song.wav --sketch song.sketch.json --out stems\n" +
			"  stemsketch suggest song.wav --sounds voice,drums,bass --out four.sketch.json",
		Args: exactArgs("the recording MIX"),
	}
	out := cmd.Flags().String("out", "", "the sketch `FILE` to write")
	var overwrite bool
	addOverwriteFlag(cmd, &overwrite)
	var marks marksFile
	marks.addFlags(cmd, "a `FILE` of marks to keep and build on, such as time ranges where nobody sings")
	addTrackFlag(cmd)
	sounds := cmd.Flags().StringSlice("sounds", nil, "a `LIST` of the sounds to mark, with commas between: "+strings.Join(engine.Sounds(), ", "))

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *out == "" {
			return usagef("say where the sketch goes, with --out FILE")
		}
		if err := marks.check(); err != nil {
			return err
		}
		bySounds := cmd.Flags().Changed("sounds")
		if err := engine.CheckSounds(*sounds); bySounds && err != nil {
			return usagef("--sounds: %v", err)
		}
		if err := checkSketchPath(*out, overwrite, args[0], marks.path); err != nil {
			return err
		}
		rec, closeRecording, err := openRecording(cmd, args[0])
		if err != nil {
			return err
		}
		defer closeRecording()
		var given *sketch.Sketch
		if marks.path != "" {
			given, err = marks.read(cmd, rec)
			if err != nil {
				return err
			}
		}
		var suggested *sketch.Sketch
		if bySounds {
			suggested, err = engine.SuggestSounds(cmd.Context(), rec, given, *sounds...)
		} else {
			suggested, err = engine.SuggestFor(cmd.Context(), rec, given)
		}
		if err != nil {
			return err
		}
		if given == nil {
			warnOfUnmarked(cmd, suggested)
		} else if project.MayCoverNewSources(given, suggested) {
			warn(cmd, "the given marks may cover sound of the new sources; if those get little, leave out --sketch")
		}
		return saveSketch(*out, suggested, overwrite)
	}
	return cmd
}

// checkSketchPath tells, before the work, all that can be told of whether a sketch could be written.
func checkSketchPath(path string, overwrite bool, inputs ...string) error {
	if err := export.CheckNotInput(path, inputs...); err != nil {
		return err
	}
	if info, err := os.Stat(path); err == nil && audio.IsSoundFile(fs.FileInfoToDirEntry(info)) {
		return fmt.Errorf("cannot write %s: a sketch would replace that sound file; give --out a name that ends in .json", path)
	}
	if _, notASketch := sketch.Load(path); notASketch != nil && !overwrite {
		if err := export.CheckUnchanged(path, nil); err != nil {
			return err
		}
	}
	var trial atomicfile.Batch
	defer trial.Discard()
	_, err := trial.Create(path)
	return err
}

// checkSketch fails if saving a sketch would replace one that differs.
func checkSketch(path string, sk *sketch.Sketch) error {
	data, err := sk.Marshal(filepath.Dir(path))
	if err != nil {
		return err
	}
	return export.CheckUnchanged(path, data)
}

func saveSketch(path string, sk *sketch.Sketch, overwrite bool) error {
	if !overwrite {
		if err := checkSketch(path, sk); err != nil {
			return err
		}
	}
	return sk.Save(path)
}

// warnOfUnmarked names the sounds that got no marks. The last source is all else.
func warnOfUnmarked(cmd *cobra.Command, suggested *sketch.Sketch) {
	for g, source := range suggested.Sources[:len(suggested.Sources)-1] {
		if !slices.ContainsFunc(suggested.Marks, func(m sketch.Mark) bool { return m.Source == g }) {
			warn(cmd, fmt.Sprintf("no %s was heard clearly enough to mark; if there is one, draw a mark on it", source.Name))
		}
	}
}
