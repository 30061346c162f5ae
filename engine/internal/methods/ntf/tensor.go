package ntf

import (
	"context"
	"slices"

	"stemsketch/audio/stereo"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/nmf"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// tensor is the paper's model, V_c ≈ H·diag(Q_c)·W for each channel c. With the channels side by side
// that is an NMF whose spectra are Q_c·W, so one sweep of nmf.Solver serves H, W and Q.
type tensor struct {
	in        *method.Input
	histogram *stereo.Histogram
	problem   nmf.Problem // frames × (channel × bins)
	solver    nmf.Solver
	stacked   kernel.Matrix // components × (channel × bins)
	tied      bool          // Cluster NTF: the components of a source share their gains
	places    []place
	cold      nmf.Fits
	fits      []fit
	best      int
}

func newTensor(ctx context.Context, in *method.Input, beta kernel.Beta, h *stereo.Histogram) (*tensor, error) {
	channels := in.Recording.Channels()
	if err := in.CheckFitsInMemory(channels); err != nil {
		return nil, err
	}
	v := kernel.NewMatrix(in.Grid.Frames, channels*in.Bins)
	if err := in.Scan(ctx, 0, v.Rows, func(b *stft.Block) {
		for c, spectra := range b.Spectra {
			for i := range b.Len() {
				spectra.AddPower(v.Row(b.First + i)[c*in.Bins:][:in.Bins], i)
			}
		}
	}); err != nil {
		return nil, err
	}
	fromPower(v, beta)
	method.Normalise(v)
	addFloor(v, beta)
	t := &tensor{
		in: in, histogram: h, problem: nmf.Problem{V: v, Beta: beta}, solver: nmf.Solver{Threads: in.Threads},
		stacked: kernel.NewMatrix(in.Sources*in.Components, v.Cols), tied: in.Values["model"] == "cluster",
	}
	for restart := range in.Restarts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		f := nmf.RandomFactors(in.Random(restart), v, in.Sources, in.Components)
		w := f.W.ColRange(0, in.Bins).Clone()
		for k := range w.Rows {
			for spectrum := range slices.Chunk(f.W.Row(k)[in.Bins:], in.Bins) {
				kernel.Add(w.Row(k), w.Row(k), spectrum)
			}
		}
		t.cold = append(t.cold, nmf.Factors{W: w, H: f.H, Sources: in.Sources})
	}
	return t, nil
}

func (t *tensor) setMarks(ctx context.Context, labels *sketch.Raster, places []place) error {
	in, channels := t.in, t.in.Recording.Channels()
	// A row of labels is repeated for the channels, and the repeated row then gives a target.
	if _, err := in.Annotations(channels, labels, channels*(1+nmf.TargetCopies)); err != nil {
		return err
	}
	t.problem.Targets = nil // so that two sets are never held at once
	targets, err := nmf.NewTargetsContext(ctx, t.inEveryChannel(labels), in.Grid.Frames, in.Sources, t.problem.V.Cols, float32(in.Values.Number("weight")))
	if err != nil {
		return err
	}
	t.problem.Targets = targets
	t.places, t.fits, t.best = places, nil, 0
	for restart, f := range t.cold.Clone() {
		t.fits = append(t.fits, fit{f, t.startingGains(restart), equalRuns(f)})
	}
	return nil
}

// inEveryChannel repeats rows of labels for the channels. Frames that shared a row still do.
func (t *tensor) inEveryChannel(labels *sketch.Raster) func(frame int) []float32 {
	var last, repeated []float32
	return func(frame int) []float32 {
		row := labels.Row(frame)
		if row == nil {
			return nil
		}
		if last == nil || &row[0] != &last[0] {
			last, repeated = row, nil
			for ofSource := range slices.Chunk(row, t.in.Grid.Bins()) {
				repeated = append(repeated, slices.Repeat(ofSource[:t.in.Bins], t.in.Recording.Channels())...)
			}
		}
		return repeated
	}
}

func (t *tensor) startingGains(restart int) kernel.Matrix {
	rng, per := t.in.Random(-1-restart), t.in.Components
	gains := kernel.NewMatrix(t.in.Recording.Channels(), t.in.Sources*per)
	for c := range gains.Rows {
		for k, row := 0, gains.Row(c); k < len(row); k++ {
			switch p := t.places[k/per]; {
			case p.given != nil || t.in.Values["start"] == "peaks":
				row[k] = p.channelGain(c, t.problem.Beta)
			case t.tied && k%per > 0:
				row[k] = row[k-1]
			default:
				row[k] = 0.1 + rng.Float32()
			}
		}
	}
	return gains
}

// iterate steps every restart, and gives the least cost.
func (t *tensor) iterate(ctx context.Context) (float64, error) {
	costs := make([]float64, len(t.fits))
	for i, f := range t.fits {
		if err := t.step(ctx, f); err != nil {
			return 0, err
		}
		costs[i] = t.solver.SampledCost(&t.problem, t.stack(f))
	}
	t.best = slices.Index(costs, slices.Min(costs))
	return costs[t.best], nil
}

