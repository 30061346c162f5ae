package plan

import (
	"context"

	"stemsketch/audio"
	"stemsketch/engine/internal/methods/auto"
	"stemsketch/engine/internal/repair"
	"stemsketch/engine/internal/stems"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// healed finishes the removal that the task's model has made: see [repair.Site.Heal]. It leaves one that is no event as it is.
func (t *task) healed(ctx context.Context) (*result, error) {
	r, rec, mark := t.result(), t.rec, &t.job.sketch.Marks[0]
	if t.job.span.To-t.job.span.From > longestEvent {
		return r, nil
	}
	// The model's sound is read several times, and only near the mark is there any.
	from, to := stems.Reach(r.stems.Dims(), timesOf(mark))
	site, err := repair.SiteOf(rec, *mark)
	if err != nil {
		return nil, err
	}
	taken, err := r.taken(from, to)
	verdict := repair.Unchecked
	if err == nil && t.asksAgain() {
		taken, verdict, err = t.reconsidered(ctx, site, taken, from, to)
	}
	if err != nil {
		return nil, err
	}
	more := buffer.New(rec.Channels(), to-from)
	near := audio.FromSamples(rec.Rate(), taken)
	sound := audio.FromReader(rec.Rate(), rec.Channels(), rec.Len(), func(dst [][]float32, start int) error { return near.Read(dst, start-from) })
	f, err := site.Heal(ctx, sound, verdict)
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

// reconsidered weighs what the model has taken from some samples against what it takes when it is given no claims:
// see [repair.Site.Reconcile].
func (t *task) reconsidered(ctx context.Context, site repair.Site, claimed [][]float32, from, to int) (taken [][]float32, verdict repair.Verdict, err error) {
	err = t.giveSketch(ctx, false)
	t.hasSketch, t.status.Settled = err == nil, false
	for err == nil && !t.status.Settled {
		err = t.stepModel(ctx)
	}
	if err != nil {
		return nil, repair.Unchecked, err
	}
	unclaimed, err := t.result().taken(from, to)
	if err != nil {
		return nil, repair.Unchecked, err
	}
	taken, verdict = site.Reconcile(claimed, unclaimed)
	return taken, verdict, nil
}

// taken is what the model of a removal has found in some samples, cut down to its mark, as channel × samples.
func (r *result) taken(from, to int) ([][]float32, error) {
	x := buffer.New(r.stems.Dims().Channels, to-from)
	return x, stems.Recording(stems.Constrained(r.stems, confinement(&r.job.sketch.Marks[0])), stems.Taken).Read(x, from)
}

// asksAgain reports whether the learned model made a removal with claims, and with no hints, which are better evidence
// than a second answer.
func (t *task) asksAgain() bool {
	return t.job.setup.Name == auto.Method.Name && t.hasClaims && !t.job.sketch.Sources[stems.Taken].HasHints()
}
