package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"stemsketch/app/internal/export"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

func suggestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "suggest MIX --out FILE [--sketch FILE]",
		Short: "Propose marks for a voice against its accompaniment",
		Long: "Writes a sketch with the sources voice and accompaniment, or with those of --sketch.\n" +
			"Each mark's strength is the confidence in it.",
		Example: "  stemsketch suggest song.wav --out song.sketch.json\n" +
			"  stemsketch separate song.wav --sketch song.sketch.json --out stems",
		Args: exactArgs("the recording MIX"),
	}
	out := cmd.Flags().String("out", "", "the sketch `FILE` to write")
	givenPath := cmd.Flags().String("sketch", "", "a `FILE` of marks to keep and build on, such as time ranges where nobody sings")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *out == "" {
			return usagef("say where the sketch goes, with --out FILE")
		}
		if err := export.CheckNotInput(*out, args[0], *givenPath); err != nil {
			return err
		}
		rec, closeRecording, err := openRecording(cmd, args[0])
		if err != nil {
			return err
		}
		defer closeRecording()
		var given *sketch.Sketch
		if *givenPath != "" {
			given, err = importMarks(cmd, *givenPath, rec)
			if err != nil {
				return err
			}
		}
		suggested, err := engine.SuggestFor(cmd.Context(), rec, given)
		if err != nil {
			return err
		}
		if given == nil && !slices.ContainsFunc(suggested.Marks, func(m sketch.Mark) bool { return m.Source == 0 }) {
			warn(cmd, "no voice was heard clearly enough to mark; if there is one, draw a mark on it")
		}
		return suggested.Save(*out)
	}
	return cmd
}
