// Package blend averages a method's masks with those of the methods that use other evidence: guided if a source
// has an example or a sample, and ntf if position tells the sources apart. Their errors have little in common.
package blend

import (
	"cmp"
	"context"
	"math"
	"slices"

	"stemsketch/audio/stereo"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/guided"
	"stemsketch/engine/internal/methods/ntf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

const (
	memberFloats = 150e6 // the most that a member may hold: 600 MB
	leastTop     = 2000  // Hz; a member models a narrower band of a long recording, but no narrower than this
)

// Of returns a method that blends the result of base.
func Of(base method.Declaration) method.Declaration {
	blended := base
	blended.UsesExamples, blended.UsesPan = true, true
	blended.New = func(ctx context.Context, in *method.Input) (method.Model, error) {
		own, err := base.New(ctx, in)
		return &model{in: in, base: own, examples: member{Declaration: &guided.Method}, position: member{Declaration: &ntf.Method}}, err
	}
	return blended
}

// model runs the members after the base method, which so answers a stroke as fast as ever. A member's last
// estimate stands until its next is ready.
type model struct {
	in                 *method.Input
	base               method.Model
	examples, position member
	histogram          *stereo.Histogram // nil until it is needed

	sketch  *sketch.Sketch
	labels  *sketch.Raster
	members []*member // that run for this sketch
	done    int       // of the base and the members, how many have settled
	steps   int
	notices []string
}

// member is another method, at its default settings.
type member struct {
	*method.Declaration
	model     method.Model
	hasSketch bool
	estimate  *method.Estimate // nil if it has no say
}

// SetSketch implements method.Model.
func (m *model) SetSketch(ctx context.Context, s *sketch.Sketch, labels *sketch.Raster) error {
	m.sketch, m.labels, m.members, m.done, m.steps, m.notices = s, labels, nil, 0, 0, nil
	hinted, panned := guided.HasExamplesOrSamples(s), hasPans(s)
	if m.memberBins() == 0 {
		if hinted || panned {
			m.notices = []string{"The recording is too long to use examples, samples or positions: cut it shorter, or give a dictionary to the method online."}
		}
		return m.base.SetSketch(ctx, s, labels)
	}
	// With the first sketch, both of these survey the recording, and neither keeps all cores busy.
	var positioned bool
	var failures [2]error
	parallel.For(m.in.Threads, 2, func(_, job int) {
		if job == 0 {
			positioned, failures[job] = m.positionHelps(ctx, panned)
		} else {
			failures[job] = m.base.SetSketch(ctx, s, labels)
		}
	})
	m.enlist(&m.examples, hinted)
	m.enlist(&m.position, positioned)
	return cmp.Or(failures[:]...)
}

// memberBins is how many bins a member can afford to model, or 0 if those are too few.
func (m *model) memberBins() int {
	affordable := int(memberFloats / float64(m.in.Grid.Frames*(2+2*m.in.Sources)))
	if affordable < m.in.Bins && m.in.Grid.Freq(affordable) < leastTop {
		return 0
	}
	return min(affordable, m.in.Bins)
}

func (m *model) enlist(other *member, wanted bool) {
	other.hasSketch = false
	if wanted {
		m.members = append(m.members, other)
	} else {
		other.model, other.estimate = nil, nil
	}
}

// positionHelps reports whether the sketch gives positions, or its marks show them.
func (m *model) positionHelps(ctx context.Context, panned bool) (helps bool, err error) {
	if !panned && (m.in.Recording.Channels() == 1 || marksIn(m.sketch) < m.in.Sources) {
		return false, nil
	}
	if m.histogram == nil {
		m.histogram, err = stereo.Measure(ctx, m.in.Recording, m.in.Threads)
		if err != nil {
			return false, err
		}
	}
	if panned && m.histogram.Notice != "" {
		m.notices = append(m.notices, m.histogram.Notice)
		return false, nil
	}
	return panned || ntf.Distinct(m.histogram, m.sketch, m.labels, m.in), nil
}

// Step implements method.Model.
func (m *model) Step(ctx context.Context) (status method.Status, err error) {
	if m.done == 0 {
		status, err = m.base.Step(ctx)
	} else {
		status, err = m.stepMember(ctx, m.members[m.done-1])
	}
	if err != nil {
		return status, err
	}
	if m.done == 0 {
		m.steps = status.Iteration
	} else {
		m.steps++
	}
	notices, all := slices.Concat(m.notices, status.Notices), 1+len(m.members)
	status.Iteration, status.Progress, status.Notices = m.steps, (float64(m.done)+status.Progress)/float64(all), notices
	if status.Settled {
		m.done++
		m.notices, status.Show, status.Settled = notices, true, m.done == all
	}
	return status, nil
}

func (m *model) stepMember(ctx context.Context, other *member) (status method.Status, err error) {
	if other.model == nil {
		in := m.in.For(other.Declaration)
		in.Bins = m.memberBins()
		created, err := other.New(ctx, in)
		if err != nil {
			return status, err
		}
		other.model = created
	}
	if !other.hasSketch {
		if err := other.model.SetSketch(ctx, m.sketch, m.labels); err != nil {
			return status, err
		}
		other.hasSketch = true
	}
	status, err = other.model.Step(ctx)
	if err == nil && status.Settled {
		other.estimate = new(other.model.Estimate())
	}
	status.Cost = math.NaN() // it is not on the scale of the base method's
	return status, err
}

// Prepare implements method.Preparer.
func (m *model) Prepare(ctx context.Context) (bool, error) { return method.Prepare(ctx, m.base) }

// Estimate implements method.Model. It shows the components of a member, which cover the whole recording.
func (m *model) Estimate() method.Estimate {
	e := m.base.Estimate()
	e.Provisional = len(m.members) > 0
	var others []func(dst []float32, frame int)
	for _, other := range m.members {
		if other.estimate != nil {
			examples := slices.Concat(e.Examples, other.estimate.Examples) // only guided has any
			others, e.Findings = append(others, other.estimate.Masks), other.estimate.Findings
			e.Examples = examples
		}
	}
	if others == nil {
		return e
	}
	// The base method knows only the marks, so its weight grows with their number, up to three a source.
	e.Masks = mean(e.Masks, min(float32(marksIn(m.sketch))/float32(3*m.in.Sources), 1), others, m.in.Sources*m.in.Grid.Bins())
	// Where only the marks hint at points, the engine's stereo filter does better: it measures their width.
	if m.position.estimate != nil && (hasPans(m.sketch) || m.in.Recording.Channels() > 2) {
		e.Split = ntf.Filter(m.position.model, e.Masks)
	}
	return e
}

// mean averages masks of so many values. The first has a weight, and each of the others counts 1.
func mean(first func([]float32, int), weight float32, others []func([]float32, int), values int) func([]float32, int) {
	return func(dst []float32, frame int) {
		dst = dst[:values]
		masks := method.Borrow(values)
		defer method.Return(masks)
		first(dst, frame)
		kernel.Affine(dst, dst, weight, 0)
		for _, other := range others {
			other(*masks, frame)
			kernel.Add(dst, dst, *masks)
		}
		kernel.Affine(dst, dst, 1/(weight+float32(len(others))), 0)
	}
}

func marksIn(s *sketch.Sketch) (count int) {
	for _, m := range s.Marks {
		if m.Kind != sketch.Erase {
			count++
		}
	}
	return count
}

func hasPans(s *sketch.Sketch) bool {
	return slices.ContainsFunc(s.Sources, func(source sketch.Source) bool { return source.Pan != nil })
}
