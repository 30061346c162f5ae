package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"stemsketch/app/internal/demo"
	"stemsketch/app/internal/export"
	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/audio/bsseval"
	"stemsketch/engine"
	"stemsketch/internal/dsp/buffer"
)

const (
	mostScoredSamples = 1 << 27 // of all sources and channels, which scoring holds in memory
	renderedAtOnce    = 1 << 17 // samples, between looks at whether the session has closed
	longestCurve      = 400
)

// Scoring compares each new estimate with the true sources, when those are loaded.
type Scoring struct {
	// Curve is the scores of the estimates so far, oldest first, each by output.
	Curve [][]bsseval.Scores
	// Err is why the latest estimate has no score.
	Err error

	doc        *project.Document
	notifier   *Notifier
	jobs       *Jobs
	separation *Separation

	truth  *Truth
	scored *engine.Snapshot
	busy   bool
}

// Truth is the true sources of a recording, in the order of its sketch.
type Truth struct {
	reference *bsseval.Reference
	sources   int
}

// Loaded reports whether there are true sources.
func (sc *Scoring) Loaded() bool { return sc.truth != nil }

// Use starts a new curve against some true sources, or stops scoring if they are nil.
func (sc *Scoring) Use(truth *Truth) {
	sc.truth, sc.Curve, sc.Err, sc.scored = truth, nil, nil, nil
	sc.notifier.Changed()
}

// Loader returns the slow work of reading the true sources: from a folder with a file named after each
// source, or from the demo if folder is empty.
func (sc *Scoring) Loader(folder string) func(context.Context) (*Truth, error) {
	rec, names, demoName := sc.doc.Recording(), export.FileNames(sc.doc.Sheet().Sketch), sc.doc.Demo()
	names = slices.DeleteFunc(names, func(name string) bool { return name == "" }) // of sources that are not outputs
	return func(ctx context.Context) (*Truth, error) {
		if rec.Len()*rec.Channels()*len(names) > mostScoredSamples {
			return nil, errors.New("this recording is too long to score live; export it and use 'stemsketch evaluate'")
		}
		var sources []*audio.Recording
		if folder == "" {
			d, err := demo.Named(demoName)
			if err != nil {
				return nil, err
			}
			sources, names = d.Sources, nil
		}
		for _, name := range names {
			source, err := readTruth(ctx, folder, name, rec)
			if err != nil {
				return nil, err
			}
			sources = append(sources, source)
		}
		reference, err := bsseval.NewReference(ctx, sources)
		return &Truth{reference, len(sources)}, err
	}
}

// readTruth reads the file of a source into memory, so that nothing stays open.
func readTruth(ctx context.Context, folder, name string, like *audio.Recording) (*audio.Recording, error) {
	paths, err := audio.SoundFilesBelow(folder)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(paths, func(path string) bool {
		return strings.EqualFold(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), name)
	})
	if at < 0 {
		return nil, fmt.Errorf("%s has no file for the source %q; name the sources after the files", folder, name)
	}
	file, err := audio.OpenContext(ctx, paths[at])
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if file.Rate() != like.Rate() || file.Channels() != like.Channels() {
		return nil, fmt.Errorf("%s has %d channels at %d Hz, but the recording has %d at %d Hz",
			paths[at], file.Channels(), file.Rate(), like.Channels(), like.Rate())
	}
	samples := buffer.New(like.Channels(), like.Len())
	return audio.FromSamples(like.Rate(), samples), file.Read(samples, 0)
}

// sync scores the latest estimate. Those that come while it is at work are skipped.
func (sc *Scoring) sync() {
	snapshot, truth := sc.separation.Result().Snapshot, sc.truth
	if truth == nil || sc.busy || snapshot == sc.scored || !snapshot.HasEstimate() {
		return
	}
	sc.scored, sc.busy = snapshot, true
	sc.jobs.Run("", func(ctx context.Context) (func(), error) {
		scores, err := truth.score(ctx, snapshot, sc.doc.Recording())
		return func() {
			sc.busy = false
			if truth != sc.truth {
				return
			}
			sc.Err = err
			if err == nil {
				sc.Curve = append(sc.Curve[max(len(sc.Curve)-longestCurve, 0):], scores)
			}
		}, nil
	})
}

func (t *Truth) score(ctx context.Context, snapshot *engine.Snapshot, rec *audio.Recording) ([]bsseval.Scores, error) {
	if n := len(snapshot.Sketch.Outputs()); n != t.sources {
		return nil, fmt.Errorf("the sketch has %d sources, but there are %d true ones", n, t.sources)
	}
	samples := buffer.PerSource(len(snapshot.Sketch.Sources), rec.Channels(), rec.Len())
	var estimates []*audio.Recording
	for _, g := range snapshot.Sketch.Outputs() {
		estimates = append(estimates, audio.FromSamples(rec.Rate(), samples[g]))
	}
	block := make([][][]float32, len(samples))
	for start := 0; start < rec.Len(); start += renderedAtOnce {
		for g := range block {
			block[g] = buffer.Slice(samples[g], start, min(start+renderedAtOnce, rec.Len()))
		}
		if err := cmp.Or(ctx.Err(), snapshot.Render(block, start)); err != nil {
			return nil, err
		}
	}
	return t.reference.Score(ctx, estimates)
}
