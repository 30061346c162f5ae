package experiment

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/stft"
)

var questions = Experiment{"questions", "auto after answers to its own questions, and after answers about random loud regions of the same sizes", runQuestions}

func runQuestions(ctx context.Context, c Clip, base engine.Settings) (Table, error) {
	l, err := newListener(c.LeadAndRest())
	if err != nil {
		return Table{}, err
	}
	t, mixture, rng := Table{Columns: []string{"asked SDR", "random SDR"}}, l.Mixture(), rand.New(rand.NewPCG(base.Seed, 0))
	asked, random := l.Unmarked(), l.Unmarked()
	for answers := 1; answers <= 8; answers++ {
		snapshot, err := engine.Separate(ctx, mixture, asked, base, nil)
		if err != nil {
			return Table{}, err
		}
		if question, ok := snapshot.Question(); ok {
			asked, random = l.answer(asked, question), l.answer(random, l.somewhereLoud(rng, question))
		}
		if answers%4 != 0 {
			continue
		}
		var row []float64
		for _, sk := range []*sketch.Sketch{asked, random} {
			sdrs, err := l.meanSDRs(ctx, sk, base)
			if err != nil {
				return Table{}, err
			}
			row = append(row, sdrs...)
		}
		t.Add(fmt.Sprintf("%d answers", answers), row...)
	}
	return t, nil
}

// listener is a simulated user, who gives a box to the source that is loudest in it.
type listener struct {
	Clip
	grid  sketch.Grid
	power []kernel.Matrix // by source: frames × bins
}

func newListener(c Clip) (*listener, error) {
	window := stft.WindowFor(c.Rate, 0.064)
	l := &listener{Clip: c, grid: sketch.Grid{Rate: c.Rate, Window: window, Hop: window / 2, Frames: stft.FrameCount(c.Len(), window/2)}}
	for _, source := range c.Sources {
		block, err := stft.Read(audio.FromSamples(c.Rate, source), window, l.grid.Hop, 0, l.grid.Frames)
		if err != nil {
			return nil, err
		}
		power := kernel.NewMatrix(l.grid.Frames, l.grid.Bins())
		for _, channel := range block.Spectra {
			for n := range power.Rows {
				channel.AddPower(power.Row(n), n)
			}
		}
		block.Release()
		l.power = append(l.power, power)
	}
	return l, nil
}

func (l *listener) answer(sk *sketch.Sketch, box sketch.Mark) *sketch.Sketch {
	alone := &sketch.Sketch{Sources: sk.Sources, Marks: []sketch.Mark{box}}
	under, heard := sketch.Rasterize(alone, l.grid, 0), make([]float64, len(l.power))
	for n := range l.grid.Frames {
		for g := 0; under.Row(n) != nil && g < len(heard); g++ {
			heard[g] += kernel.Dot(l.power[g].Row(n), under.Row(n)[box.Source*l.grid.Bins():])
		}
	}
	box.Source, sk = slices.Index(heard, slices.Max(heard)), sk.Clone()
	sk.Marks = append(sk.Marks, box)
	return sk
}

// somewhereLoud centres a box, as long and as many mels tall as another, on a bin drawn by its power.
func (l *listener) somewhereLoud(rng *rand.Rand, like sketch.Mark) sketch.Mark {
	var total float64
	var frame, bin int
	for _, power := range l.power {
		for n := range power.Rows {
			for f, x := range power.Row(n) {
				total += float64(x)
				if rng.Float64()*total < float64(x) {
					frame, bin = n, f
				}
			}
		}
	}
	time, mel := l.grid.Time(frame), sketch.Mel.Position(l.grid.Freq(bin))
	length, height := (like.Time.To-like.Time.From)/2, (sketch.Mel.Position(like.Freq.To)-sketch.Mel.Position(like.Freq.From))/2
	like.Time = &sketch.Span[sketch.Seconds]{From: max(time-length, 0), To: time + length}
	like.Freq = &sketch.Span[sketch.Hertz]{From: sketch.Mel.Freq(mel - height), To: sketch.Mel.Freq(mel + height)}
	return like
}
