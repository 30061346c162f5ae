package spectrogram

import (
	"errors"
	"maps"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/internal/ink"
	"stemsketch/internal/parallel"
)

// Cache holds the columns in and near a picture, so that panning analyses only what comes into view.
type Cache struct {
	resolution
	rec       *audio.Recording
	columns   map[int]*column // column i covers the samples from i·hop to (i+1)·hop
	analysers []*analyser     // by worker
}

// NewCache makes an empty cache, for one goroutine and one size of picture at a time.
func NewCache(rec *audio.Recording) *Cache { return &Cache{rec: rec} }

// Options says what to analyse.
type Options struct {
	Channel   Channel
	Sharpness float64 // as in Style
	WithPan   bool    // for Spectra.Pan
}

// Analyse returns the spectra under a picture, computing only the columns that the cache lacks.
func (s *Cache) Analyse(axes Axes, options Options, pass Pass) (*Spectra, error) {
	r := resolutionFor(axes, s.rec.Rate(), options.Sharpness)
	r.channel, r.withPan = options.Channel, options.WithPan
	frames := 1
	if pass.Thorough {
		frames = r.framesPerColumn()
	}
	columns, err := s.cover(axes, r, frames, pass.Stopped)
	if err != nil {
		return nil, err
	}
	return &Spectra{
		Rough:    slices.ContainsFunc(columns, func(c *column) bool { return c.frames < r.framesPerColumn() }),
		Bins:     r.bins(),
		BinWidth: float64(s.rec.Rate()) / float64(r.size),
		columns:  columns,
		rows:     rowsFor(axes, s.rec.Rate(), r.size),
		pixels:   make([]ink.Pixel, axes.height()),
	}, nil
}

// cover gives a column of at least so many frames for each pixel across. It gives up when stop says so.
func (s *Cache) cover(axes Axes, r resolution, frames int, stop func() bool) ([]*column, error) {
	if math.Abs(r.hop-s.hop) < 1e-7*r.hop { // panning changes the hop by rounding alone
		r.hop = s.hop
	}
	if r != s.resolution {
		s.resolution, s.columns = r, map[int]*column{}
		s.analysers = make([]*analyser, parallel.Workers(0))
	}
	width := axes.width
	first := int(math.Round(axes.start * float64(s.rec.Rate()) / r.hop))
	maps.DeleteFunc(s.columns, func(i int, _ *column) bool { return i < first-width/4 || i > first+width+width/4 })

	const perJob = 32
	columns := make([]*column, width)
	failures := make([]error, len(s.analysers))
	parallel.For(len(s.analysers), (width+perJob-1)/perJob, func(worker, job int) {
		for x := job * perJob; x < min((job+1)*perJob, width); x++ {
			columns[x] = s.columns[first+x]
			switch {
			case failures[worker] != nil:
				return
			case columns[x] != nil && columns[x].frames >= frames:
			case stop():
				failures[worker] = ErrSuperseded
			default:
				if s.analysers[worker] == nil {
					s.analysers[worker] = newAnalyser(s.rec, r)
				}
				columns[x], failures[worker] = s.analysers[worker].column(first+x, frames)
			}
		}
	})
	for x, c := range columns {
		if c != nil {
			s.columns[first+x] = c
		}
	}
	return columns, errors.Join(failures...)
}
