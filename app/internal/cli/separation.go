package cli

import (
	"context"
	"math"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/labels"
	"stemsketch/app/internal/mixer"
	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// A separation is what `separate`, `apply` and `demo` are asked to do with a recording.
type separation struct {
	// Where to write, if anywhere:
	out        string // the folder for the sources
	cleaned    string // the recording less its confined sources
	remix      string
	dictionary string // what was learned

	only, muted, gains []string  // as the flags give them
	levels             []float64 // of the remix, by source, before those flags; nil for 1

	repairs  repairs
	label    string // before the names of the stages
	settings engine.Settings
	options  export.Options
	stored   *engine.Snapshot // the result, if it need not be made
}

// addExportFlags declares the flags that shape the sources' files.
func (s *separation) addExportFlags(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &s.options
	flags.StringVar((*string)(&o.Format), "format", string(export.Float32), "the `FORMAT`: WAV as float32, pcm24 or pcm16; flac or flac16; mp3, opus or m4a through ffmpeg")
	flags.StringArrayVar(&s.only, "only", nil, "write only the source `NAME`; may be repeated")
	flags.StringVar((*string)(&o.Masks), "masks", "", "also write the estimated and the drawn masks as `KIND`: npy, mat or png")
	flags.BoolVar(&o.Remainder, "remainder", false, "also write remainder.wav when the sources do not sum to the input")
	flags.BoolVar(&o.Position, "position", false, "copy where the recording was made, from GPS tags, iXML or GUANO; by default it is left out")
	addOverwriteFlag(cmd, &o.Overwrite)
	completeWith(cmd, "format", export.Formats())
	completeWith(cmd, "masks", export.MaskFormats())
}

func addOverwriteFlag(cmd *cobra.Command, overwrite *bool) {
	cmd.Flags().BoolVar(overwrite, "overwrite", false, "replace files that were not made from this recording, or a sketch that differs")
}

// addMixFlags declares the flags that blend the sources into one file.
func (s *separation) addMixFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&s.cleaned, "cleaned", "", "write the recording less what --remove or --confine took to `FILE`, a sound or a video")
	flags.StringVar(&s.remix, "remix", "", "write the sum of the sources to `FILE`, a sound or a video")
	flags.StringArrayVar(&s.muted, "mute", nil, "leave the source `NAME` out of the remix; may be repeated")
	flags.StringArrayVar(&s.gains, "gain", nil, "set a source's level in the remix, as `NAME=DB`; may be repeated")
	flags.BoolVar(&s.options.OtherTracks, "other-tracks", false, "keep a video's other sound tracks, although they may hold what is removed or muted")
}

// run separates and exports, and returns the files written.
func (s separation) run(cmd *cobra.Command, rec *audio.Recording, sk *sketch.Sketch) (files []string, err error) {
	if err := s.prepare(cmd.Context(), rec, sk); err != nil {
		return nil, err
	}
	return s.write(cmd, rec, sk)
}

// prepare makes every refusal that needs no work.
func (s *separation) prepare(ctx context.Context, rec *audio.Recording, sk *sketch.Sketch) error {
	if err := s.findSources(sk); err != nil {
		return err
	}
	if s.options.Talkers == nil && s.only == nil {
		s.options.Talkers = export.Talkers(rec, sk)
	}
	return s.check(ctx, rec, sk)
}

