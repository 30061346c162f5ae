package engine

import (
	"reflect"

	"stemsketch/audio"
	"stemsketch/engine/internal/plan"
	"stemsketch/engine/sketch"
)

// document is everything that determines a result (the recording, the sketch and the settings), and the plan of the
// work that they call for.
type document struct {
	sketch   *sketch.Sketch
	settings Settings
	rec      *audio.Recording
	plan     *plan.Plan
	err      error // why there is no plan
}

func documentOf(rec *audio.Recording, sk *sketch.Sketch, settings Settings) *document {
	d := &document{sketch: sk, settings: settings.clone(), rec: rec}
	var steps []plan.Settings
	d.err = sk.Validate()
	if d.err == nil {
		steps, d.err = d.settings.ofSteps(sk)
	}
	if d.err == nil {
		d.plan, d.err = plan.New(rec, sk, steps)
	}
	return d
}

// Check tells at once why [Separate] would refuse a recording, sketch and settings, or returns nil.
func Check(rec *audio.Recording, sk *sketch.Sketch, s Settings) error {
	return documentOf(rec, sk, s).err
}

// is reports whether the document has a sketch and settings equal to these.
func (d *document) is(sk *sketch.Sketch, settings Settings) bool {
	a := d.sketch
	same := a == sk || a.Name == sk.Name && sameItems(a.Then, sk.Then) && sameItems(a.Sources, sk.Sources) && sameItems(a.Marks, sk.Marks)
	return same && d.settings.equal(settings)
}

// sameItems reports whether two lists are equal. Lists that share their memory need not be compared.
func sameItems[T any](a, b []T) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0] || reflect.DeepEqual(a, b))
}

// snapshot assembles the results of the jobs so far. It runs no model.
func (d *document) snapshot(results plan.Results) *Snapshot {
	return d.snapshotOf(d.plan.Assemble(results), results)
}

func (d *document) snapshotOf(o plan.Outcome, results plan.Results) *Snapshot {
	s := &Snapshot{
		Sketch: d.sketch, Settings: d.settings, Grid: o.Stems.Dims().Grid, Iteration: o.Iteration, Costs: o.Costs,
		Progress: o.Progress, Notices: o.Notices, Pending: o.Pending, doc: d, results: results, outcome: o,
	}
	if o.Settled {
		s.State = Settled
	}
	if o.Synthesised {
		s.Notices = append(s.Notices, "The sources are synthesised, so they do not sum to the input: the remainder holds the rest.")
	}
	return s
}
