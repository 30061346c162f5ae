package plan

import (
	"cmp"
	"context"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/internal/repair"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// A search is tried on a job's recording before its model, which runs only if the search returns no fault.
type search struct {
	// find also says which of the job's two sources the fault is.
	find func(ctx context.Context, rec *audio.Recording) (fault *repair.Fault, source int, err error)
	key  Key // of what find depends on beside the job's sketch
}

// Diagnosis says what a repair found. Its fields are part of the stored format: add to them, but change none.
type Diagnosis struct {
	Kind        sketch.Fault
	Description string
	Places      []repair.Box
}

// Repair is what was found for a fault's source, or under one mark of a confined source.
type Repair struct {
	Source int
	Mark   int // index into the sketch's marks, or -1 for a search of the whole recording
	Diagnosis
}

func (s *step) checkMicrophones() error {
	if s.sketch.Sources[s.sketch.SourcesOf(s.number)[0]].Fault == sketch.Bleed && s.rec.Channels() < 2 {
		return repair.ErrOneMicrophone
	}
	return nil
}

// faultRemoval plans the search of a source's fault through the step's input.
func (s *step) faultRemoval(g int) *removal {
	source := s.sketch.Sources[g]
	everywhere := &sketch.Mark{Source: g, Shape: sketch.Box, Strength: source.Amount, Time: source.Time}
	when := timesOf(everywhere)
	sample := func(t sketch.Seconds) int {
		return int(math.Round(float64(min(max(t, 0), s.duration())) * float64(s.rec.Rate())))
	}
	from, to := sample(when.From), sample(when.To)
	var examples []sketch.Span[sketch.Seconds]
	for _, m := range s.marks {
		if s.showsNoise(m) {
			examples = append(examples, timesOf(m).Shifted(-s.timeOf(from)))
		}
	}
	job := &Job{
		name: "fault", rank: [3]int{1: removing}, span: when,
		input: s.input, from: from, to: to, setup: s.With(&auto.Method), into: []int{stems.Taken: g, stems.Left: -1},
		sketch: &sketch.Sketch{Sources: make([]sketch.Source, 2)},
		search: &search{key: with(with(0, source.Fault), examples...), find: func(ctx context.Context, rec *audio.Recording) (f *repair.Fault, _ int, err error) {
			f, err = repair.Find(ctx, rec, source.Fault, examples)
			return f, stems.Taken, err
		}},
	}
	s.add(job, 0)
	return &removal{mark: everywhere, job: job, key: withMark(job.key, everywhere)}
}

// showsNoise reports whether a mark shows a step's noise where it is alone, and so takes nothing itself.
func (s *step) showsNoise(m *sketch.Mark) bool {
	return m.Kind == sketch.Example && m.Cure == "" && s.sketch.Sources[m.Source].Fault == sketch.Noise && s.isInside(m)
}

// searchUnder looks for an exact cure for what a mark holds. A mark of a fault's source holds that fault.
func searchUnder(m sketch.Mark, source sketch.Source) *search {
	cure := m.Cure
	if slices.Contains(sketch.Cures(), source.Fault) {
		cure = cmp.Or(cure, source.Fault)
	}
	if cure == sketch.Sound || cure == "" && source.HasHints() { // only a method can use the hints
		return nil
	}
	return &search{key: with(0, cure), find: func(ctx context.Context, rec *audio.Recording) (f *repair.Fault, _ int, err error) {
		if cure == "" {
			f, err = repair.Diagnose(ctx, rec, m)
		} else {
			f, err = repair.Cure(ctx, rec, m, cure)
		}
		return f, stems.Taken, err
	}}
}

// searchForNoise takes the place of the default method between two sources, if all that is said of one is that
// some ranges are its own, and these turn out to hold only the noise that lies under the whole recording.
func (s *step) searchForNoise(sk *sketch.Sketch) *search {
	if len(sk.Sources) != 2 || s.Name != auto.Method.Name || slices.ContainsFunc(sk.Sources, sketch.Source.HasHints) {
		return nil
	}
	var ranges [2][]sketch.Span[sketch.Seconds]
	other := [2]bool{}
	for _, m := range sk.Marks {
		when, band := m.Bounds()
		isRange := m.Shape == sketch.Box && m.Kind == sketch.Example && band.From < 50 && float64(band.To) > 0.45*float64(s.rec.Rate())
		ranges[m.Source], other[m.Source] = append(ranges[m.Source], when), other[m.Source] || !isRange
		if m.Kind == sketch.Erase {
			return nil
		}
	}
	if other[0] && other[1] {
		return nil
	}
	return &search{find: func(ctx context.Context, rec *audio.Recording) (f *repair.Fault, _ int, err error) {
		for g := range ranges {
			if other[g] {
				continue
			}
			f, err = repair.NoiseFloor(ctx, rec, ranges[g])
			if err != nil || f != nil {
				return f, g, err
			}
		}
		return nil, 0, nil
	}}
}

// A cure is the sound that a search has found for one of a job's two sources.
type cure struct {
	sound  *audio.Recording
	source int
	packed *stems.Packed // what it is decoded from, or nil
}

// result gives the other source the rest of the job's recording.
func (c *cure) result(job *Job, rec *audio.Recording, found Diagnosis) *result {
	first := c.sound
	if c.source != 0 {
		first = stems.Recording(stems.Sounds(rec, job.setup.DefaultGrid(rec), c.sound, nil), 1)
	}
	r := soundResult(job, rec, first, found)
	r.cure = c
	return r
}

// soundResult is the settled result of a job with two sources, given the sound of the first.
func soundResult(job *Job, rec, first *audio.Recording, found Diagnosis) *result {
	sounds := stems.Sounds(rec, job.setup.DefaultGrid(rec), first, nil)
	recipe := &stems.Recipe{Size: sounds.Dims(), Sounds: []*audio.Recording{first, nil}}
	recipe.Estimate.Masks = func(dst []float32, frame int) { stems.Masks(sounds, dst, frame) }
	recipe.Estimate.Dictionary = func() *dictionary.Dictionary {
		return sampledSpectra(sounds, job.span.Shifted(-sketch.Seconds(job.from)/sketch.Seconds(rec.Rate())))
	}
	return &result{job: job, recipe: recipe, stems: sounds, status: method.Status{Progress: 1, Settled: true}, found: &found}
}

// sampledSpectra stands in for what a model would have learned: each source's spectrum at some moments of a span.
// It is nil if the sound cannot be read.
func sampledSpectra(s stems.Stems, span sketch.Span[sketch.Seconds]) *dictionary.Dictionary {
	const moments = 8
	size := s.Dims()
	d := &dictionary.Dictionary{Step: size.Freq(1), Sources: make([]dictionary.Source, size.Sources)}
	for i := range moments * size.Sources {
		g, at := i%size.Sources, span.From+(span.To-span.From)*(sketch.Seconds(i/size.Sources)+0.5)/moments
		block, err := stft.Read(stems.Recording(s, g), size.Window, size.Hop, int(at/size.Time(1)), 1)
		if err != nil {
			return nil
		}
		power := slices.Repeat([]float32{1e-30}, size.Bins())
		for _, channel := range block.Spectra {
			channel.AddPower(power, 0)
		}
		block.Release()
		d.Add(g, power, kernel.ItakuraSaito)
	}
	return d
}

// searched returns the result of a job's search, or nil if it has none or that finds nothing.
func searched(ctx context.Context, job *Job, rec *audio.Recording) (*result, error) {
	if job.search == nil {
		return nil, nil
	}
	f, source, err := job.search.find(ctx, rec)
	if err != nil || f == nil {
		return nil, err
	}
	return (&cure{sound: f.Recording(), source: source}).result(job, rec, Diagnosis{f.Kind, f.Description, f.Places}), nil
}

// repairs lists what the jobs have found so far, in the order of the steps and marks.
func (p *Plan) repairs(r Results) (list []Repair) {
	for _, job := range p.jobs {
		done := r.byKey[job.key]
		if done == nil || done.found == nil || job.kind() != removing {
			continue
		}
		found := Repair{job.into[stems.Taken], job.mark - 1, *done.found}
		if job.from > 0 {
			found.Places = slices.Clone(found.Places)
			for i := range found.Places {
				found.Places[i].Time = found.Places[i].Time.Shifted(p.timeOf(job.from))
			}
		}
		list = append(list, found)
	}
	slices.SortStableFunc(list, func(a, b Repair) int {
		return cmp.Or(p.sketch.Sources[a.Source].Step-p.sketch.Sources[b.Source].Step, a.Mark-b.Mark)
	})
	return list
}
