package plan

import (
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
	"stemsketch/internal/timespans"
)

// assembly builds the stages of a plan from the results that exist at one moment.
type assembly struct {
	Results
	plan        *Plan
	built       map[*stage]stems.Stems
	provisional bool // a stage has used a result that had not settled, or has done without one
}

func (p *Plan) assembly(r Results) *assembly {
	return &assembly{Results: r, plan: p, built: map[*stage]stems.Stems{}}
}

// stems builds a stage, or returns what was built for it before.
func (a *assembly) stems(s *stage) stems.Stems {
	if a.built[s] == nil {
		a.built[s] = s.build(a)
	}
	return a.built[s]
}

// result is a job's result so far, or nil. Asking for one that has not settled makes the assembly provisional.
func (a *assembly) result(job *Job) *result {
	a.provisional = a.provisional || !a.hasSettled(job)
	return a.byKey[job.key]
}

// cached reads a sound through the block cache. A provisional sound does not match its key yet, so it gets a unique
// key, and no later assembly will read its blocks.
func (a *assembly) cached(rec *audio.Recording, key Key) *audio.Recording {
	if a.provisional {
		return a.cache.Through(rec, new(key))
	}
	return a.cache.Through(rec, key)
}

// recording is the plan's. Each later step reads it several times for one read of its own, so it is then cached.
func (a *assembly) recording() *audio.Recording {
	if len(a.plan.steps) == 1 {
		return a.plan.rec
	}
	return a.cache.Through(a.plan.rec, "recording")
}

// grid is the grid on which the masks of all sources are shown. It is that of the first step's fit.
func (a *assembly) grid() sketch.Grid {
	first := a.plan.steps[0]
	if first.fit == nil {
		return first.DefaultGrid(first.rec)
	}
	return first.fitted(a).Dims().Grid
}

// Outcome is the result of a plan at one moment.
type Outcome struct {
	Stems       stems.Stems // of all the sketch's sources
	Synthesised bool        // they do not sum to the recording
	Settled     bool
	Progress    float64
	Pending     []sketch.Span[sketch.Seconds] // the times that work has yet to reach, in order
	Provisional bool                          // the sound will change at other times too
	Iteration   int                           // of the latest fit
	Costs       []float64                     // over its iterations
	Notices     []string
	Repairs     []Repair
	Findings
}

// Assemble joins the results that there are. It runs no model.
func (p *Plan) Assemble(r Results) Outcome {
	o := Outcome{Stems: p.assembly(r).stems(p.result), Settled: true, Progress: 1, Notices: slices.Clip(p.notices)}
	var done, all float64 // seconds
	for _, job := range p.jobs {
		length, own := float64(job.span.To-job.span.From), r.byKey[job.key]
		all += length
		if own != nil {
			done += length * own.status.Progress
			o.add(job, own)
		}
		switch {
		case r.hasSettled(job):
			continue
		case job.kind() != fitting:
			o.Pending = append(o.Pending, job.span)
		case own == nil:
			o.Provisional = true
		default:
			e := own.recipe.Estimate
			o.Pending, o.Provisional = append(o.Pending, e.Pending...), o.Provisional || e.Provisional || e.Pending == nil
		}
		o.Settled = false
	}
	o.Pending = timespans.Merged(o.Pending)
	if !o.Settled {
		o.Progress = done / max(all, 1e-9)
	}
	o.Findings, o.Repairs = p.findings(r, o.Stems), p.repairs(r)
	return o
}

// add takes a job's iterations, costs and notices into the outcome.
func (o *Outcome) add(job *Job, r *result) {
	if job.kind() == fitting || job.kind() == removing && o.Costs == nil {
		o.Iteration, o.Costs = r.status.Iteration, r.costs
	}
	o.Synthesised = o.Synthesised || job.kind() == fitting && r.recipe.Estimate.Synthesised
	for _, notice := range r.status.Notices {
		if !slices.Contains(o.Notices, notice) {
			o.Notices = append(o.Notices, notice)
		}
	}
}

// Input returns the sound that a step is given and the sources among which the step divides it, or nil if the step is
// not active.
func (p *Plan) Input(r Results, number int) (input *audio.Recording, holders []int) {
	for _, s := range p.steps {
		if s.number == number {
			return s.input.read(p.assembly(r)), slices.Clone(s.holders)
		}
	}
	return nil, nil
}
