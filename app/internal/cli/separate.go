package cli

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/labels"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/atomicfile"
)

// A separation is what `separate`, `apply` and `demo` are asked to do with a recording.
type separation struct {
	out        string // the folder for the sources, if they are wanted
	cleaned    string // where to write the recording less its confined sources, if anywhere
	label      string // before the names of the stages
	dictionary string // where to save what was learned, if anywhere
	settings   engine.Settings
	options    export.Options
}

func separateCommand() *cobra.Command {
	var job separation
	cmd := &cobra.Command{
		Use:   "separate MIX (--out DIR | --cleaned FILE) (--sketch FILE | --sources N)",
		Short: "Separate a recording into a WAV file for each source",
		Example: "  stemsketch separate song.wav --sketch song.sketch.json --out stems\n" +
			"  stemsketch separate talk.flac --sources 2 --method group --out speakers\n" +
			"  stemsketch separate talk.wav --sketch coughs.txt --confine --cleaned clean.wav",
		Args: exactArgs("the recording MIX"),
	}
	flags := cmd.Flags()
	flags.StringVar(&job.out, "out", "", "the folder `DIR` to write to; it is made if need be")
	sketchPath := flags.String("sketch", "", "the `FILE` with the marks: a sketch, Audacity labels, a Raven table, or a .npy or .mat mask")
	confine := flags.Bool("confine", false, "the marked sources sound only inside their marks; all else goes to the source rest")
	sources := flags.Int("sources", 0, "instead of a sketch, `N` unmarked sources: source-1 ... source-N")
	settings := addSettingsFlags(cmd)
	ranges := flags.StringArray("refine", nil, "then refine overlapping notes with cmf in the seconds `FROM-TO`; may be repeated")
	addExportFlags(cmd, &job.options)
	flags.StringVar(&job.cleaned, "cleaned", "", "write the recording less its confined sources to the WAV `FILE`")
	flags.StringVar(&job.dictionary, "save-dictionary", "", "also write the spectra learned to `FILE`, for 'stemsketch apply'")
	_ = cmd.MarkFlagDirname("out")

	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		switch {
		case job.out == "" && job.cleaned == "":
			return usagef("say where the sources go, with --out DIR")
		case job.out == "" && job.options.Masks != "":
			return usagef("say where the masks go, with --out DIR")
		case job.cleaned != "" && !strings.EqualFold(filepath.Ext(job.cleaned), ".wav"):
			return usagef("the cleaned recording is a WAV file, so its name must end in .wav, but is %s", job.cleaned)
		case *confine && *sketchPath == "":
			return usagef("--confine needs marks to confine the sources to: give --sketch FILE")
		case (*sketchPath != "") == flags.Changed("sources"):
			return usagef("give either --sketch FILE or --sources N")
		case *sketchPath == "" && (*sources < sketch.MinSources || *sources > sketch.MaxSources):
			return usagef("--sources must be from %d to %d, not %d", sketch.MinSources, sketch.MaxSources, *sources)
		}
		if err := job.options.Validate(); err != nil {
			return usageError{err}
		}
		job.settings, err = settings()
		if err != nil {
			return err
		}
		job.settings.Refine, err = parseRanges(*ranges)
		if err != nil {
			return err
		}
		rec, closeRecording, err := openRecording(cmd, args[0])
		if err != nil {
			return err
		}
		defer closeRecording()
		sk := unmarked(*sources)
		if *sketchPath != "" {
			sk, err = importMarks(cmd, *sketchPath, rec)
			if err != nil {
				return err
			}
			job.options.Inputs = []string{*sketchPath}
		}
		if *confine {
			if err := labels.Confine(sk, nil); err != nil {
				return fmt.Errorf("%s: %w", *sketchPath, err)
			}
		}
		_, err = job.run(cmd, rec, sk)
		return err
	}
	return cmd
}

