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
	// runUp is what a block's sound has beyond its ends, since the filter draws on the frames around.
	runUp sketch.Seconds = 0.25
	// surroundings is how much an NMF sees on either side of a range, when a previous result stands
	// for the rest. The sources may well sound alone there.
	surroundings sketch.Seconds = 4

	blockFloats = 75e6  // 300 MB, for the block at work
	mostFloats  = 500e6 // 2 GB, for all that grows with the length of the range
)

// schedule cuts a range into blocks, orders them, and keeps the finished ones.
type schedule struct {
	in     *method.Input
	span   sketch.Span[sketch.Seconds]
	spans  []sketch.Span[sketch.Seconds] // of the blocks
	pieces []*piece                      // by block; nil until it is done
	done   int
}

// newSchedule cuts the input's range into equal blocks that fit in memory.
func newSchedule(in *method.Input) (schedule, error) {
	span, err := in.Range()
	if err != nil {
		return schedule{}, err
	}
	inside := within(span, in)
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

func longestBlockOf(in *method.Input) sketch.Seconds {
	grid := in.Grid
	frames := blockFloats / (in.Sources * in.Recording.Channels() * (14*modelledBins(in) + 5*grid.Bins())) // by the planes of a source
	return max(min(grid.Time(frames), longestBlock), grid.Time(8*grid.Window/grid.Hop), 4*runUp)
}

func modelledBins(in *method.Input) int {
	return min(int(sketch.Hertz(in.Values.Number("top"))/in.Grid.Freq(1))+2, in.Bins)
}

// within cuts a span to the recording.
func within(span sketch.Span[sketch.Seconds], in *method.Input) sketch.Span[sketch.Seconds] {
	return sketch.Span[sketch.Seconds]{From: max(span.From, 0), To: min(span.To, sketch.Duration(in.Recording))}
}

// framesAround gives the frames of the grid that a block's piece holds.
func framesAround(in *method.Input, block sketch.Span[sketch.Seconds]) (first, frames int) {
	rate := sketch.Seconds(in.Grid.Rate)
	margin := runUp + sketch.Seconds(in.Grid.Window)/(2*rate)
	seen := within(sketch.Span[sketch.Seconds]{From: block.From - margin, To: block.To + margin}, in)
	return stft.Covering(int(seen.From*rate), int((seen.To-seen.From)*rate)+1, in.Grid.Window, in.Grid.Hop)
}

// checkMemory refuses a range whose pieces, with so many other floats, would not fit.
func checkMemory(in *method.Input, span sketch.Span[sketch.Seconds], others float64) error {
	from, to := framesIn(span, in.Grid)
	pieces := float64(to-from) * float64(in.Sources*(in.Grid.Hop*in.Recording.Channels()+modelledBins(in)))
	if pieces+others > mostFloats {
		return fmt.Errorf("%.0f minutes are more than cmf can hold in memory: separate them with the method auto, and refine shorter ranges",
			float64(in.Grid.Time(max(to-from, int(others)/in.Bins)))/60)
	}
	return nil
}

// restart checks a new sketch's notes against the recording, and drops the finished blocks.
func (s *schedule) restart(sk *sketch.Sketch) error {
	rec := s.in.Recording
	s.pieces, s.done = make([]*piece, len(s.spans)), 0
	return sk.ValidateFor(sketch.Duration(rec), rec.Rate(), rec.Channels())
}

// next is the most urgent block still to do. There must be one.
func (s *schedule) next() int {
	return s.in.Focus.Next(len(s.spans), func(block int) (sketch.Span[sketch.Seconds], bool) { return s.spans[block], s.pieces[block] == nil })
}

func (s *schedule) finish(block int, p *piece) {
	s.pieces[block] = p
	s.done++
}

// estimate lays pieces, some of which may be nil, over masks. It has no notes yet.
func (s *schedule) estimate(under func(dst []float32, frame int), pieces []*piece) method.Estimate {
	own := &estimate{in: s.in, under: under}
	e := method.Estimate{Masks: own.masks, Gains: own.gains, Split: own.split, Synthesised: s.in.Values["output"] == synthesis}
	for block, p := range pieces {
		if s.pieces[block] == nil && len(s.spans) > 1 {
			e.Pending = append(e.Pending, within(s.spans[block], s.in))
		}
		if p != nil {
			own.pieces = append(own.pieces, p)
		}
	}
	e.Notes = make([][]sketch.Note, s.in.Sources)
	return e
}
