package plan

import (
	"context"
	"maps"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
)

// result is a job's output at one moment, which may not be final. It never changes.
type result struct {
	job    *Job
	recipe *stems.Recipe
	stems  stems.Stems
	status method.Status
	costs  []float64
	// found is set if a repair made the sound. The sound then already lies within the mark, and needs no mask.
	found *Diagnosis
	cure  *cure // or nil if a model was needed
}

// Results is what the jobs on one recording have made. It never changes, and is safe for concurrent use.
type Results struct {
	byKey    map[Key]*result
	lastFits map[int]*result // by step: the latest result of any fit, which is shown until the next has one
	// A method reads its recording many times, in windows that overlap, and each read of a source would otherwise
	// render every stage under it again.
	cache *audio.Cache
}

// NoResults is the results before any job.
func NoResults() Results {
	const blocks, blockSamples = 256, 1 << 17 // 128 MB, which is six minutes of stereo at 44.1 kHz
	return Results{map[Key]*result{}, map[int]*result{}, audio.NewCache(blocks, blockSamples)}
}

func (r Results) clone() Results {
	return Results{maps.Clone(r.byKey), maps.Clone(r.lastFits), r.cache}
}

func (r Results) add(done *result) {
	r.byKey[done.job.key] = done
	if done.job.kind() == fitting {
		r.lastFits[done.job.step()] = done
	}
}

func (r Results) hasSettled(job *Job) bool {
	return r.byKey[job.key] != nil && r.byKey[job.key].status.Settled
}

// Runner does the jobs of a plan, a little at a time. Use it from one goroutine.
type Runner struct {
	plan    *Plan
	results Results
	// tasks holds, by step, the model of each fit, which is kept for the next stroke. The key -1 holds the model of the
	// latest job of any other kind.
	tasks       map[int]*task
	uncollected *task // the task whose latest estimate has not been copied to results yet, or nil
	current     *Job  // the job of this plan that ran last, or nil
	lastFit     *task // the task that ran last, if that was a fit
}

// NewRunner returns a runner that starts with some finished results.
func NewRunner(from Results) *Runner { return &Runner{results: from.clone(), tasks: map[int]*task{}} }

// SetPlan switches to another plan of the same recording. The results of the previous plan are kept too, so that an
// undo costs nothing.
func (r *Runner) SetPlan(p *Plan) {
	r.collect()
	wanted := map[Key]bool{}
	for _, plan := range []*Plan{p, r.plan} {
		for i := 0; plan != nil && i < len(plan.jobs); i++ {
			wanted[plan.jobs[i].key] = true
		}
	}
	maps.DeleteFunc(r.results.byKey, func(key Key, _ *result) bool { return !wanted[key] })
	maps.DeleteFunc(r.results.lastFits, func(step int, _ *result) bool { return step >= p.sketch.Steps() })
	maps.DeleteFunc(r.tasks, func(step int, _ *task) bool { return step >= p.sketch.Steps() })
	r.plan, r.current = p, nil
	for _, job := range p.jobs {
		if done := r.results.byKey[job.key]; done != nil && job.kind() == fitting {
			r.results.lastFits[job.step()] = done
		}
	}
}

// Next returns the job to run, or nil if all have settled. A job that has begun goes on until it settles or the plan
// changes. Otherwise Next picks, among the unfinished jobs of the lowest rank, the one nearest to the user's focus.
func (r *Runner) Next(focus method.Focus) *Job {
	if r.current != nil && !r.results.hasSettled(r.current) {
		return r.current
	}
	first := slices.IndexFunc(r.plan.jobs, func(job *Job) bool { return !r.results.hasSettled(job) })
	if first < 0 {
		return nil
	}
	jobs := r.plan.jobs[first:]
	return jobs[focus.Next(len(jobs), func(i int) (sketch.Span[sketch.Seconds], bool) {
		return jobs[i].span, jobs[i].rank == jobs[0].rank && !r.results.hasSettled(jobs[i])
	})]
}

// HasBegun reports whether a job has a result.
func (r *Runner) HasBegun(job *Job) bool {
	return r.results.byKey[job.key] != nil || r.uncollected != nil && r.uncollected.job.key == job.key
}

// Step runs one step of a job that Next returned, and reports whether the new result should be shown at once.
func (r *Runner) Step(ctx context.Context, job *Job, focus method.Focus) (show bool, err error) {
	slot := -1
	if job.kind() == fitting {
		slot = job.step()
	}
	if r.uncollected != nil && r.uncollected.job.key != job.key {
		r.collect()
	}
	t, err := r.taskFor(job, slot)
	if err != nil {
		return false, err
	}
	delete(r.tasks, slot) // a model that fails or panics may be broken
	r.current, r.uncollected, r.lastFit = job, nil, nil
	err = t.step(ctx, focus)
	if err == nil || ctx.Err() != nil {
		r.tasks[slot] = t
	}
	if err != nil {
		return false, err
	}
	r.uncollected = t
	if job.kind() == fitting {
		r.lastFit = t
	}
	if t.status.Settled {
		r.collect()
	}
	return t.status.Settled && job.kind() != removing || t.status.Show, nil
}

// taskFor returns the task in a slot if its model suits a job, and otherwise a new one.
func (r *Runner) taskFor(job *Job, slot int) (*task, error) {
	old := r.tasks[slot]
	if old != nil && old.job.modelKey == job.modelKey {
		old.hasSketch = old.hasSketch && old.job.key == job.key && !old.status.Settled
		old.job = job
		return old, nil
	}
	delete(r.tasks, slot)
	if job.setup.Planes != nil && job.kind() == fitting { // the memory check allows for one such model
		maps.DeleteFunc(r.tasks, func(_ int, t *task) bool { return t.job.setup.Planes != nil })
	}
	t, err := newTask(job, r.plan.assembly(r.results))
	if err == nil && old != nil && slot >= 0 && old.job.input.key == job.input.key {
		t.kept = old.kept
	}
	return t, err
}

// collect adds the latest estimate to the results. That may copy the whole model, so it is put off until the results
// are needed.
func (r *Runner) collect() {
	if t := r.uncollected; t != nil {
		r.uncollected = nil
		r.results.add(t.result())
	}
}

// Results is all that has been made so far.
func (r *Runner) Results() Results {
	r.collect()
	return r.results.clone()
}

// Preparable returns the fit that took the last step, if its model can work ahead of the next stroke, or else nil.
func (r *Runner) Preparable() *Job {
	if r.lastFit == nil {
		return nil
	}
	return r.lastFit.job
}

// Prepare does a little of that work, and reports whether there may be more. It ignores errors, since the next step
// will meet them again and report them.
func (r *Runner) Prepare(ctx context.Context, focus method.Focus) bool {
	r.lastFit.setFocus(focus)
	worked, err := method.Prepare(ctx, r.lastFit.model)
	return worked && err == nil || ctx.Err() != nil
}
