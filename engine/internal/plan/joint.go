package plan

import (
	"context"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
)

// A joint result is one of the versions 1 to 3. It holds all sources at once, with their refined ranges, their marks
// for one channel and their confined sources, as they were before the constraints.

// AsEntry returns a joint result as the entry of the plan's fit, if that is all the work that the plan has.
func (p *Plan) AsEntry(joint stems.Stored) (e Entry, ok bool) {
	forOneChannel := func(m sketch.Mark) bool { return m.Channel != 0 && m.Kind == sketch.Example }
	if len(p.jobs) != 1 || p.jobs[0].kind() != fitting || len(p.jobs[0].into) != len(p.sketch.Sources) || slices.ContainsFunc(p.sketch.Marks, forOneChannel) {
		return e, false
	}
	return Entry{Name: p.jobs[0].name, Stems: joint}, true
}

// JointClaims returns the claims that the stereo filter of a joint result heeded, which were not stored with it.
func (p *Plan) JointClaims(grid sketch.Grid) (stems.Plane, error) {
	ctx, sources := context.Background(), len(p.sketch.Sources)
	claims := p.sketch.WithMarks(slices.DeleteFunc(slices.Clone(p.sketch.Marks), func(m sketch.Mark) bool { return m.Kind.Moves() && sources > 2 }))
	claims, err := withSalientClaims(ctx, &method.Input{Recording: p.rec, Grid: grid}, claims, true)
	if err != nil {
		return stems.Plane{}, err
	}
	return stems.EncodeClaims(ctx, stems.SizeOf(p.rec, grid, 1), claimsOf(sketch.Rasterize(claims, grid)), new(1<<30))
}

// JointOutcome makes a joint result sound as it did.
func (p *Plan) JointOutcome(joint stems.Stored) (Outcome, error) {
	recipe, err := joint.Recipe(p.rec, len(p.sketch.Sources))
	if err != nil {
		return Outcome{}, err
	}
	free := p.steps[0].free()
	confined := p.sketch.Confined(p.sketch.SourcesOf(0))
	var constraints []stems.Constraint
	for _, g := range confined {
		constraints = append(constraints, stems.Confinement(g, free))
	}
	for _, m := range p.steps[0].marks {
		o, own := stems.Constraint{Mark: m}, []int{m.Source}
		others := slices.DeleteFunc(slices.Concat(confined, free), func(g int) bool { return g == m.Source })
		switch m.Kind {
		case sketch.Absent:
			o.Givers, o.Takers = own, others
		case sketch.All:
			o.Givers, o.Takers = others, own
		case sketch.Move:
			o.Givers, o.Takers = []int{m.From}, own
		}
		constraints = append(constraints, o)
	}
	return Outcome{Stems: stems.Constrained(recipe.Of(p.rec), constraints), Synthesised: recipe.Estimate.Synthesised, Settled: true, Progress: 1}, nil
}