// write is run after prepare.
func (s separation) write(cmd *cobra.Command, rec *audio.Recording, sk *sketch.Sketch) (files []string, err error) {
	// The heap is a few large arrays with no pointers, so collecting often costs little, and keeps
	// garbage from doubling the memory of a long run.
	defer debug.SetGCPercent(debug.SetGCPercent(10))
	result, err := s.result(cmd, rec, sk)
	if err != nil {
		return nil, err
	}
	warn(cmd, result.Notices...)
	s.tellRepairs(cmd, result)
	if !result.SumsToInput() && !s.options.Remainder && s.out != "" {
		warn(cmd, "the remainder is left out; add --remainder to write it")
	}
	remix := func(ctx context.Context, path string, rec *audio.Recording, result *engine.Snapshot, o export.Options) (export.Report, error) {
		return export.Remix(ctx, path, rec, result, mixer.Gains{Sources: s.levels}, o)
	}
	dictionary := func(ctx context.Context, path string, rec *audio.Recording, result *engine.Snapshot, o export.Options) (export.Report, error) {
		return export.Dictionary(ctx, path, rec, result, -1, o)
	}
	for _, output := range []struct {
		path  string
		write func(context.Context, string, *audio.Recording, *engine.Snapshot, export.Options) (export.Report, error)
	}{{s.out, export.Sources}, {s.cleaned, export.Cleaned}, {s.remix, remix}, {s.dictionary, dictionary}} {
		if output.path == "" {
			continue
		}
		options := s.options
		options.Threads, options.Inputs = s.settings.Threads, slices.Concat(options.Inputs, files)
		update, finish := showProgress(cmd, s.label+"writing")
		options.Progress = update
		report, err := output.write(cmd.Context(), output.path, rec, result, options)
		finish()
		warn(cmd, report.Warnings...)
		files = append(files, report.Files...)
		if err != nil {
			return files, err
		}
	}
	return files, nil
}

func (s separation) result(cmd *cobra.Command, rec *audio.Recording, sk *sketch.Sketch) (*engine.Snapshot, error) {
	if s.stored != nil {
		return s.stored, nil
	}
	update, finish := showProgress(cmd, s.label+"separating")
	defer finish()
	if s.options.Range != nil && s.options.Masks == "" && s.dictionary == "" {
		return separateRange(cmd.Context(), rec, sk, s.settings, *s.options.Range, update)
	}
	return engine.Separate(cmd.Context(), rec, sk, s.settings, func(now *engine.Snapshot) { update(now.Progress) })
}

// separateRange stops once a range of a long recording is done.
func separateRange(ctx context.Context, rec *audio.Recording, sk *sketch.Sketch, settings engine.Settings, span sketch.Span[sketch.Seconds],
	progress func(float64),
) (*engine.Snapshot, error) {
	changed := make(chan struct{}, 1)
	e := engine.Start(rec, nil, func() {
		select {
		case changed <- struct{}{}:
		default:
		}
	})
	defer e.Close()
	e.Focus(sketch.Span[sketch.Seconds]{From: span.From - 1, To: span.To + 1})
	e.Update(sk, settings)
	for {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-changed:
		}
		now := e.Snapshot()
		if now.State != engine.Working || now.HasSettledIn(span) {
			return now, now.Err
		}
		progress(now.Progress)
	}
}

// findSources turns the names that the flags give into the sources to write and the levels of the remix.
func (s *separation) findSources(sk *sketch.Sketch) error {
	var unknown error
	outputs := &sketch.Sketch{}
	for _, g := range sk.Outputs() {
		outputs.Sources = append(outputs.Sources, sk.Sources[g])
	}
	find := func(name string) int {
		g := labels.SourceNamed(outputs, name)
		if g < 0 {
			var names []string
			for _, source := range outputs.Sources {
				names = append(names, strconv.Quote(source.Name))
			}
			unknown = usagef("there is no source %q; the sources are %s", name, strings.Join(names, ", "))
		}
		return sk.Outputs()[max(g, 0)]
	}
	for _, name := range s.only {
		s.options.Only = append(s.options.Only, find(name))
	}
	if s.levels == nil {
		s.levels = slices.Repeat([]float64{1}, len(sk.Sources))
	}
	for _, pair := range s.gains {
		at := strings.LastIndex(pair, "=")
		decibels, err := strconv.ParseFloat(strings.TrimSuffix(strings.ToLower(pair[at+1:]), "db"), 64)
		if at < 0 || err != nil || !(project.MinGain <= decibels && decibels <= project.MaxGain) {
			return usagef("--gain takes NAME=DB, from %g to %g, not %q", project.MinGain, project.MaxGain, pair)
		}
		s.levels[find(pair[:at])] = math.Pow(10, decibels/20)
	}
	for _, name := range s.muted {
		s.levels[find(name)] = 0
	}
	return unknown
}
