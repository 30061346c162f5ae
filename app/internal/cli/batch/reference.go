package batch

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/resample"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/files/arrayfile"
	"stemsketch/internal/timespans"
)

const (
	surroundings     sketch.Seconds = 1 // kept on either side of a mark
	longestReference sketch.Seconds = 600
	pause                           = 0.5 // seconds between it and a recording, so that no frame holds both
)

// Reference is the marked sound of one recording. Put before another recording, its marks reach that as
// they would the rest of a long one.
type Reference struct {
	Sketch *sketch.Sketch // in the times of the marked sound

	rate  int
	sound [][]float32 // channel × samples
}

// NewReference copies what it needs of a recording. Hints, refined ranges and moves, which are tied to its time, are dropped.
func NewReference(rec *audio.Recording, sk *sketch.Sketch) (*Reference, error) {
	sk = carriedOver(sk)
	r := &Reference{Sketch: sk.WithMarks(nil).Clone(), rate: rec.Rate(), sound: make([][]float32, rec.Channels())}
	spans := markedSpans(sk, sketch.Duration(rec))
	for g, s := range sk.Sources {
		r.Sketch.Sources[g] = sketch.Source{Name: s.Name, Step: s.Step, Sample: s.Sample, Pan: s.Pan, Fault: s.Fault, Amount: s.Amount}
		r.Sketch.Sources[g].Confined = s.Fault != "" || s.Confined && len(spans) == 0
	}
	if len(spans) == 0 && slices.ContainsFunc(sk.Sources, isFault) {
		return r, nil
	}
	if len(spans) == 0 {
		return nil, errors.New("the recording has no marks to learn from; draw some on each source")
	}
	shifts := make([]sketch.Seconds, len(spans))
	for i, span := range spans {
		from, to := int(float64(span.From)*float64(r.rate)), int(math.Ceil(float64(span.To)*float64(r.rate)))
		shifts[i] = r.length() - sketch.Seconds(from)/sketch.Seconds(r.rate)
		if span.To+shifts[i] > longestReference {
			return nil, fmt.Errorf("the marks cover more than %g minutes; give a recording with fewer, since a minute of them is plenty", longestReference/60)
		}
		part := buffer.New(rec.Channels(), to-from)
		if err := rec.Read(part, from); err != nil {
			return nil, err
		}
		for c := range part {
			r.sound[c] = append(r.sound[c], part[c]...)
		}
	}
	for g, s := range sk.Sources {
		if isFault(s) { // each recording has its own noise and its own ceiling
			r.Sketch.Sources[g].Time = &sketch.Span[sketch.Seconds]{From: r.length() + pause, To: math.MaxInt32}
		}
	}
	// What lies around a confined source's marks is an example of the sound that it is to be told from.
	for step := range sk.Steps() {
		if free := sk.Unconfined(sk.SourcesOf(step)); len(free) == 1 {
			r.Sketch.Marks = append(r.Sketch.Marks, sketch.Mark{Source: free[0], Shape: sketch.Box, Strength: 1, Time: &sketch.Span[sketch.Seconds]{To: r.length()}})
		}
	}
	for _, m := range sk.Marks {
		when, _ := m.Bounds()
		at := slices.IndexFunc(spans, func(span sketch.Span[sketch.Seconds]) bool { return span.To >= when.From })
		if at < 0 || m.Channel != 0 {
			continue
		}
		if m.Shape == sketch.Box && m.Time != nil { // so that it does not reach into the other recording
			m.Time = &sketch.Span[sketch.Seconds]{From: max(when.From, spans[at].From), To: max(min(when.To, spans[at].To), spans[at].From)}
		}
		r.Sketch.Marks = append(r.Sketch.Marks, m.Shifted(shifts[at]))
	}
	return r, nil
}

// carriedOver is a sketch without what holds only for its own recording: its moves, its refined ranges, the steps
// that only take marked sounds out, and the marks that correct a repair.
func carriedOver(sk *sketch.Sketch) *sketch.Sketch {
	sk = sk.Clone()
	sk.Marks = slices.DeleteFunc(sk.Marks, func(m sketch.Mark) bool { return m.Kind.Moves() || isFault(sk.Sources[m.Source]) })
	for step := len(sk.Then); step > 0; step-- {
		sk.Then[step-1].Refine = nil
		if !sk.Replaces(step) && !isFault(sk.Sources[sk.SourcesOf(step)[0]]) {
			sk.DeleteSources(sk.SourcesOf(step)...)
		}
	}
	return sk
}

func isFault(s sketch.Source) bool { return s.Fault != "" }

func (r *Reference) length() sketch.Seconds { return sketch.TimeOf(len(r.sound[0]), r.rate) }

// markedSpans gives the times of the marks with their surroundings, in order and apart. A mark with no
// time holds for every recording, and needs no sound of its own.
func markedSpans(sk *sketch.Sketch, length sketch.Seconds) []sketch.Span[sketch.Seconds] {
	var all []sketch.Span[sketch.Seconds]
	for _, m := range sk.Marks {
		when, _ := m.Bounds()
		if math.IsInf(float64(when.To), 1) {
			when = sketch.Span[sketch.Seconds]{}
		}
		if span := (sketch.Span[sketch.Seconds]{From: max(when.From-surroundings, 0), To: min(when.To+surroundings, length)}); span.From < span.To {
			all = append(all, span)
		}
	}
	return timespans.Merged(all)
}

// Before returns the marked sound followed by a recording, in that one's format, and where in it that one is.
func (r *Reference) Before(rec *audio.Recording) (joined *audio.Recording, own sketch.Span[sketch.Seconds], err error) {
	if len(r.sound[0]) == 0 { // repairs need no marks
		return rec, sketch.Span[sketch.Seconds]{To: sketch.Duration(rec)}, nil
	}
	sound := r.sound
	if rec.Channels() != len(sound) { // places between the channels would mean nothing
		sound = [][]float32{buffer.Mono(sound)}
	}
	var marked [][]float32
	for _, x := range sound {
		marked = append(marked, slices.Concat(resample.Samples(x, r.rate, rec.Rate()), make([]float32, int(pause*float64(rec.Rate())))))
	}
	marked = slices.Repeat(marked, rec.Channels()/len(marked))
	joined, err = audio.Join(audio.FromSamples(rec.Rate(), marked), rec)
	time := func(sample int) sketch.Seconds { return sketch.TimeOf(sample, rec.Rate()) }
	return joined, sketch.Span[sketch.Seconds]{From: time(len(marked[0])), To: time(len(marked[0]) + rec.Len())}, err
}

// Recipe is a fingerprint of the marked sound, its marks, and settings that can be written as JSON.
func (r *Reference) Recipe(settings ...any) (string, error) {
	data, err := r.Sketch.Marshal("")
	if err != nil {
		return "", err
	}
	for _, channel := range r.sound {
		data = arrayfile.AppendFloat32(data, channel)
	}
	return fingerprint(bytes.NewReader(data), settings)
}
