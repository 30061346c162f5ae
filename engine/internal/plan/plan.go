// Package plan turns a sketch into stages, and knows which results are still valid after a change.
//
// A [Plan] is a graph of stages from package stems. Most cost nothing to set up. The others are jobs: a model must run
// before they have a result. Each job has a key, which is a hash of everything that determines its result, so a job
// whose key is the same after an edit keeps its result. A [Runner] does the jobs, and [Plan.Assemble] joins the results
// that there are so far.
//
// Each step of a sketch becomes these stages, one after another:
//
//	fit          a method separates the step's input by the examples, and cmf refines ranges of that  fit.go
//	removals     each mark of a confined source takes out a sound, which is found in the input alone  removals.go
//	constraints  "not" marks, "all" marks and moves pass sound from source to source                  constraints.go
//
// Planning reads no sound. It only builds closures, which an assembly calls once results are to be shown.
package plan

import (
	"fmt"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
)

// Settings is how one step is separated.
type Settings struct {
	method.Setup
	Refine []sketch.Span[sketch.Seconds]
}

// Plan is the work that a sketch calls for. It never changes.
type Plan struct {
	rec     *audio.Recording
	sketch  *sketch.Sketch
	steps   []*step // the active ones
	jobs    []*Job  // by rank
	result  *stage
	notices []string
}

// stage builds stems from the results of jobs. An assembly calls build at most once, and remembers what it returned.
type stage struct{ build func(a *assembly) stems.Stems }

// sound is a recording that will be read from the stages, such as the sum of some sources. Its key is known at planning
// time, and two sounds with the same key have the same samples.
type sound struct {
	key  Key
	read func(a *assembly) *audio.Recording
}

// step holds what is needed to plan one step of a sketch.
type step struct {
	*Plan
	Settings
	number  int
	marks   []*sketch.Mark
	indices []int // the index of each of those marks in the whole sketch
	input   sound
	// holders lists the unconfined sources that hold the step's input at this point of planning. They begin as the
	// sources that the step splits, and planFit replaces them by the step's own.
	holders []int
	fit     *Job // nil if no method runs

	*pipeline
}

// pipeline is the last stage that has been planned so far, which gives the stems of all sources.
type pipeline struct {
	stage *stage
	keys  []Key // by source: the key of its sound after that stage
}

func (w *pipeline) clone() *pipeline { return &pipeline{w.stage, slices.Clone(w.keys)} }

// wrap appends a stage. build receives the stems of the stage before it.
func (w *pipeline) wrap(build func(a *assembly, under stems.Stems) stems.Stems) {
	under := w.stage
	w.stage = &stage{func(a *assembly) stems.Stems { return build(a, a.stems(under)) }}
}

// sum is the sound of some sources added together, as they are at this point of the pipeline.
func (w *pipeline) sum(sources []int) sound {
	s, from := sound{}, w.stage
	for _, g := range sources {
		s.key = with(s.key, w.keys[g])
	}
	s.read = func(a *assembly) *audio.Recording { return a.cached(stems.Recording(a.stems(from), sources...), s.key) }
	return s
}

// New plans a valid sketch, with settings for each of its steps. It returns an error for anything that can be known to
// fail without running a model.
func New(rec *audio.Recording, sk *sketch.Sketch, settings []Settings) (*Plan, error) {
	p, w := &Plan{rec: rec, sketch: sk}, &pipeline{keys: make([]Key, len(sk.Sources))}
	marks, indices := make([][]*sketch.Mark, sk.Steps()), make([][]int, sk.Steps())
	for i := range sk.Marks {
		m := &sk.Marks[i]
		step := sk.StepOf(m)
		marks[step], indices[step] = append(marks[step], m), append(indices[step], i)
	}
	for number := range sk.Steps() {
		if !sk.Active(number) {
			continue
		}
		s := &step{Plan: p, Settings: settings[number], number: number, marks: marks[number], indices: indices[number], pipeline: w}
		p.steps = append(p.steps, s)
		if err := s.plan(); err != nil && number > 0 {
			return nil, fmt.Errorf("step %d: %w", number+1, err)
		} else if err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(p.jobs, func(a, b *Job) int { return slices.Compare(a.rank[:], b.rank[:]) })
	p.result = w.stage
	return p, nil
}

func (s *step) plan() error {
	if err := s.checkRanges(); err != nil {
		return err
	}
	if err := s.checkMicrophones(); err != nil {
		return err
	}
	s.findInput()
	if s.sketch.Replaces(s.number) {
		if err := s.planFit(); err != nil {
			return err
		}
	}
	beforeRemovals := s.clone()
	overlaps, err := s.planRemovals()
	s.planConstraints(beforeRemovals, overlaps)
	return err
}

// findInput sets the step's input and its first holders. For the first step, it also starts the pipeline, with the
// whole recording in one source.
func (s *step) findInput() {
	if s.number == 0 {
		s.input, s.holders = sound{read: func(*assembly) *audio.Recording { return s.rec }}, s.free()[:1]
		owner := s.holders[0]
		s.stage = &stage{func(a *assembly) stems.Stems { return stems.Whole(a.recording(), a.grid(), len(s.keys), owner) }}
		return
	}
	s.holders = s.sketch.Inputs(s.number)
	s.input = s.sum(s.holders)
	others := slices.DeleteFunc(s.sketch.OutputsAfter(s.number-1), func(g int) bool { return slices.Contains(s.holders, g) })
	if len(s.sketch.Unconfined(others)) > 0 {
		return
	}
	// All other sources are confined, so the input equals the recording less those. Written in that way, its key does
	// not depend on any fit, and a new example in an earlier step leaves this step's results valid.
	removed := s.sum(others)
	s.input = sound{with(removed.key, "left"), func(a *assembly) *audio.Recording {
		if len(others) == 0 {
			return a.recording()
		}
		return stems.Recording(stems.Sounds(a.recording(), a.grid(), removed.read(a), nil), 1)
	}}
}

// free lists the step's own sources that are not confined.
func (s *step) free() []int { return s.sketch.Unconfined(s.sketch.SourcesOf(s.number)) }

func (p *Plan) duration() sketch.Seconds { return sketch.Duration(p.rec) }

func (p *Plan) timeOf(sample int) sketch.Seconds { return sketch.TimeOf(sample, p.rec.Rate()) }

func (s *step) checkRanges() error {
	for _, r := range s.Refine {
		if r.From >= s.duration() {
			return fmt.Errorf("cannot refine %g to %g s: the recording is only %.2f s long; choose an earlier range", r.From, r.To, s.duration())
		}
	}
	return nil
}

// Keeps reports whether the plan still needs a job's result, and whether it can still use the job's model.
func (p *Plan) Keeps(job *Job) (result, model bool) {
	for _, own := range p.jobs {
		result, model = result || own.key == job.key, model || own.modelKey == job.modelKey
	}
	return result, model
}
