package experiment

import (
	"math"
	"slices"

	"stemsketch/audio/resample"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// pitchRate is the rate, in hertz, at which pitch is found.
const pitchRate = 16000

// Pitch returns a source's pitch in every frame, or 0 where it has none. It works in the time domain
// (de Cheveigné and Kawahara's YIN), and so shares nothing with the harmonic brush.
func (a *truth) Pitch(source int) []sketch.Hertz {
	mono := make([]float32, len(a.sources[source][0]))
	for _, channel := range a.sources[source] {
		kernel.Add(mono, mono, channel)
	}
	mono = resample.Samples(mono, a.Grid.Rate, pitchRate)
	pitch := make([]sketch.Hertz, a.Grid.Frames)
	for frame := range pitch {
		pitch[frame] = pitchAt(mono, int(a.Grid.Time(frame)*pitchRate))
	}
	return pitch
}

// pitchAt looks for a pitch of 70 to 900 Hz in the 25 ms around a sample. Anything higher is a formant.
func pitchAt(x []float32, centre int) sketch.Hertz {
	const length, shortestLag, longestLag, threshold = pitchRate / 40, pitchRate / 900, pitchRate / 70, 0.25
	start := centre - (length+longestLag/2)/2
	if start < 0 || start+length+longestLag > len(x) {
		return 0
	}
	a, total, previous := x[start:start+length], 0.0, 1.0
	for lag := 1; lag < longestLag; lag++ {
		b := x[start+lag:][:length]
		difference := kernel.Dot(a, a) + kernel.Dot(b, b) - 2*kernel.Dot(a, b)
		total += difference
		relative := difference * float64(lag) / total
		if previous < threshold && relative > previous {
			return pitchRate / sketch.Hertz(lag-1)
		}
		if lag >= shortestLag {
			previous = relative
		}
	}
	return 0
}

// Strokes traces the clearest partial of up to n of a source's loudest phrases, with a point every
// 80 ms that is off by about half a semitone. pitch is the source's, from Pitch.
func (a *truth) Strokes(source int, pitch []sketch.Hertz, n int) (strokes [][]sketch.Point) {
	const spacing = 0.08 // seconds
	untraced, worth := slices.Clone(pitch), a.worths()[source]
	for range n {
		frames := a.loudestPhrase(source, untraced)
		if len(frames) < 2 {
			break
		}
		partial, bias := a.clearestPartial(worth, pitch, frames), 0.3*a.random.NormFloat64()
		var stroke []sketch.Point
		for i, frame := range frames {
			if t := a.Grid.Time(frame); i == 0 || i == len(frames)-1 || t >= stroke[len(stroke)-1].Time+spacing {
				semitones := bias + 0.4*a.random.NormFloat64()
				stroke = append(stroke, sketch.Point{Time: t, Freq: pitch[frame] * partial * sketch.Hertz(math.Exp2(semitones/12))})
			}
		}
		clear(untraced[frames[0] : frames[len(frames)-1]+1])
		strokes = append(strokes, stroke)
	}
	return strokes
}

// clearestPartial returns the number, from 1 to 6, of the partial that is most worth marking in some frames.
func (a *truth) clearestPartial(worth kernel.Matrix, pitch []sketch.Hertz, frames []int) sketch.Hertz {
	worths := make([]float32, 6)
	for k := range worths {
		for _, frame := range frames {
			bin := int(math.Round(float64(k+1) * float64(pitch[frame]/a.Grid.Freq(1))))
			worths[k] += worth.Row(frame)[min(bin, a.Grid.Bins()-1)]
		}
	}
	return sketch.Hertz(1 + slices.Index(worths, slices.Max(worths)))
}

// loudestPhrase returns the pitched frames of the phrase that has the most magnitude.
func (a *truth) loudestPhrase(source int, pitch []sketch.Hertz) (best []int) {
	loudness, magnitudes := make([]float64, len(pitch)), make([]float32, a.Grid.Bins())
	for frame := range loudness {
		kernel.Sqrt(magnitudes, a.power[source].Row(frame))
		loudness[frame] = kernel.Sum(magnitudes)
	}
	var most float64
	for first := range pitch {
		frames, sum := a.phraseFrom(first, pitch), 0.0
		for _, frame := range frames {
			sum += loudness[frame]
		}
		if sum > most {
			best, most = frames, sum
		}
	}
	return best
}

// phraseFrom follows a pitch for up to one gesture, over no gap longer than 0.15 s and no leap wider
// than a fifth. It returns no frames if the first has no pitch.
func (a *truth) phraseFrom(first int, pitch []sketch.Hertz) []int {
	const longestGap, fifth = 0.15, 1.5
	if pitch[first] == 0 {
		return nil
	}
	frames := []int{first}
	for frame := first + 1; frame < len(pitch); frame++ {
		last := frames[len(frames)-1]
		if a.Grid.Time(frame-first) > longestGesture || a.Grid.Time(frame-last) > longestGap {
			break
		}
		if ratio := pitch[frame] / pitch[last]; 1/fifth < ratio && ratio < fifth {
			frames = append(frames, frame)
		}
	}
	return frames
}
