package plan

import (
	"context"
	"errors"
	"slices"

	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
)

// Entry is the result of one job as a file holds it. The stages between the jobs follow from the sketch, so none of
// them is stored. Its fields are part of the format: add to them, but change none.
type Entry struct {
	Name       string // of the job
	Stems      stems.Stored
	Iteration  int
	Notes      [][]sketch.Note
	Dictionary *dictionary.Dictionary
	Found      *Diagnosis
	// Fault is set, and Stems left empty, if a repair needed no model. It is the sound of the source FaultSource, and
	// the other source has the rest. The sound itself is stored so that no later change to a cure changes it.
	Fault       *stems.Packed
	FaultSource int
}

// Entries encodes the results of a plan whose jobs have all settled. It fails if they need more than room bytes.
func (p *Plan) Entries(ctx context.Context, r Results, room int) (entries []Entry, err error) {
	hasSpectra := map[int]bool{} // the sources that have spectra in an entry
	for _, job := range p.jobs {
		done := r.byKey[job.key]
		found := done.recipe.Estimate.Findings
		e := Entry{Name: job.name, Iteration: done.status.Iteration, Notes: found.Notes, Found: done.found}
		if c := done.cure; c != nil {
			e.Fault, e.FaultSource = c.packed, c.source
			if e.Fault == nil {
				e.Fault, err = stems.Pack(ctx, c.sound, job.recording(p.assembly(r)), &room)
			}
			if err != nil {
				return nil, err
			}
			entries = append(entries, e)
			continue
		}
		if found.Dictionary != nil && !hasSpectra[job.into[0]] {
			e.Dictionary, hasSpectra[job.into[0]] = found.Dictionary(), true
		}
		// A constraint's filter reads up to two windows beyond its mark, and a range has a fade.
		size, heard := done.recipe.Size, job.span.Shifted(-p.timeOf(job.from))
		reach := method.Fade + p.timeOf(2*size.Window)
		sample := func(t sketch.Seconds) int { return min(max(int(t*sketch.Seconds(size.Rate)), 0), size.Samples) }
		e.Stems, err = stems.Store(ctx, done.recipe, done.stems, sample(heard.From-reach), sample(heard.To+reach), &room)
		if err != nil {
			return nil, err
		}
		entries = append(entries, e)
	}
	return entries, nil
}

// Restore returns the results that were stored for the same sketch and settings. It stops at the first job that has no
// entry, since later jobs may depend on that one.
func (p *Plan) Restore(entries []Entry) (Results, error) {
	r, named := NoResults(), map[string]Entry{}
	for _, e := range entries {
		named[e.Name] = e
	}
	for _, job := range p.jobs {
		e, stored := named[job.name]
		if !stored {
			break
		}
		rec, sources := job.recording(p.assembly(r)), len(job.sketch.Sources)
		if e.Fault != nil && e.Found != nil && sources == 2 {
			r.add((&cure{e.Fault.Of(rec), e.FaultSource, e.Fault}).result(job, rec, *e.Found))
			continue
		}
		recipe, err := e.Stems.Recipe(rec, sources)
		if err != nil {
			return r, err
		}
		if e.Dictionary != nil && (len(e.Dictionary.Sources) != sources || e.Dictionary.Validate() != nil) {
			return r, errors.New("the stored result's spectra are damaged")
		}
		recipe.Estimate.Notes = e.Notes
		if e.Dictionary != nil {
			recipe.Estimate.Dictionary = func() *dictionary.Dictionary {
				return &dictionary.Dictionary{Step: e.Dictionary.Step, Sources: slices.Clone(e.Dictionary.Sources)}
			}
		}
		r.add(&result{job: job, recipe: recipe, stems: recipe.Of(rec), found: e.Found, status: method.Status{Iteration: e.Iteration, Progress: 1, Settled: true}})
	}
	return r, nil
}
