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

const (
	viewLevel  = 2  // the mean of a view, beside the whole mixture's 1
	mostBoost  = 30 // in amplitude, so that an empty view is not all rounding noise
	leastViews = 3  // clear modes that no source has are cancelled too
	gainsFixed = 20 // iterations, until the sources have taken shape
	gainFrames = 48 // that the gains and the cost are measured on
)

// nulls is Cluster NTF of the whole mixture and of views that each cancel one source's direction.
// Cancelling uses the phases, which the channels' own magnitudes have lost.
type nulls struct {
	*nmf.Ensemble
	in         *method.Input
	histogram  *stereo.Histogram
	planes     int     // held at most: the mixture and its views
	scale      float32 // that brought the mixture to a mean of 1
	places     []place
	cancelled  []stereo.Direction // by view
	boosts     []float32          // by view, relative to scale
	iterations int                // since the marks were set
}

func newNulls(ctx context.Context, in *method.Input, beta kernel.Beta, h *stereo.Histogram) (*nulls, error) {
	planes := 1 + min(max(in.Sources, leastViews), len(h.Modes())*in.Sources)
	if err := in.CheckFitsInMemory(planes); err != nil {
		return nil, err
	}
	v := kernel.NewMatrix(in.Grid.Frames, in.Bins)
	if err := in.Power(ctx, v, 0); err != nil {
		return nil, err
	}
	fromPower(v, beta)
	n := &nulls{in: in, histogram: h, planes: planes, scale: method.Normalise(v)}
	addFloor(v, beta)
	n.Ensemble = nmf.NewEnsemble(in, v, beta, in.Random(0))
	return n, nil
}

func fromPower(v kernel.Matrix, beta kernel.Beta) {
	if beta != kernel.ItakuraSaito {
		kernel.Sqrt(v.Data, v.Data)
	}
}

// addFloor hides what lies 30 dB below the mean from Itakura-Saito, which would otherwise care as much
// for the leakage between partials, whose position means nothing, as for the partials.
func addFloor(v kernel.Matrix, beta kernel.Beta) {
	if beta == kernel.ItakuraSaito {
		kernel.Affine(v.Data, v.Data, 1, 1e-3)
	}
}

func (n *nulls) setMarks(ctx context.Context, labels *sketch.Raster, places []place) error {
	n.Problem.Targets = nil // so that two sets are never held at once
	targets, err := nmf.RecordingTargets(ctx, n.in, labels, n.planes)
	if err != nil {
		return err
	}
	n.places, n.iterations = places, 0
	if err := n.makeViews(ctx); err != nil {
		return err
	}
	n.Take(targets)
	return nil
}

func (n *nulls) makeViews(ctx context.Context) error {
	n.cancelled, n.boosts, n.Problem.Views = nil, nil, nmf.Views{}
	if n.histogram.Notice != "" {
		return nil
	}
	for _, p := range n.places {
		if n.viewOf(p.direction) < 0 {
			n.cancelled = append(n.cancelled, p.direction)
		}
	}
	for _, d := range n.histogram.Modes() {
		if len(n.cancelled) < leastViews && n.viewOf(d) < 0 {
			n.cancelled = append(n.cancelled, d)
		}
	}
	views := nmf.Views{Gains: kernel.NewMatrix(len(n.cancelled), len(n.places))}
	for range n.cancelled {
		views.V = append(views.V, kernel.NewMatrix(n.in.Grid.Frames, n.in.Bins))
	}
	if err := n.in.Scan(ctx, 0, n.in.Grid.Frames, func(b *stft.Block) {
		for m, d := range n.cancelled {
			addCancelledPower(views.V[m].RowRange(b.First, b.First+b.Len()), b, d)
		}
	}); err != nil {
		return err
	}
	beta := n.Problem.Beta
	for m, v := range views.V {
		if err := ctx.Err(); err != nil {
			return err
		}
		fromPower(v, beta)
		mean := float32(kernel.Sum(v.Data)/float64(v.Rows*v.Cols)) * n.scale
		boost := viewLevel / max(mean, inUnits(1/(mostBoost*mostBoost), beta))
		kernel.Affine(v.Data, v.Data, boost*n.scale, 0)
		addFloor(v, beta)
		for g, p := range n.places {
			views.Gains.Row(m)[g] = boost * p.gain(p.direction.Apart(n.cancelled[m]), beta)
		}
		n.boosts = append(n.boosts, boost)
	}
	n.Problem.Views = views
	return nil
}

