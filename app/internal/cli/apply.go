package cli

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"stemsketch/app/internal/cli/batch"
	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// application is what `apply` is asked to do. It has a dictionary's sketch, a reference, or only repairs.
type application struct {
	separation
	pattern   batch.Pattern
	spectra   string // the dictionary's path
	sketch    *sketch.Sketch
	reference *batch.Reference
}

func applyCommand() *cobra.Command {
	var job application
	var marks marksFile
	cmd := &cobra.Command{
		Use:   "apply (PROJECT | RECORDING --sketch FILE | DICTIONARY | --remove KIND) FOLDER --out DIR",
		Short: "Separate a folder of recordings like one that is marked",
		Long: "Writes DIR/<recording>/<source>.wav for every recording in FOLDER and its subfolders.\n" +
			"A project or a marked recording is used with the learned model, and a dictionary with NMF.\n" +
			"A bad file is reported and the rest go on. Running again skips what is done.",
		Example: "  stemsketch apply day1.stemsketch recordings --out separated\n" +
			"  stemsketch apply day1.wav --sketch marks.json recordings --out separated --names '{recording} - {source}'\n" +
			"  stemsketch apply birds.dictionary.json recordings --out separated\n" +
			"  stemsketch apply --remove hum --remove noise episodes --only cleaned --out repaired",
		Args: func(cmd *cobra.Command, args []string) error {
			if job.repairs != nil && marks.path == "" && len(args) == 1 {
				return nil
			}
			return exactArgs("the PROJECT, RECORDING or DICTIONARY", "the FOLDER of recordings")(cmd, args)
		},
	}
	cmd.Flags().StringVar(&job.out, "out", "", "the folder `DIR` to write to; it is made if need be")
	cmd.Flags().StringVar((*string)(&job.pattern), "names", string(batch.DefaultPattern), "the `PATTERN` of the files' names in DIR, without the extension")
	marks.addFlags(cmd, "the `FILE` with the marks of RECORDING")
	job.repairs.addFlag(cmd)
	addTrackFlag(cmd)
	settings := addSettingsFlags(cmd)
	job.addExportFlags(cmd)
	method := cmd.Flags().Lookup("method")
	method.DefValue, method.Usage = "", "the method `M`; by default auto, or for a dictionary online"
	_ = cmd.MarkFlagDirname("out")

	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		fromDictionary := len(args) > 1 && marks.path == "" && !project.IsProject(args[0])
		switch {
		case job.out == "":
			return usagef("say where the sources go, with --out DIR")
		case job.options.Masks != "" && job.pattern != batch.DefaultPattern:
			return usagef("--masks needs a folder for each recording, so leave out --names")
		case job.options.Masks != "" && !fromDictionary:
			return usagef("--masks goes only with a dictionary; use separate for the masks of one recording")
		}
		if err := marks.check(); err != nil {
			return err
		}
		if err := cmp.Or(job.options.Validate(), job.pattern.Validate()); err != nil {
			return usageError{err}
		}
		if fromDictionary && !method.Changed {
			_ = method.Value.Set("online")
		}
		job.settings, err = settings()
		if err != nil {
			return err
		}
		switch {
		case fromDictionary:
			err = job.learnDictionary(args[0])
		case len(args) == 1:
			err = job.takeReference(audio.FromSamples(1, [][]float32{nil}), undivided())
		default:
			err = job.learnMarks(cmd, args[0], marks)
		}
		if err != nil {
			return err
		}
		return job.applyToFolder(cmd, args[len(args)-1])
	}
	return cmd
}

func (a *application) learnDictionary(path string) (err error) {
	var methods []string
	for _, m := range engine.Methods() {
		if m.UsesDictionary {
			methods = append(methods, m.Name)
		}
	}
	if !slices.Contains(methods, a.settings.Method) {
		return usagef("a dictionary takes the method %s, not %s; for that, give a project, or a recording and --sketch", strings.Join(methods, " or "), a.settings.Method)
	}
	a.spectra = path
	a.sketch, err = engine.DictionarySketch(path)
	if err == nil {
		a.sketch = a.repairs.after(a.sketch)
	}
	return err
}

