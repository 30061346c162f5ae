package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"golang.org/x/text/unicode/norm"

	"stemsketch/audio"
	"stemsketch/audio/bsseval"
)

func evaluateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "evaluate --truth DIR --estimate DIR",
		Short: "Score estimated sources against true ones, with BSS Eval",
		Long: "Prints BSS Eval's image scores in decibels: SDR (all error), ISR (filtering and panning),\n" +
			"SIR (other sources) and SAR (artefacts). Files are matched by name, whatever their suffix.",
		Args: exactArgs(),
	}
	truthDir := cmd.Flags().String("truth", "", "the folder `DIR` of true sources")
	estimateDir := cmd.Flags().String("estimate", "", "the folder `DIR` of estimates")
	asJSON := cmd.Flags().Bool("json", false, `print {"voice": {"sdr": ..., "isr": ..., "sir": ..., "sar": ...}, ...}`)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *truthDir == "" || *estimateDir == "" {
			return usagef("give both --truth DIR and --estimate DIR")
		}
		scores, err := evaluate(cmd, *truthDir, *estimateDir)
		if err != nil {
			return err
		}
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(scores)
		}
		return printScores(cmd.OutOrStdout(), scores)
	}
	return cmd
}

func evaluate(cmd *cobra.Command, truthDir, estimateDir string) (map[string]bsseval.Scores, error) {
	names, paths, err := matchByName(cmd, truthDir, estimateDir)
	if err != nil {
		return nil, err
	}
	var recordings []*audio.Recording
	for _, path := range paths {
		rec, done, err := openRecording(cmd, path)
		if err != nil {
			return nil, err
		}
		defer done()
		recordings = append(recordings, rec)
	}
	reference, err := bsseval.NewReference(cmd.Context(), recordings[:len(names)])
	if err != nil {
		return nil, err
	}
	scores, err := reference.Score(cmd.Context(), recordings[len(names):])
	byName := map[string]bsseval.Scores{}
	for g, s := range scores {
		byName[names[g]] = s
	}
	return byName, err
}

// matchByName returns the names that both folders have, and the paths of their truths and then of
// their estimates. A file with no partner, such as the mixture, is left out with a warning.
func matchByName(cmd *cobra.Command, truthDir, estimateDir string) (names, paths []string, err error) {
	truths, err := soundsByName(truthDir)
	if err != nil {
		return nil, nil, err
	}
	estimates, err := soundsByName(estimateDir)
	if err != nil {
		return nil, nil, err
	}
	all := maps.Clone(truths)
	maps.Copy(all, estimates)
	var estimatePaths []string
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if truths[name] == "" || estimates[name] == "" {
			warn(cmd, all[name]+" is left out: the other folder has no file of that name")
			continue
		}
		names, paths, estimatePaths = append(names, name), append(paths, truths[name]), append(estimatePaths, estimates[name])
	}
	if len(names) == 0 {
		return nil, nil, fmt.Errorf("no file in %s has the name of one in %s; name each estimate after its true source", estimateDir, truthDir)
	}
	return names, append(paths, estimatePaths...), nil
}

func soundsByName(dir string) (map[string]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot list the folder %s: %w", dir, errors.Unwrap(err))
	}
	paths := map[string]string{}
	for _, entry := range entries {
		if !audio.IsSoundFile(entry) {
			continue
		}
		name := norm.NFC.String(strings.TrimSuffix(entry.Name(), filepath.Ext(entry.Name())))
		path := filepath.Join(dir, entry.Name())
		if other := paths[name]; other != "" {
			return nil, fmt.Errorf("%s and %s are both the source %q; move one away", other, path, name)
		}
		paths[name] = path
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("there is no sound file in %s", dir)
	}
	return paths, nil
}

func printScores(w io.Writer, scores map[string]bsseval.Scores) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "source (dB)\t%7s\t%7s\t%7s\t%7s\n", "SDR", "ISR", "SIR", "SAR")
	for _, name := range slices.Sorted(maps.Keys(scores)) {
		s := scores[name]
		fmt.Fprintf(table, "%s\t%7.2f\t%7.2f\t%7.2f\t%7.2f\n", name, s.SDR, s.ISR, s.SIR, s.SAR)
	}
	return table.Flush()
}
