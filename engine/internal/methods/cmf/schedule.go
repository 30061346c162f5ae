package cmf

import (
	"fmt"
	"math"

	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

const (
	longestBlock sketch.Seconds = 12
	// blockMargin is how far a block's sound reaches beyond its ends, since the filter needs the neighbouring frames.
	blockMargin sketch.Seconds = 0.25
	// surroundings is how much sound the refiner's NMF sees on either side of a block. The sources may play alone
	// there, which shows their spectra.
	surroundings sketch.Seconds = 4

	blockFloats = 75e6  // 300 MB, for the block at work
	mostFloats  = 500e6 // 2 GB, for all that grows with the length of the range
)

// schedule cuts a range into blocks, orders them, and keeps the finished ones.
type schedule struct {
	in      *method.Input
	span    sketch.Span[sketch.Seconds]
	spans   []sketch.Span[sketch.Seconds] // of the blocks
	results []*blockResult                // by block; nil until it is done
	done    int
}

// newSchedule cuts the input's range into equal blocks that fit in memory.
func newSchedule(in *method.Input) (schedule, error) {
	span, err := in.Range()
	if err != nil {
		return schedule{}, err
	}
	inside := clipToRecording(span, in)
	blocks := make([]sketch.Span[sketch.Seconds], max(int(math.Ceil(float64((inside.To-inside.From)/longestBlockOf(in)))), 1))
	edge := func(i int) sketch.Seconds {
		return inside.From + (inside.To-inside.From)*sketch.Seconds(i)/sketch.Seconds(len(blocks))
	}
	for i := range blocks {
		blocks[i] = sketch.Span[sketch.Seconds]{From: edge(i), To: edge(i + 1)}
	}
	blocks[0].From, blocks[len(blocks)-1].To = span.From, span.To
	return schedule{in: in, span: span, spans: blocks}, nil
}

// longestBlockOf is the longest block whose matrices fit in blockFloats.
func longestBlockOf(in *method.Input) sketch.Seconds {
	grid := in.Grid
	frames := blockFloats / (in.Sources * in.Recording.Channels() * (14*modelledBins(in) + 5*grid.Bins())) // each channel of a source has about 14 matrices of the modelled bins and 5 of all bins
	return max(min(grid.Time(frames), longestBlock), grid.Time(8*grid.Window/grid.Hop), 4*blockMargin)
}

// modelledBins is the number of bins up to the setting "top".
func modelledBins(in *method.Input) int {
	return min(int(sketch.Hertz(in.Values.Number("top"))/in.Grid.Freq(1))+2, in.Bins)
}

// clipToRecording cuts a span to the recording.
func clipToRecording(span sketch.Span[sketch.Seconds], in *method.Input) sketch.Span[sketch.Seconds] {
	return sketch.Span[sketch.Seconds]{From: max(span.From, 0), To: min(span.To, sketch.Duration(in.Recording))}
}

// framesAround returns the frames of the grid that a block's result holds, with its margins.
func framesAround(in *method.Input, block sketch.Span[sketch.Seconds]) (first, frames int) {
	rate := sketch.Seconds(in.Grid.Rate)
	margin := blockMargin + sketch.Seconds(in.Grid.Window)/(2*rate)
	seen := clipToRecording(sketch.Span[sketch.Seconds]{From: block.From - margin, To: block.To + margin}, in)
	return stft.Covering(int(seen.From*rate), int((seen.To-seen.From)*rate)+1, in.Grid.Window, in.Grid.Hop)
}

// checkMemory refuses a range whose results would not fit in memory beside so many other floats.
func checkMemory(in *method.Input, span sketch.Span[sketch.Seconds], others float64) error {
	from, to := framesIn(span, in.Grid)
	results := float64(to-from) * float64(in.Sources*(in.Grid.Hop*in.Recording.Channels()+modelledBins(in)))
	if results+others > mostFloats {
		return fmt.Errorf("%.0f minutes are more than cmf can hold in memory: separate them with the method auto, and refine shorter ranges",
			float64(in.Grid.Time(max(to-from, int(others)/in.Bins)))/60)
	}
	return nil
}

// restart checks a new sketch's notes against the recording, and drops the finished blocks.
func (s *schedule) restart(sk *sketch.Sketch) error {
	rec := s.in.Recording
	s.results, s.done = make([]*blockResult, len(s.spans)), 0
	return sk.ValidateFor(sketch.Duration(rec), rec.Rate(), rec.Channels())
}

// next is the most urgent block still to do. There must be one.
func (s *schedule) next() int {
	return s.in.Focus.Next(len(s.spans), func(block int) (sketch.Span[sketch.Seconds], bool) { return s.spans[block], s.results[block] == nil })
}

func (s *schedule) finish(block int, p *blockResult) {
	s.results[block] = p
	s.done++
}

// estimate lays the results of blocks over the masks under. A result is nil if its block has not begun. The caller
// fills in the notes.
func (s *schedule) estimate(under func(dst []float32, frame int), results []*blockResult) method.Estimate {
	own := &estimate{in: s.in, under: under}
	e := method.Estimate{Masks: own.masks, Gains: own.gains, Split: own.split, Synthesised: s.in.Values["output"] == synthesis}
	for block, p := range results {
		if s.results[block] == nil && len(s.spans) > 1 {
			e.Pending = append(e.Pending, clipToRecording(s.spans[block], s.in))
		}
		if p != nil {
			own.results = append(own.results, p)
		}
	}
	e.Notes = make([][]sketch.Note, s.in.Sources)
	return e
}
