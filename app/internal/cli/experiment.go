package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"stemsketch/app/internal/experiment"
)

func experimentCommand() *cobra.Command {
	var names []string
	var list strings.Builder
	for _, e := range experiment.All {
		names = append(names, e.Name)
		fmt.Fprintf(&list, "\n  %-11s %s", e.Name, e.Summary)
	}
	cmd := &cobra.Command{
		Use:   "experiment NAME FOLDER",
		Short: "Measure separation on true sources, or rerun one of the papers' experiments",
		Long: "FOLDER holds one sound file for each source, or folders that do. The sources are mixed, separated\n" +
			"and scored in decibels, and the clips are averaged. The experiments are:\n" + list.String(),
		Example:   "  stemsketch demo --out demo && stemsketch experiment boxes demo/truth",
		Args:      exactArgs("the experiment's NAME", "the FOLDER of true sources"),
		ValidArgs: names,
	}
	var o experiment.Options
	flags := cmd.Flags()
	flags.StringSliceVar(&o.Sources, "only", nil, "keep only the sources with these `NAMES`, such as bass,guitar")
	flags.Float64Var(&o.Seconds, "seconds", 30, "use the first `S` seconds of each clip")
	flags.Uint64Var(&o.Settings.Seed, "seed", 0, "the seed `S` of the random starts and the simulated marks")
	flags.IntVar(&o.Settings.Threads, "threads", 0, "use `T` threads, not every core; the result is the same")
	flags.StringVar(&o.Settings.Method, "method", "", "the method `M`, in place of auto"+readBy("method"))
	pairs := flags.StringArray("set", nil, "a method's own setting, as `NAME=VALUE`; may be repeated"+readBy("set"))
	flags.StringSliceVar(&o.Leads, "lead", nil, "set the first of these `NAMES` that a clip has against the rest"+readBy("lead"))
	flags.BoolVar(&o.EverySource, "every-source", false, "separate all the sources, not a lead from the rest"+readBy("every-source"))
	flags.IntVar(&o.Boxes, "boxes", 0, "draw `N` boxes on each source, in place of the experiment's own number"+readBy("boxes"))
	flags.IntVar(&o.Rounds, "rounds", 0, "make `N` corrections, in place of 12"+readBy("rounds"))
	each := flags.Bool("each", false, "print every clip's table too")
	asJSON := flags.Bool("json", false, `print {"mean": TABLE, "clips": {FOLDER: TABLE, ...}}`)

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		values, err := parseValues(*pairs)
		if err != nil {
			return err
		}
		o.Settings.Values = values
		e, err := experiment.Named(args[0])
		if err == nil {
			err = cmp.Or(checkExperimentFlags(cmd, e), o.Validate())
		}
		if err != nil {
			return usageError{err}
		}
		result, err := runExperiment(cmd, e, args[1], o)
		if err != nil {
			return err
		}
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(result)
		}
		var text strings.Builder
		if *each {
			for _, dir := range slices.Sorted(maps.Keys(result.Clips)) {
				fmt.Fprintf(&text, "%s\n%s\n", dir, result.Clips[dir])
			}
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s%s\nIn dB; clips averaged: %d\n%s", text.String(), e.Summary, len(result.Clips), result.Mean)
		return err
	}
	return cmd
}

// readBy lists, for a flag's help, the experiments that take it.
func readBy(flag string) string {
	var names []string
	for _, e := range experiment.All {
		if slices.Contains(e.Reads, flag) {
			names = append(names, e.Name)
		}
	}
	return " (for " + strings.Join(names, ", ") + ")"
}

// checkExperimentFlags refuses a flag that only other experiments take, and a count of zero, which
// would pass for the default.
func checkExperimentFlags(cmd *cobra.Command, e experiment.Experiment) error {
	for _, other := range experiment.All {
		for _, name := range other.Reads {
			flag := cmd.Flags().Lookup(name)
			if flag.Changed && !slices.Contains(e.Reads, name) {
				return fmt.Errorf("the experiment %s does not take --%s%s", e.Name, name, readBy(name))
			}
			if flag.Changed && flag.Value.Type() == "int" && flag.Value.String() == "0" {
				return fmt.Errorf("--%s must be at least 1", name)
			}
		}
	}
	return nil
}

func runExperiment(cmd *cobra.Command, e experiment.Experiment, folder string, o experiment.Options) (experiment.Result, error) {
	dirs, err := experiment.Find(folder)
	if err != nil {
		return experiment.Result{}, err
	}
	update, finish := showProgress(cmd, e.Name)
	update(0)
	var warnings []string
	o.Done = func(dir string, leftOut error) {
		if leftOut != nil {
			warnings = append(warnings, fmt.Sprintf("%s is left out: %v", dir, leftOut))
		}
		update(float64(slices.Index(dirs, dir)+1) / float64(len(dirs)))
	}
	result, err := experiment.Run(cmd.Context(), e, dirs, o)
	finish()
	warn(cmd, warnings...)
	return result, err
}
