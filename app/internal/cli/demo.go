package cli

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"stemsketch/app/internal/demo"
	"stemsketch/app/internal/export"
	"stemsketch/internal/files/atomicfile"
	"stemsketch/internal/files/wavfile"
)

const demoFolder = "stemsketch-demo"

func demoCommand(window Window) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo [--out DIR]",
		Short: "Open the built-in example, or separate it to files",
		Long: "Opens a short synthesised song and a starter sketch in the window.\n" +
			"With --out, or with no display, separates it to files instead (by default in " + demoFolder + ").",
		Args: exactArgs(),
	}
	var names []string
	for _, entry := range demo.List() {
		names = append(names, entry.Name)
	}
	out := cmd.Flags().String("out", "", "separate to the folder `DIR`")
	name := cmd.Flags().String("example", names[0], "the example `NAME` to separate to files: "+strings.Join(names, ", "))
	completeWith(cmd, "example", names)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *out == "" && *name == names[0] && window.unavailable() == nil {
			return window.open("", true)
		}
		example, err := demo.Named(*name)
		if err != nil {
			return usageError{err}
		}
		dir := cmp.Or(*out, demoFolder)
		files, err := separation{out: dir}.run(cmd, example.Mixture, example.Sketch)
		if err != nil {
			return err
		}
		input, truth := filepath.Join(dir, "input"), filepath.Join(dir, "truth")
		if err := saveDemo(example, input, truth); err != nil {
			return err
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Separated the demo into\n  %s\nThe mixture and its sketch are in %s, and the true sources in %s.\n",
			strings.Join(files, "\n  "), input, truth)
		return err
	}
	return cmd
}

// saveDemo writes what a user needs to try `separate` and `evaluate`.
func saveDemo(example *demo.Demo, input, truth string) error {
	if err := cmp.Or(atomicfile.MakeFolder(input), atomicfile.MakeFolder(truth)); err != nil {
		return err
	}
	for g, name := range export.FileNames(example.Sketch) {
		if err := wavfile.Save(filepath.Join(truth, name+".wav"), example.Sources[g]); err != nil {
			return err
		}
	}
	if err := wavfile.Save(filepath.Join(input, "mix.wav"), example.Mixture); err != nil {
		return err
	}
	return example.Sketch.Save(filepath.Join(input, "mix.sketch.json"))
}