// openRecording opens a file. done closes it and prints its warnings, since a long file is checked as it is read.
func openRecording(cmd *cobra.Command, path string) (rec *audio.Recording, done func(), err error) {
	rec, err = audio.OpenContext(cmd.Context(), path)
	if err != nil {
		return nil, nil, err
	}
	return rec, func() {
		warn(cmd, rec.Warnings()...)
		_ = rec.Close()
	}, nil
}

// importMarks reads any file that --sketch takes, and passes on its warnings.
func importMarks(cmd *cobra.Command, path string, rec *audio.Recording) (*sketch.Sketch, error) {
	sk, err := labels.Import(path, rec, nil)
	if err == nil {
		warn(cmd, labels.Warnings(path)...)
	}
	return sk, err
}

func unmarked(sources int) *sketch.Sketch {
	sk := &sketch.Sketch{}
	for g := range sources {
		sk.Sources = append(sk.Sources, sketch.Source{Name: fmt.Sprintf("source-%d", g+1)})
	}
	return sk
}

// run separates and exports, and returns the files written.
func (s separation) run(cmd *cobra.Command, rec *audio.Recording, sk *sketch.Sketch) ([]string, error) {
	if err := s.check(rec, sk); err != nil {
		return nil, err
	}
	// The heap is a few large arrays with no pointers, so collecting often costs little, and keeps
	// garbage from doubling the memory of a long run.
	defer debug.SetGCPercent(debug.SetGCPercent(10))
	update, finish := showProgress(cmd, s.label+"separating")
	result, err := engine.Separate(cmd.Context(), rec, sk, s.settings, func(now *engine.Snapshot) { update(now.Progress) })
	finish()
	if err != nil {
		return nil, err
	}
	warn(cmd, result.Notices...)
	if !result.SumsToInput() && !s.options.Remainder && s.out != "" {
		warn(cmd, "the remainder is left out; add --remainder to write it")
	}
	var files []string
	for _, output := range []struct {
		path  string
		write func(context.Context, string, *audio.Recording, *engine.Snapshot, export.Options) (export.Report, error)
	}{{s.out, export.Sources}, {s.cleaned, export.Cleaned}} {
		if output.path == "" {
			continue
		}
		s.options.Threads = s.settings.Threads
		s.options.Progress, finish = showProgress(cmd, s.label+"writing")
		report, err := output.write(cmd.Context(), output.path, rec, result, s.options)
		finish()
		warn(cmd, report.Warnings...)
		files = append(files, report.Files...)
		if err != nil {
			return files, err
		}
	}
	if s.dictionary != "" {
		err = atomicfile.Write(s.dictionary, func(w io.Writer) error { return result.SaveDictionary(w, -1) })
	}
	return files, err
}

// check tells, before the work of separating, whether all that was asked for could be written.
func (s separation) check(rec *audio.Recording, sk *sketch.Sketch) error {
	if s.out != "" {
		if err := export.Check(s.out, rec, sk, s.options); err != nil {
			return err
		}
	}
	if s.cleaned != "" {
		if err := export.CheckCleaned(s.cleaned, rec, sk, s.options); err != nil {
			return err
		}
	}
	return s.checkDictionary(rec, sk)
}

func (s separation) checkDictionary(rec *audio.Recording, sk *sketch.Sketch) error {
	if s.dictionary == "" {
		return nil
	}
	if !strings.EqualFold(filepath.Ext(s.dictionary), ".json") {
		return usagef("the name of a dictionary must end in .json, as in voices.dictionary.json, but is %s", s.dictionary)
	}
	inputs := append([]string{rec.Path()}, s.options.Inputs...)
	for _, source := range sk.Sources {
		inputs = append(inputs, source.Sample)
	}
	if err := export.CheckNotInput(s.dictionary, inputs...); err != nil {
		return err
	}
	var trial atomicfile.Batch
	defer trial.Discard()
	_, err := trial.Create(s.dictionary)
	return err
}
