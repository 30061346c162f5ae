package plan

import (
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Findings is what the models have learned, by the sketch's sources and on the grid of the outcome. The components and
// the activity are those of the last step that has a fit. In the dictionary, a source may have no spectra.
type Findings = method.Findings

func (p *Plan) findings(r Results, all stems.Stems) (f Findings) {
	sources := len(p.sketch.Sources)
	f.Examples = make([]*audio.Recording, sources)
	var withSpectra []*Job
	for _, job := range p.jobs {
		done := r.byKey[job.key]
		if done == nil {
			continue
		}
		own := done.recipe.Estimate.Findings
		for i, g := range job.into {
			if g >= 0 && i < len(own.Examples) && own.Examples[i] != nil {
				f.Examples[g] = own.Examples[i]
			}
			if g >= 0 && i < len(own.Notes) {
				f.Notes = append(f.Notes, make([][]sketch.Note, sources-len(f.Notes))...)
				f.Notes[g] = addNotes(f.Notes[g], own.Notes[i], p.timeOf(job.from))
			}
		}
		if own.Dictionary != nil {
			withSpectra = append(withSpectra, job)
		}
		if job.kind() == fitting {
			setComponents(&f, job.into, done, all)
		}
	}
	if withSpectra != nil {
		f.Dictionary = func() *dictionary.Dictionary { return joinDictionaries(withSpectra, r, sources) }
	}
	return f
}

// addNotes adds to known the notes that it lacks, later by delay.
func addNotes(known, notes []sketch.Note, delay sketch.Seconds) []sketch.Note {
	earlier := known
	for _, note := range notes {
		note.Time = note.Time.Shifted(delay)
		if !slices.Contains(earlier, note) {
			known = append(known, note)
		}
	}
	return known
}

// setComponents gives f the components and the activity of a fit, moved to the grid of all. into maps the fit's sources
// to those of the sketch.
func setComponents(f *Findings, into []int, fit *result, all stems.Stems) {
	size := all.Dims()
	regridding := method.Regridding{From: fit.recipe.Size.Grid, To: size.Grid}
	own := regridding.Findings(fit.recipe.Estimate.Findings)
	f.Components, f.ComponentMask, f.Activity = nil, nil, nil
	if own.Components != nil {
		f.Components = func() []method.Component {
			components := own.Components()
			for k, c := range components {
				components[k].Source = into[c.Source]
			}
			return components
		}
		f.ComponentMask = func(dst []float32, component, frame int) {
			own.ComponentMask(dst, component, frame)
			masks, share := make([]float32, size.Sources*size.Bins()), make([]float32, size.Bins())
			stems.Masks(all, masks, frame)
			for _, g := range into {
				kernel.Add(share, share, masks[g*size.Bins():])
			}
			kernel.Multiply(dst, dst, share) // of the recording, and not only of the step's input
		}
	}
	if own.Activity != nil {
		f.Activity = func() [][]float32 {
			activity := slices.Repeat([][]float32{make([]float32, size.Frames)}, size.Sources)
			for i, row := range own.Activity() {
				activity[into[i]] = regridding.Frames(row)
			}
			return activity
		}
	}
}

// joinDictionaries gives each source the spectra of its fit, or else those of its first removal. It returns nil if
// there are none.
func joinDictionaries(jobs []*Job, r Results, sources int) (joined *dictionary.Dictionary) {
	jobs = slices.Clone(jobs)
	slices.SortStableFunc(jobs, func(a, b *Job) int { return b.kind() - a.kind() })
	for _, job := range jobs {
		if joined != nil && joined.Sources[job.into[0]].Spectra != nil {
			continue
		}
		d := r.byKey[job.key].recipe.Estimate.Dictionary()
		if d == nil {
			continue
		}
		if joined == nil {
			joined = &dictionary.Dictionary{Step: d.Step, Sources: make([]dictionary.Source, sources)}
		}
		for i, g := range job.into {
			if g >= 0 && joined.Sources[g].Spectra == nil {
				joined.Sources[g].Spectra = d.OnBins(i, joined.Step)
			}
		}
	}
	return joined
}
