package spectrogram

import (
	"errors"
	"maps"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/internal/parallel"
	"stemsketch/widgets/plane"
)

var errSuperseded = errors.New("a newer scene is waiting")

// strip holds the columns in and near a picture, so that panning analyses only what comes into view.
type strip struct {
	resolution
	rec       *audio.Recording
	columns   map[int]*column // column i covers the samples from i·hop to (i+1)·hop
	analysers []*analyser     // by worker
}

// cover gives a column of at least so many frames for each pixel across a frame. It gives up when stop says so.
func (s *strip) cover(frame plane.Frame, r resolution, frames int, stop func() bool) ([]*column, error) {
	if math.Abs(r.hop-s.hop) < 1e-7*r.hop { // panning changes the hop by rounding alone
		r.hop = s.hop
	}
	if r != s.resolution {
		s.resolution, s.columns = r, map[int]*column{}
		s.analysers = make([]*analyser, parallel.Workers(0))
	}
	width := int(frame.Width)
	first := int(math.Round(float64(frame.Time.From) * float64(s.rec.Rate()) / r.hop))
	maps.DeleteFunc(s.columns, func(i int, _ *column) bool { return i < first-width/4 || i > first+width+width/4 })

	const perJob = 32
	columns := make([]*column, width)
	failures := make([]error, len(s.analysers))
	parallel.For(len(s.analysers), (width+perJob-1)/perJob, func(worker, job int) {
		for x := job * perJob; x < min((job+1)*perJob, width) && failures[worker] == nil; x++ {
			switch columns[x] = s.columns[first+x]; {
			case columns[x] != nil && columns[x].frames >= frames:
			case stop():
				failures[worker] = errSuperseded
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

// loudest estimates the highest level in a recording from windows spread over it.
func loudest(rec *audio.Recording) (level, error) {
	const probes, window = 256, 2048
	a := newAnalyser(rec, resolution{hop: float64(rec.Len()) / probes, window: window, size: window})
	var top level
	for i := range probes {
		c, err := a.column(i, 1)
		if err != nil {
			return 0, err
		}
		top = max(top, slices.Max(c.levels))
	}
	if top == 0 { // silence, as far as the probes saw
		top = fullScale
	}
	return top, nil
}

// rows says which bins make each row of a picture, from the top.
type rows []struct {
	from, to int32 // the loudest of these bins or, if they are equal, ...
	between  int32 // ... so many 256ths of the way from this bin to the next
}

func rowsFor(frame plane.Frame, rate, size int) rows {
	r := make(rows, int(frame.Height))
	last := float64(size / 2)
	binAt := func(y float64) float64 { return min(float64(frame.FreqAt(y))*float64(size)/float64(rate), last) }
	for y := range r {
		low, high := binAt(float64(y+1)), binAt(float64(y))
		if high-low > 1 {
			r[y].from, r[y].to = int32(math.Ceil(low)), int32(high)+1
			continue
		}
		whole, part := math.Modf(min((low+high)/2, last-1e-6))
		r[y].from, r[y].to, r[y].between = int32(whole), int32(whole), int32(part*256)
	}
	return r
}

// span is the bins that the rows read.
func (r rows) span() (from, to int) { return int(r[len(r)-1].from), int(max(r[0].to, r[0].from+2)) }

// sample gives each row its level.
func (r rows) sample(dst, levels []level) {
	dst = dst[:len(r)]
	for y, row := range r {
		l := levels[row.from]
		if row.from == row.to {
			l += level(int32(levels[row.from+1]-l) * row.between >> 8)
		}
		for _, other := range levels[row.from:row.to] {
			l = max(l, other)
		}
		dst[y] = l
	}
}

// peak is the bin that a row shows.
func (r rows) peak(y int, levels []level) int {
	row := r[y]
	best := int(row.from + row.between>>7)
	for bin := best + 1; bin < int(row.to); bin++ {
		if levels[bin] > levels[best] {
			best = bin
		}
	}
	return best
}
