package cmf

import (
	"math"
	"slices"

	"stemsketch/engine/internal/methods/cmf/harmonic"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// pitchTrack is the main melodic line of one stem of an excerpt.
type pitchTrack struct {
	pitches   []float64     // the pitch in each frame, in bins
	coherence kernel.Matrix // see harmonic.Coherence
	// harmonicity is the part of the stem's power that is coherent with the track: over 0.5 for one
	// instrument playing one note at a time, about 0.3 for chords, and under 0.1 for noise.
	harmonicity float32
	// polyphony is how much more of that power a second track explains: under 0.05 for most single
	// lines, and over it where two instruments play.
	polyphony float32
}

// trackPitches tracks the pitch of every stem. given holds the sketch's notes by source, which the tracker favours.
func (e *excerpt) trackPitches(tracker *harmonic.Tracker, given [][]sketch.Note) []pitchTrack {
	frequencies, mix := harmonic.Frequencies(e.mix), magnitudes(e.mix)
	stems, total := make([]kernel.Matrix, len(e.stems)), kernel.NewMatrix(e.frames(), e.bins())
	kernel.Fill(total.Data, 1e-20)
	for g, stem := range e.stems {
		stems[g] = magnitudes(stem)
		kernel.Add(total.Data, total.Data, stems[g].Data)
	}
	tracks := make([]pitchTrack, len(stems))
	parallel.For(e.in.Threads, len(stems), func(_, g int) {
		v, own := &tracks[g], stems[g]
		v.pitches = tracker.Track(own, e.hints(given[g]))
		sure := make([]float32, e.bins()) // the magnitude times the fourth power of its share
		for n, rough := range v.pitches {
			kernel.Divide(sure, own.Row(n), total.Row(n))
			kernel.Clamp(sure, sure, 1e-3, 1)
			kernel.Multiply(sure, sure, sure)
			kernel.Multiply(sure, sure, sure)
			kernel.Multiply(sure, sure, own.Row(n))
			v.pitches[n] = harmonic.Tune(rough, frequencies.Row(n), sure)
		}
		v.coherence = harmonic.Coherence(v.pitches, frequencies, mix)

		residue := harmonic.Without(own, v.pitches)
		second := tracker.Track(residue, nil)
		for n, rough := range second {
			second[n] = harmonic.Tune(rough, frequencies.Row(n), residue.Row(n))
		}
		excess := harmonic.Coherence(second, frequencies, mix)
		kernel.AddScaled(excess.Data, v.coherence.Data, -1)
		kernel.Clamp(excess.Data, excess.Data, 0, 1)

		power := own.Data
		kernel.Multiply(power, power, power)
		total := kernel.Sum(power) + 1e-20
		v.harmonicity = float32(kernel.Dot(power, v.coherence.Data) / total)
		v.polyphony = float32(kernel.Dot(power, excess.Data) / total)
	})
	return tracks
}

func (e *excerpt) hints(notes []sketch.Note) (hints []harmonic.Hint) {
	for _, note := range notes {
		from, to := framesIn(note.Time, e.grid)
		hints = append(hints, harmonic.Hint{From: max(from-e.first, 0), To: min(to-e.first, e.frames()), Pitch: float64(note.Pitch / e.grid.Freq(1))})
	}
	return hints
}

// pitchConfidence tells how well one pitch for each source can tell the sources apart, from 0 to 1. It is high only if
// at least two sources are harmonic and none has a second line, whose partials would be mistaken for leaks.
func pitchConfidence(tracks []pitchTrack) float32 {
	const polyphonic = 0.055 // at which the confidence has fallen to 1/e
	var harmonicities []float64
	var polyphony float64
	for _, v := range tracks {
		harmonicities = append(harmonicities, float64(v.harmonicity))
		polyphony = max(polyphony, float64(v.polyphony))
	}
	slices.Sort(harmonicities)
	return float32(math.Sqrt(harmonicities[len(harmonicities)-2]) * math.Exp(-square(polyphony/polyphonic)))
}

// notes cuts a source's track into the notes that begin in a span. A note is a run of frames in which the pitch is
// steady and its partials carry much of the stem's power.
func (e *excerpt) notes(g int, v pitchTrack, span sketch.Span[sketch.Seconds]) (notes []sketch.Note) {
	const audible, pure = 0.1, 0.25 // mean power of a bin, and harmonicity, in a frame
	power := magnitudes(e.stems[g])
	kernel.Multiply(power.Data, power.Data, power.Data)
	onset, sum := 0, 0.0 // of the note so far, and of its pitches
	for n := 0; n <= len(v.pitches); n++ {
		sounds := false
		if n < len(v.pitches) {
			total := kernel.Sum(power.Row(n))
			sounds = total > audible*float64(e.bins()) && kernel.Dot(power.Row(n), v.coherence.Row(n)) > pure*total
		}
		pitch := sum / float64(max(n-onset, 1))
		if sounds && (n == onset || math.Abs(v.pitches[n]/pitch-1) < detuning) {
			sum += v.pitches[n]
			continue
		}
		time := sketch.Span[sketch.Seconds]{From: e.grid.Time(max(e.first+onset, 0)), To: e.grid.Time(e.first + n)}
		if time.To-time.From >= shortestNote && span.From <= time.From && time.From < span.To {
			notes = append(notes, sketch.Note{Time: time, Pitch: sketch.Hertz(pitch) * e.grid.Freq(1)})
		}
		onset, sum = n+1, 0
	}
	return notes
}
