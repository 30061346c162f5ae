// Package plan turns a sketch into stages, and knows which of them a change leaves standing.
//
// A [Plan] is a graph of stages from package stems. Most cost nothing to set up. The others are jobs: a model
// must run before they have a result. Each job has a key, which is a hash of all that its result follows from, so a
// job whose key survives an edit keeps its result. A [Runner] does the jobs, and [Plan.Assemble] joins the results
// that there are so far.
//
// Each step of a sketch becomes these stages, in this order:
//
//	fit       a method parts the step's input by the examples, and cmf refines ranges of that   fit.go
//	removals  each mark of a confined source takes a sound out, found in the input alone        removals.go
//	orders    absences, takings and moves pass sound between the sources                        orders.go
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

// stage makes stems from the results of jobs. An assembly calls it at most once.
type stage struct{ build func(a *assembly) stems.Stems }

// sound is a recording that the stages make. Sounds with the same key have the same samples.
type sound struct {
	key  Key
	read func(a *assembly) *audio.Recording
}

// step is one step of a sketch on its way to stages.
type step struct {
	*Plan
	Settings
	number  int
	marks   []*sketch.Mark
	indices []int // of those, among the sketch's
	input   sound
	holders []int // the sources among which the input lies, beside the confined ones
	fit     *Job  // nil if no method runs

	*work
}

// work is the stems of all sources, as far as they have been planned.
type work struct {
	stage *stage
	keys  []Key // of each source's sound
}

func (w *work) clone() *work { return &work{w.stage, slices.Clone(w.keys)} }

// wrap lays a stage over the work.
func (w *work) wrap(build func(a *assembly, under stems.Stems) stems.Stems) {
	under := w.stage
	w.stage = &stage{func(a *assembly) stems.Stems { return build(a, a.stems(under)) }}
}

// sum is the sound of some sources together.
func (w *work) sum(sources []int) sound {
	s, from := sound{}, w.stage
	for _, g := range sources {
		s.key = with(s.key, w.keys[g])
	}
	s.read = func(a *assembly) *audio.Recording { return a.cached(stems.Recording(a.stems(from), sources...), s.key) }
	return s
}

// New plans a valid sketch, with settings for each of its steps. It refuses all that can be known to fail.
func New(rec *audio.Recording, sk *sketch.Sketch, settings []Settings) (*Plan, error) {
	p, w := &Plan{rec: rec, sketch: sk}, &work{keys: make([]Key, len(sk.Sources))}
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
		s := &step{Plan: p, Settings: settings[number], number: number, marks: marks[number], indices: indices[number], work: w}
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
	parted := s.clone()
	overlaps, err := s.planRemovals()
	s.planOrders(parted, overlaps)
	return err
}

// findInput sets the step's input, and the sources that hold it so far.
func (s *step) findInput() {
	if s.number == 0 {
		s.input, s.holders = sound{read: func(*assembly) *audio.Recording { return s.rec }}, s.free()[:1]
		owner := s.holders[0]
		s.stage = &stage{func(a *assembly) stems.Stems { return stems.Whole(s.rec, a.grid(), len(s.keys), owner) }}
		return
	}
	s.holders = s.sketch.Inputs(s.number)
	s.input = s.sum(s.holders)
	others := slices.DeleteFunc(s.sketch.OutputsAfter(s.number-1), func(g int) bool { return slices.Contains(s.holders, g) })
	if len(s.sketch.Unconfined(others)) > 0 {
		return
	}
	// The input is the recording less what was removed. Put so, it does not change with any fit.
	removed := s.sum(others)
	s.input = sound{with(removed.key, "left"), func(a *assembly) *audio.Recording {
		if len(others) == 0 {
			return s.rec
		}
		return stems.Recording(stems.Sounds(s.rec, a.grid(), removed.read(a), nil), 1)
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

// Keeps reports whether the plan still has a use for a job's result, and for its model.
func (p *Plan) Keeps(job *Job) (result, model bool) {
	for _, own := range p.jobs {
		result, model = result || own.key == job.key, model || own.modelKey == job.modelKey
	}
	return result, model
}