func (t *tensor) stack(f fit) nmf.Factors {
	for c := range f.gains.Rows {
		for k, gain := range f.gains.Row(c) {
			kernel.Affine(t.inChannel(t.stacked, k, c), f.W.Row(k), gain, 0)
		}
	}
	return nmf.Factors{W: t.stacked, H: f.H, Sources: f.Sources}
}

func (t *tensor) inChannel(m kernel.Matrix, k, c int) []float32 {
	return m.Row(k)[c*t.in.Bins:][:t.in.Bins]
}

// step updates H (eq. 36), W (eq. 35) and then Q (eq. 34, or 46 if tied). The step on Q descends the
// same upper bound as the one on W, so it needs no sweep of its own, and the cost never rises.
func (t *tensor) step(ctx context.Context, f fit) error {
	g, err := t.solver.SweepContext(ctx, &t.problem, t.stack(f), true, true)
	if err != nil {
		return err
	}
	spare := method.Borrow(3 * t.in.Bins)
	defer method.Return(spare)
	rows := kernel.Packed(*spare, 3, t.in.Bins)
	numerator, denominator, before := rows.RowRange(0, 1), rows.RowRange(1, 2), rows.Row(2)
	gainNumerator, gainDenominator := kernel.NewMatrix(f.gains.Rows, f.gains.Cols), kernel.NewMatrix(f.gains.Rows, f.gains.Cols)
	for k := range f.W.Rows {
		rows.Clear()
		for c := range f.gains.Rows {
			kernel.AddScaled(numerator.Row(0), t.inChannel(g.Numerator, k, c), f.gains.Row(c)[k])
			kernel.AddScaled(denominator.Row(0), t.inChannel(g.Denominator, k, c), f.gains.Row(c)[k])
		}
		w := f.W.Row(k)
		copy(before, w)
		nmf.Multiplicative(f.W.RowRange(k, k+1), numerator, denominator)
		if t.problem.Beta == kernel.ItakuraSaito { // its bound holds W̃²/W where that of KL holds W̃
			kernel.Divide(numerator.Row(0), before, w)
			kernel.Multiply(before, before, numerator.Row(0))
		}
		for c := range f.gains.Rows {
			gainNumerator.Row(c)[k] = float32(kernel.Dot(before, t.inChannel(g.Numerator, k, c)))
			gainDenominator.Row(c)[k] = float32(kernel.Dot(w, t.inChannel(g.Denominator, k, c)))
		}
	}
	for source, p := range t.places {
		if from, to := source*t.in.Components, (source+1)*t.in.Components; p.given == nil {
			t.stepGains(f.gains.ColRange(from, to), gainNumerator.ColRange(from, to), gainDenominator.ColRange(from, to))
		}
	}
	f.normaliseGains()
	f.Rescale()
	return nil
}

func (t *tensor) stepGains(gains, numerator, denominator kernel.Matrix) {
	if t.tied {
		for c := range gains.Rows {
			kernel.Fill(numerator.Row(c), float32(kernel.Sum(numerator.Row(c))))
			kernel.Fill(denominator.Row(c), float32(kernel.Sum(denominator.Row(c))))
		}
	}
	nmf.Multiplicative(gains, numerator, denominator)
}

// normaliseGains makes each component's gains sum to 1, and moves the difference into its spectrum.
func (f fit) normaliseGains() {
	sums := make([]float32, f.gains.Cols)
	for c := range f.gains.Rows {
		kernel.Add(sums, sums, f.gains.Row(c))
	}
	for c := range f.gains.Rows {
		kernel.Divide(f.gains.Row(c), f.gains.Row(c), sums)
	}
	for k, sum := range sums {
		kernel.Affine(f.W.Row(k), f.W.Row(k), sum, 0)
	}
}

// result is the restart with the least cost.
func (t *tensor) result() ([]fit, []place) {
	f := t.fits[t.best]
	f = fit{f.Clone(), f.gains.Clone(), slices.Clone(f.owners)}
	directions := f.directions(t.problem.Beta)
	if !t.tied {
		if t.in.Values["start"] == "random" && !slices.ContainsFunc(t.problem.Targets, func(m *nmf.Target) bool { return m != nil }) {
			ownByRank(f.owners, directions, t.places)
		}
		kMeans(f.owners, directions, f.masses(), t.places)
	}
	places := centres(f.owners, directions, f.masses(), f.Sources)
	// Magnitudes cannot tell a wide source from a point, and a filter that took all for points would
	// amplify whatever lies between them.
	var means []stereo.Direction
	for _, p := range places {
		means = append(means, p.direction)
	}
	stray := t.histogram.Stray(means)
	for g := range places {
		places[g].spread += stray
	}
	return []fit{f}, places
}
