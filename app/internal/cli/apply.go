package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"stemsketch/app/internal/batch"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

func applyCommand() *cobra.Command {
	var job separation
	cmd := &cobra.Command{
		Use:   "apply DICTIONARY FOLDER --out DIR",
		Short: "Separate a folder of recordings with what was learned from one",
		Long: "Writes DIR/<recording>/<source>.wav for every recording in FOLDER and its subfolders.\n" +
			"A bad file is reported and the rest go on. Running again skips what is done.",
		Example: "  stemsketch separate day1.wav --sketch marks.json --method online --out day1 --save-dictionary birds.dictionary.json\n" +
			"  stemsketch apply birds.dictionary.json recordings --out separated",
		Args: exactArgs("the DICTIONARY", "the FOLDER of recordings"),
	}
	cmd.Flags().StringVar(&job.out, "out", "", "the folder `DIR` to write to; it is made if need be")
	settings := addSettingsFlags(cmd)
	addExportFlags(cmd, &job.options)
	var methods []string
	for _, m := range engine.Methods() {
		if m.UsesDictionary {
			methods = append(methods, m.Name)
		}
	}
	choice := strings.Join(methods, " or ")
	method := cmd.Flags().Lookup("method")
	method.DefValue, method.Usage = "online", "the method `M`: "+choice
	_ = method.Value.Set(method.DefValue)
	_ = cmd.MarkFlagDirname("out")

	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if job.out == "" {
			return usagef("say where the sources go, with --out DIR")
		}
		if err := job.options.Validate(); err != nil {
			return usageError{err}
		}
		job.settings, err = settings()
		if err != nil {
			return err
		}
		if !slices.Contains(methods, job.settings.Method) {
			return usagef("apply takes the method %s, not %s", choice, job.settings.Method)
		}
		return job.applyToFolder(cmd, args[0], args[1])
	}
	return cmd
}

func (s separation) applyToFolder(cmd *cobra.Command, dictionary, folder string) error {
	sk, err := engine.DictionarySketch(dictionary)
	if err != nil {
		return err
	}
	anyThreads := s.settings
	anyThreads.Threads = 0
	recipe, err := batch.Recipe(dictionary, anyThreads, s.options.Format, s.options.Masks, s.options.Remainder)
	if err != nil {
		return err
	}
	items, err := batch.List(folder, s.out, recipe)
	if err != nil {
		return err
	}
	var skipped, failed int
	for i, item := range items {
		if item.Done() {
			skipped++
			continue
		}
		s.out, s.label = item.Out, fmt.Sprintf("%d/%d %q: ", i+1, len(items), filepath.Base(item.Path))
		err := s.applyTo(cmd, item, sk)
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

func (s separation) applyTo(cmd *cobra.Command, item batch.Item, sk *sketch.Sketch) error {
	rec, closeRecording, err := openRecording(cmd, item.Path)
	if err != nil {
		return err
	}
	defer closeRecording()
	if err := item.Do(func() ([]string, error) { return s.run(cmd, rec, sk) }); err != nil {
		return fmt.Errorf("%s is not separated: %w", item.Path, err)
	}
	return nil
}
