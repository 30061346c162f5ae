package plan

import (
	"context"
	"maps"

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
	taken, err := r.taken(from, to)
	inDispute := false
	if err == nil && t.asksAgain() {
		taken, inDispute, err = t.reconsidered(ctx, taken, from, to)
	}
	if err != nil {
		return nil, err
	}
	more := buffer.New(rec.Channels(), to-from)
	near := audio.FromSamples(rec.Rate(), taken)
	sound := audio.FromReader(rec.Rate(), rec.Channels(), rec.Len(), func(dst [][]float32, start int) error { return near.Read(dst, start-from) })
	f, err := repair.Heal(ctx, rec, stems.Recording(stems.Sounds(rec, r.stems.Dims().Grid, sound, nil), stems.Left), *mark, inDispute)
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

// reconsidered weighs what the model has taken from some samples against what it takes when asked in other ways:
// see [repair.Reconcile].
func (t *task) reconsidered(ctx context.Context, first [][]float32, from, to int) (taken [][]float32, inDispute bool, err error) {
	second, err := t.withShorterWindow().take(ctx, true, from, to)
	if err != nil {
		return nil, false, err
	}
	unclaimed, err := t.take(ctx, false, from, to)
	if err != nil {
		return nil, false, err
	}
	return repair.Reconcile(t.rec, t.job.sketch.Marks[0], first, second, unclaimed)
}

// take runs a removal's model to its end, and returns what it has taken from some samples.
func (t *task) take(ctx context.Context, claims bool, from, to int) ([][]float32, error) {
	err := t.giveSketch(ctx, claims)
	t.hasSketch, t.status.Settled = err == nil, false
	for err == nil && !t.status.Settled {
		err = t.stepModel(ctx)
	}
	if err != nil {
		return nil, err
	}
	return t.result().taken(from, to)
}

// taken is what the model of a removal has found in some samples, cut down to its mark, as channel × samples.
func (r *result) taken(from, to int) ([][]float32, error) {
	x := buffer.New(r.stems.Dims().Channels, to-from)
	return x, stems.Recording(stems.Constrained(r.stems, confinement(&r.job.sketch.Marks[0])), stems.Taken).Read(x, from)
}

// asksAgain reports whether the learned model made a removal under its usual window, and with no hints. A very low or
// high sound has been given the one window that suits it.
func (t *task) asksAgain() bool {
	setup := t.job.setup
	return setup.Name == auto.Method.Name && setup.Window == 0 && setup.Hop == 0 &&
		!t.job.sketch.Sources[stems.Taken].HasHints() && t.in.Grid.Window == setup.DefaultWindow(t.rec.Rate())
}

// withShorterWindow returns the same removal under half the window, where the learned model errs differently.
func (t *task) withShorterWindow() *task {
	job, rate := *t.job, t.rec.Rate()
	job.setup.Window, job.setup.Values = stft.WindowFor(rate, job.setup.WindowSeconds/2), maps.Clone(job.setup.Values)
	job.setup.Values["analysis"] = "window"
	return &task{job: &job, rec: t.rec, offsets: t.offsets}
}
