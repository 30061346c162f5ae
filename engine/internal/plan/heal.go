package plan

import (
	"context"
	"maps"
	"math"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/internal/repair"
	"stemsketch/engine/internal/stems"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// healed finishes the removal that the task's model has made: see [repair.Heal]. It leaves one that is no event as it is.
func (t *task) healed(ctx context.Context) (*result, error) {
	r, rec, mark := t.result(), t.rec, &t.job.sketch.Marks[0]
	if t.job.span.To-t.job.span.From > longestEvent {
		return r, nil
	}
	// The model's sound is read several times, and only near the mark is there any.
	from, to := stems.Reach(r.stems.Dims(), timesOf(mark))
	taken, more := buffer.New(rec.Channels(), to-from), buffer.New(rec.Channels(), to-from)
	if err := r.readTaken(taken, from); err != nil {
		return nil, err
	}
	if second := t.withShorterWindow(); second != nil {
		for !second.status.Settled {
			if err := second.stepModel(ctx); err != nil {
				return nil, err
			}
		}
		if err := second.result().readTaken(more, from); err != nil {
			return nil, err
		}
		averageIfAlike(taken, more)
	}
	near := audio.FromSamples(rec.Rate(), taken)
	sound := audio.FromReader(rec.Rate(), rec.Channels(), rec.Len(), func(dst [][]float32, start int) error { return near.Read(dst, start-from) })
	f, err := repair.Heal(ctx, rec, stems.Recording(stems.Sounds(rec, r.stems.Dims().Grid, sound, nil), stems.Left), *mark)
	if err == nil {
		err = f.Read(more, from)
	}
	if err != nil {
		return nil, err
	}
	for c := range taken {
		kernel.Add(taken[c], taken[c], more[c])
	}
	done := soundResult(r.job, rec, sound, Diagnosis{f.Kind, f.Description, f.Places})
	done.recipe.Estimate.Findings, done.status, done.costs = r.recipe.Estimate.Findings, r.status, r.costs
	return done, nil
}

// averageIfAlike sets a sound (channel × samples) to its mean with another. If the two have little in common,
// the other has found something else, and is ignored.
func averageIfAlike(sound, other [][]float32) {
	const leastCorrelation = 0.8
	var own, others, shared float64
	for c := range sound {
		own, others, shared = own+kernel.Dot(sound[c], sound[c]), others+kernel.Dot(other[c], other[c]), shared+kernel.Dot(sound[c], other[c])
	}
	if shared < leastCorrelation*math.Sqrt(own*others) {
		return
	}
	for c, x := range sound {
		kernel.Add(x, x, other[c])
		kernel.Affine(x, x, 0.5, 0)
	}
}

// readTaken reads what the model of a removal has found, cut down to its mark.
func (r *result) readTaken(dst [][]float32, start int) error {
	return stems.Recording(stems.Constrained(r.stems, confinement(&r.job.sketch.Marks[0])), stems.Taken).Read(dst, start)
}

// withShorterWindow returns the same removal under half the window.
// The learned model errs differently there, so the mean of the two is better than either. It is nil for another
// method, or if the user has set the window or given hints.
func (t *task) withShorterWindow() *task {
	job, rate := *t.job, t.rec.Rate()
	if job.setup.Name != auto.Method.Name || job.setup.Window != 0 || job.setup.Hop != 0 || job.sketch.Sources[stems.Taken].HasHints() {
		return nil
	}
	if t.in.Grid.Window != job.setup.DefaultWindow(rate) { // a very low or high sound has been given the window that it needs
		return nil
	}
	job.setup.Window, job.setup.Values = stft.WindowFor(rate, job.setup.WindowSeconds/2), maps.Clone(job.setup.Values)
	job.setup.Values["analysis"] = "window"
	return &task{job: &job, rec: t.rec, offsets: t.offsets}
}
