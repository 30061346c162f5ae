package plan

import (
	"fmt"
	"math"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
)

// The kinds of job, in the order in which those of a step are done. Removals go first because they are quick.
const (
	removing = iota
	fitting
	refining
	findingLeaks
)

// Job is one run of a model, on a sound or on an excerpt of it. The job has a small sketch of its own, whose sources
// are numbered from 0.
type Job struct {
	name string // identifies its result in a project file
	// rank is the job's step, its kind, and its depth among jobs of that kind. A job may use the results of any job of
	// a lower rank, so jobs run in the order of their ranks.
	rank [3]int
	span sketch.Span[sketch.Seconds] // the times at which its result affects the sound

	input    sound
	from, to int // the samples of the input that it is given
	setup    method.Setup
	sketch   *sketch.Sketch // in the times of those samples, with only what the method is to use
	previous *stage         // the result that the method corrects, or nil
	search   *search        // or nil
	mark     int            // the sketch's mark that it removes, counted from 1, or 0
	into     []int          // maps each source of the job's sketch to one of the whole sketch, or to -1

	key      Key
	modelKey Key // jobs that share it differ only in their sketch, and can share a model
}

func (j *Job) step() int { return j.rank[0] }
func (j *Job) kind() int { return j.rank[1] }

// add gives a job its full name and its keys, and appends it to the plan. previousKey is the key of job.previous, or 0.
func (s *step) add(job *Job, previousKey Key) *Job {
	job.name, job.rank[0] = fmt.Sprintf("step %d, %s", s.number+1, job.name), s.number
	job.modelKey = with(withSetup(with(job.input.key, previousKey), job.setup), job.from, job.to, len(job.sketch.Sources))
	job.key = withSketch(job.modelKey, job.sketch)
	if job.search != nil {
		job.key = with(job.key, job.search.key)
	}
	job.span = sketch.Span[sketch.Seconds]{From: max(job.span.From, 0), To: min(job.span.To, s.duration())}
	s.jobs = append(s.jobs, job)
	return job
}

// recording is what the job's model is given.
func (j *Job) recording(a *assembly) *audio.Recording { return j.input.read(a).Excerpt(j.from, j.to) }

// placed returns the job's stems so far with their position in the whole recording, or nil if it has no result yet.
func (j *Job) placed(a *assembly) *stems.Placed {
	if r := a.result(j); r != nil {
		return &stems.Placed{Stems: r.stems, Start: j.from}
	}
	return nil
}

// excerptFrames is the multiple of frames at which excerpts begin and end, so that their masks lie on the
// recording's grid, and a small change of a mark keeps the model.
const excerptFrames = 8

// around returns the samples of an excerpt that holds some times with so much context on either side.
func (s *step) around(when sketch.Span[sketch.Seconds], context sketch.Seconds) (from, to int) {
	unit, rate, length := float64(excerptFrames*s.DefaultGrid(s.rec).Hop), float64(s.rec.Rate()), float64(s.rec.Len())
	first, last := math.Floor(float64(when.From-context)*rate/unit), math.Ceil(float64(when.To+context)*rate/unit)
	return int(min(max(first*unit, 0), length)), int(min(max(last*unit, 0), length))
}

// isInside reports whether any of a mark lies in the recording's time.
func (p *Plan) isInside(m *sketch.Mark) bool {
	when, _ := m.Bounds()
	return when.Meets(sketch.Span[sketch.Seconds]{To: p.duration()})
}