func (n *nulls) viewOf(d stereo.Direction) int {
	return slices.IndexFunc(n.cancelled, func(other stereo.Direction) bool { return d.Apart(other) < 1e-5 })
}

// addCancelledPower adds to dst (frames × bins) the power of x - d·(d·x).
func addCancelledPower(dst kernel.Matrix, b *stft.Block, d stereo.Direction) {
	spare := method.Borrow(2 * dst.Cols)
	defer method.Return(spare)
	along, rest := (*spare)[:dst.Cols], (*spare)[dst.Cols:]
	for i := range dst.Rows {
		for side := range 2 {
			clear(along)
			for c, x := range b.Spectra {
				kernel.AddScaled(along, sideOf(x, side).Row(i), d[c])
			}
			for c, x := range b.Spectra {
				copy(rest, sideOf(x, side).Row(i))
				kernel.AddScaled(rest, along, -d[c])
				kernel.AddProduct(dst.Row(i), rest, rest)
			}
		}
	}
}

// sideOf picks the real or the imaginary part. Directions are real, so both are treated alike.
func sideOf(s stft.Spectra, side int) kernel.Matrix {
	if side == 0 {
		return s.Re
	}
	return s.Im
}

func (n *nulls) iterate(ctx context.Context) (float64, error) {
	if err := n.IterateContext(ctx); err != nil {
		return 0, err
	}
	n.iterations++
	return n.Cost() + n.refitGains(n.iterations > gainsFixed), nil
}

// refitGains gives the views' cost for each bin, and takes the step of eq. 46 on their gains if asked
// to. A spread of frames of the first fit is enough for so few numbers.
func (n *nulls) refitGains(step bool) (cost float64) {
	views, f, beta := n.Problem.Views, n.Fits[0], n.Problem.Beta
	if len(views.V) == 0 {
		return 0
	}
	count, bins := len(views.V), f.W.Cols
	spare := method.Borrow((f.Sources + 3*count + 2) * bins)
	defer method.Return(spare)
	rows := kernel.Packed(*spare, len(*spare)/bins, bins)
	models, p, q := rows.RowRange(0, count), rows.RowRange(count, 2*count), rows.RowRange(2*count, 3*count)
	x, logs, parts := rows.Row(3*count), rows.Row(3*count+1), rows.RowRange(3*count+2, rows.Rows)
	numerator, denominator := kernel.NewMatrix(count, f.Sources), kernel.NewMatrix(count, f.Sources)
	frames := min(gainFrames, f.H.Rows)
	for i := range frames {
		frame := (2*i + 1) * f.H.Rows / (2 * frames)
		f.Parts(parts, frame)
		kernel.Mul(models, views.Gains, parts)
		for m, v := range views.V {
			beta.Ratios(p.Row(m), q.Row(m), v.Row(frame), models.Row(m), nmf.Epsilon)
			copy(x, v.Row(frame))
			nmf.Divergence(beta, x, models.Row(m), logs)
			cost += kernel.Sum(x)
		}
		kernel.MulAddTB(numerator, p, parts)
		kernel.MulAddTB(denominator, q, parts)
	}
	if step {
		nmf.Multiplicative(views.Gains, numerator, denominator)
	}
	return cost / float64(frames*bins)
}

// result reads each source's spread from how much of it is left in the view that should cancel it.
func (n *nulls) result() ([]fit, []place) {
	places, beta, channels := slices.Clone(n.places), n.Problem.Beta, n.in.Recording.Channels()
	gains := kernel.NewMatrix(channels, n.Fits[0].W.Rows)
	owners := equalRuns(n.Fits[0])
	for g := range places {
		if m := n.viewOf(places[g].direction); m >= 0 {
			left := min(powerOf(n.Problem.Views.Gains.Row(m)[g]/n.boosts[m], beta), 0.45)
			places[g].spread = max(left/(float64(channels-1)-float64(channels)*left), pointSpread)
		}
	}
	for c := range channels {
		for k, g := range owners {
			gains.Row(c)[k] = places[g].channelGain(c, beta)
		}
	}
	var fits []fit
	for _, f := range n.Fits.Clone() {
		fits = append(fits, fit{f, gains, owners})
	}
	return fits, places
}
