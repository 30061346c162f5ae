package auto

import (
	"context"
	"math"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// A long recording is searched a part at a time, until so many parts have each given a question.
const questionFrames, questionParts = 1024, 3

// Question picks a box to ask about, given any method's masks on in.Grid, which is the network's.
func Question(ctx context.Context, in *method.Input, s *sketch.Sketch, masks func(dst []float32, frame int)) (question sketch.Mark, ok bool, err error) {
	levels, raster := newLevelMeter(in.Recording, in.Grid), sketch.Rasterize(s, in.Grid)
	parts := (in.Grid.Frames + questionFrames - 1) / questionFrames
	// Successive questions start their search a golden ratio apart, and so cover the recording evenly.
	_, start := math.Modf(float64(len(s.Marks)) * math.Phi)
	first := int(float64(parts) * start)
	found, most := 0, 0.0
	for i := 0; i < parts && found < questionParts; i++ {
		part := (first + i) % parts
		r := frameRange{part * in.Grid.Frames / parts, (part + 1) * in.Grid.Frames / parts}
		envelope, err := levels.envelope(r)
		if err != nil {
			return question, false, err
		}
		power := kernel.Sum(envelope)
		if power == 0 {
			continue
		}
		cues, err := extractCues(ctx, in, levels, r)
		if err != nil {
			return question, false, err
		}
		sound := completion.NewSound(completion.ProfileOf(cues, envelope))
		b, score := Ask(sharesOnBands(in, masks, r), sound.Magnitude, completion.LabelsOf(raster, in.Sources, r.frames()))
		if score == 0 {
			continue
		}
		found++
		// Each part is scaled to one level, at which a hiss between two takes would seem worth asking about.
		if score*math.Sqrt(power) > most {
			b.From, b.To = b.From+r.from, b.To+r.from
			question, most = boxMark(b, in.Grid), score*math.Sqrt(power)
		}
	}
	return question, found > 0, nil
}

// sharesOnBands gives the masks of some frames as sources × positions.
func sharesOnBands(in *method.Input, masks func(dst []float32, frame int), r frameRange) kernel.Matrix {
	shares := kernel.NewMatrix(in.Sources, (r.to-r.from)*completion.Bands)
	frame := kernel.Packed(make([]float32, in.Sources*in.Grid.Bins()), in.Sources, in.Grid.Bins())
	for n := range r.to - r.from {
		masks(frame.Data, r.from+n)
		for g := range in.Sources {
			completion.MeanBands(shares.Row(g)[n*completion.Bands:], frame.Row(g))
		}
	}
	return shares
}

// A question is half a second long and up to about an octave tall, unless it is a whole turn.
const (
	questionCell, questionCells = 4, 4 // frames, and cells of them
	questionZones               = 4
	variancePenalty             = 3    // of the masks' variance within a box, beside the doubt in it
	mostMarked                  = 0.03 // a box with more than this part of its power marked is not asked about
	leastNeed                   = 0.05
	noveltyWeight               = 0.03 // of sound that is unlike any mark, beside the doubt
	mostNovelVariance           = 0.1  // of the power: one answer would not hold for a box with more
)

var zonesForQuestions = completion.Zones(28, 30)

// Ask picks a box whose sound is loud and in doubt, but has about the same masks all over, so that one answer holds for
// the whole of it. Doubt is the Gini impurity of the masks, 1 - Σ share², weighted by power. Ask favours the sources
// with the least marked sound, since the model can only find what it has been shown. Once two sources have marks, it
// also checks loud sound that is unlike any of them, however sure the masks are. shares is sources × positions,
// and magnitude is frames × bands. The score is 0 if there is no such box.
func Ask(shares, magnitude kernel.Matrix, labels completion.Labels) (best boxes.Box, bestScore float64) {
	d := measureDoubt(shares, magnitude, labels)
	knowsSeveral := d.knowsSeveral()
	for b := range d.power.Boxes(questionCells, questionZones) {
		in, unmarked := d.in(b)
		if !unmarked {
			continue
		}
		score := (in.doubt - variancePenalty*in.variance) * in.need * in.need
		if knowsSeveral {
			score += noveltyWeight * d.novel.Worth(b) * max(1-in.variance/(mostNovelVariance*in.power), 0)
		}
		if score > max(bestScore, 1) {
			best, bestScore = b, score
		}
	}
	if bestScore > 0 && knowsSeveral {
		best = d.turnAround(best, magnitude.Rows)
	}
	return best, bestScore
}
