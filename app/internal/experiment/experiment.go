// Package experiment measures the product, and reruns the papers' experiments, on folders of true
// sources. An experiment turns one clip into a table of scores, and Run averages the tables. It
// drives the engine as any other caller does.
package experiment

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// Experiment is one table of figures.
type Experiment struct {
	Name, Summary string
	// Run gives the same rows and columns for every clip, or an Unfit error.
	Run func(ctx context.Context, clip Clip, o Options) (Table, error)
	// Reads names the flags that it takes, beyond those that every experiment does.
	Reads []string
	// ByKind says that Run gives one row, labelled with the clip's kind, and that kinds are averaged apart.
	ByKind bool
}

// All lists the experiments.
var All = []Experiment{
	fewBoxes,
	corrections,
	removals,
	harmonicBrush,
	refinement,
	howMuchMarked,
	howMuchWrong,
	overlap,
	nuclearNorm,
	questions,
	twoNotes,
	position,
	byExample,
}

// Named finds an experiment.
func Named(name string) (Experiment, error) {
	var names []string
	for _, e := range All {
		if e.Name == name {
			return e, nil
		}
		names = append(names, e.Name)
	}
	return Experiment{}, fmt.Errorf("there is no experiment %q: the experiments are %s", name, strings.Join(names, ", "))
}

// Unfit says why a clip does not suit an experiment, as in "it is mono". The clip is left out.
type Unfit string

func (u Unfit) Error() string { return string(u) }

// Options apply to every clip.
type Options struct {
	Sources  []string        // to keep, by name; nil keeps all
	Seconds  float64         // to use from the start of each clip
	Settings engine.Settings // the seed and threads; the method too, if the experiment reads it

	// These count only in the experiments that read them.
	Leads       []string // the first of these that a clip has is set against the rest; nil picks a voice
	EverySource bool     // separate all of a clip's sources, and not a lead from the rest
	Boxes       int      // on each source; 0 means the experiment's own number
	Rounds      int      // of corrections; 0 means 12

	// Done, if set, hears of each clip when it is finished, with the reason if it was left out.
	Done func(dir string, leftOut error)
}

// Validate names the first option that is out of range.
func (o Options) Validate() error {
	const shortest, longest = 1, 600
	if !(o.Seconds >= shortest && o.Seconds <= longest) {
		return fmt.Errorf("the seconds to use must be from %d to %d, not %g", shortest, longest, o.Seconds)
	}
	if o.Sources != nil && len(slices.Compact(slices.Sorted(slices.Values(o.Sources)))) < max(len(o.Sources), sketch.MinSources) {
		return fmt.Errorf("name at least %d sources to keep, each once", sketch.MinSources)
	}
	const most = 100
	if min(o.Boxes, o.Rounds) < 0 || max(o.Boxes, o.Rounds) > most {
		return fmt.Errorf("the numbers of boxes and of rounds must be from 1 to %d", most)
	}
	if o.EverySource && o.Leads != nil {
		return errors.New("separate either every source or a lead from the rest, not both")
	}
	return o.Settings.Validate()
}

// Result is the tables of the clips that suited an experiment, and their mean.
type Result struct {
	Mean  Table            `json:"mean"`
	Clips map[string]Table `json:"clips"` // by folder
}

// Run runs an experiment on the clips in dirs.
func Run(ctx context.Context, e Experiment, dirs []string, o Options) (Result, error) {
	result := Result{Clips: map[string]Table{}}
	var tables []Table
	for _, dir := range dirs {
		table, err := runClip(ctx, e, dir, o)
		if err == nil {
			tables, result.Clips[dir] = append(tables, table), table
		} else if _, unfit := errors.AsType[Unfit](err); !unfit {
			return Result{}, err
		}
		if o.Done != nil {
			o.Done(dir, err)
		}
	}
	if tables == nil {
		return Result{}, fmt.Errorf("no clip suits the experiment %s", e.Name)
	}
	if e.ByKind {
		result.Mean = meanByKind(tables)
	} else {
		result.Mean = mean(tables)
	}
	return result, nil
}

func runClip(ctx context.Context, e Experiment, dir string, o Options) (Table, error) {
	clip, err := Load(ctx, dir, o.Seconds, o.Sources...)
	if err == nil && o.Sources != nil {
		clip, err = clip.Pick(o.Sources)
	}
	if err != nil {
		return Table{}, err
	}
	return e.Run(ctx, clip, o)
}

// using gives the settings for a method, with its own settings as name, value, name, value.
func using(base engine.Settings, method string, values ...string) engine.Settings {
	base.Method, base.Values = method, map[string]string{}
	if method == "isnmf" || method == "cmf" { // the papers had only the marks that were drawn
		base.Values["marks"] = "drawn"
	}
	for i := 0; i < len(values); i += 2 {
		base.Values[values[i]] = values[i+1]
	}
	return base
}