// learnMarks takes the marked sound of a project, or of a recording with a file of marks.
func (a *application) learnMarks(cmd *cobra.Command, path string, marks marksFile) error {
	if marks.path == "" {
		doc, err := openProject(cmd, path)
		if err != nil {
			return err
		}
		defer doc.Close()
		return a.takeReference(doc.Recording(), doc.Sheet().Sketch)
	}
	rec, closeRecording, err := openRecording(cmd, path)
	if err != nil {
		return err
	}
	defer closeRecording()
	sk, err := marks.read(cmd, rec)
	if err != nil {
		return err
	}
	return a.takeReference(rec, sk)
}

func (a *application) takeReference(rec *audio.Recording, sk *sketch.Sketch) (err error) {
	a.options.Inputs = []string{rec.Path()}
	a.reference, err = batch.NewReference(rec, a.repairs.after(sk))
	if err == nil {
		a.sketch = a.reference.Sketch
	}
	return err
}

// recipe is a fingerprint of all that the results depend on, but for their recordings.
func (a *application) recipe(cmd *cobra.Command) (string, error) {
	anyThreads := a.settings
	anyThreads.Threads = 0
	settings := []any{anyThreads, a.options.Format, a.options.Masks, a.options.Remainder, a.options.Position, a.only, trackOf(cmd), a.pattern}
	if a.reference != nil {
		return a.reference.Recipe(settings...)
	}
	if a.repairs != nil {
		settings = append(settings, a.repairs)
	}
	return batch.Recipe(a.spectra, settings...)
}

func (a *application) applyToFolder(cmd *cobra.Command, folder string) error {
	trial := a.separation
	if err := trial.findSources(a.sketch); err != nil {
		return err
	}
	recipe, err := a.recipe(cmd)
	if err != nil {
		return err
	}
	items, err := batch.List(folder, a.out, recipe, a.pattern)
	if err == nil {
		err = batch.CheckDistinct(items, a.sketch)
	}
	if err != nil {
		return err
	}
	var skipped, failed int
	for i, item := range items {
		if item.Done() {
			skipped++
			continue
		}
		a.label = fmt.Sprintf("%d/%d %q: ", i+1, len(items), filepath.Base(item.Path))
		err := a.applyTo(cmd, item)
		if err != nil && cmd.Context().Err() != nil {
			return cmd.Context().Err()
		}
		if err != nil {
			failed++
			fmt.Fprintf(cmd.ErrOrStderr(), "stemsketch: %v\n", err)
		}
	}
	if _, err := fmt.Fprintf(cmd.OutOrStdout(), "%d separated, %d done before, %d failed\n", len(items)-skipped-failed, skipped, failed); err != nil || failed == 0 {
		return err
	}
	return fmt.Errorf("%d of %d recordings failed; running again tries only those", failed, len(items))
}

func (a *application) applyTo(cmd *cobra.Command, item batch.Item) error {
	rec, closeRecording, err := openRecording(cmd, item.Path)
	if err != nil {
		return err
	}
	defer closeRecording()
	job := a.separation
	job.out, job.options.Pattern, job.options.Original, job.options.Track = item.Out, item.Pattern, rec, trackOf(cmd)
	job.options.Overwrite = job.options.Overwrite || item.MadeWithoutReceipts()
	if a.reference != nil {
		var span sketch.Span[sketch.Seconds]
		rec, span, err = a.reference.Before(rec)
		job.options.Range = &span
	}
	if err == nil { // before the item's receipt goes, so that a refusal changes nothing
		err = job.prepare(cmd.Context(), rec, a.sketch)
	}
	if err == nil {
		err = item.Do(func() ([]string, error) { return job.write(cmd, rec, a.sketch) })
	}
	if err != nil {
		return fmt.Errorf("%s is not separated: %w", item.Path, err)
	}
	return nil
}
