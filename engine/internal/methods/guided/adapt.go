package guided

import (
	"context"
	"math"

	"stemsketch/engine/internal/method"
	"stemsketch/internal/dsp/kernel"
)

const (
	// An example's partials are never quite where the source's are, nor its notes as long.
	pitchTolerance = 0.007 // of the frequency
	ringSeconds    = 0.02  // that a note takes to fall by 1/e
	exampleFloor   = 0.002 // of the mixture, since an update cannot revive a zero

	timbreSteps = 10
	timbreReach = 0.3 // of the frequency
	mostBoost   = 20
	// The part of the mixture that the examples are not asked to fit: if every source has one, and if not.
	leastUnexplained, mostUnexplained = 0.05, 0.5
)

// adapt brings the examples' magnitudes (frames × bins, with a mean of 1; no rows for a source without
// one) closer to the sources in v, and into the units of v.
func adapt(ctx context.Context, examples []kernel.Matrix, v kernel.Matrix, beta kernel.Beta, in *method.Input) error {
	mixture, scale := v, float32(1)
	if beta == kernel.ItakuraSaito {
		mixture = v.Clone()
		kernel.Sqrt(mixture.Data, mixture.Data)
		scale = method.Normalise(mixture)
	}
	for _, example := range examples {
		if err := ctx.Err(); err != nil {
			return err
		}
		blur(example, float64(in.Grid.Time(1)))
		kernel.Affine(example.Data, example.Data, 1/float32(len(examples)), 0)
	}
	if err := matchTimbre(ctx, examples, mixture); err != nil {
		return err
	}
	tuningBins := min(int(tuningHertz/in.Grid.Freq(1))+2, v.Cols)
	if err := tune(ctx, examples, mixture, tuningBins, in.Threads); err != nil {
		return err
	}
	if err := matchTimbre(ctx, examples, mixture); err != nil {
		return err
	}
	for _, example := range examples {
		kernel.AddScaled(example.Data, mixture.Data, exampleFloor)
		if beta == kernel.ItakuraSaito {
			kernel.Affine(example.Data, example.Data, 1/scale, 0)
			kernel.Multiply(example.Data, example.Data, example.Data)
		}
	}
	return nil
}

// blur spreads magnitudes over nearby frequencies and later frames. Higher bins take more and wider
// passes of [¼ ½ ¼], so that bin f ends with a deviation near pitchTolerance·f.
func blur(v kernel.Matrix, hopSeconds float64) {
	spare, kept := make([]float32, v.Cols), float32(math.Exp(-hopSeconds/ringSeconds))
	for n := range v.Rows {
		row := v.Row(n)
		for step, variance := 1, 0.0; ; step += (step + 1) / 2 {
			variance += float64(step*step) / 2
			from := int(math.Sqrt(variance) / pitchTolerance)
			if from >= v.Cols-step {
				break
			}
			inner := row[from : v.Cols-step]
			kernel.Add(spare[:len(inner)], row[from-step:], row[from+step:])
			kernel.Affine(inner, inner, 0.5, 0)
			kernel.AddScaled(inner, spare, 0.25)
		}
		if n > 0 {
			kernel.Affine(row, row, 1-kept, 1e-12) // the offset keeps the tail clear of denormals
			kernel.AddScaled(row, v.Row(n-1), kept)
		}
	}
}

// matchTimbre gives each example the smooth equalisation with which their sum best fits the mixture
// under KL. One curve serves all of a source's notes, so those that sound alone teach it for those
// whose partials overlap.
func matchTimbre(ctx context.Context, examples []kernel.Matrix, mixture kernel.Matrix) error {
	var given []kernel.Matrix
	unexplained := float32(leastUnexplained)
	for _, v := range examples {
		if v.Rows > 0 {
			given = append(given, v)
		} else {
			unexplained = mostUnexplained
		}
	}
	curves := func() kernel.Matrix { return kernel.NewMatrix(len(given), mixture.Cols) }
	gains, numerator, denominator, ratio := curves(), curves(), curves(), make([]float32, mixture.Cols)
	for g, v := range given {
		kernel.Fill(gains.Row(g), 1)
		for n := range v.Rows {
			kernel.Add(denominator.Row(g), denominator.Row(g), v.Row(n))
		}
		smooth(denominator.Row(g))
	}
	for range timbreSteps {
		if err := ctx.Err(); err != nil {
			return err
		}
		numerator.Clear()
		for n := range mixture.Rows {
			kernel.Affine(ratio, mixture.Row(n), unexplained, 1e-9)
			for g, v := range given {
				kernel.AddProduct(ratio, v.Row(n), gains.Row(g))
			}
			kernel.Divide(ratio, mixture.Row(n), ratio)
			for g, v := range given {
				kernel.AddProduct(numerator.Row(g), ratio, v.Row(n))
			}
		}
		for g := range given {
			gain := gains.Row(g)
			kernel.Multiply(gain, gain, numerator.Row(g))
			smooth(gain)
			kernel.Divide(gain, gain, denominator.Row(g))
			kernel.Clamp(gain, gain, 1e-4, mostBoost)
		}
	}
	for g, v := range given {
		for n := range v.Rows {
			kernel.Multiply(v.Row(n), v.Row(n), gains.Row(g))
		}
	}
	return nil
}

// smooth is a low-pass filter along a spectrum, up and then down, whose reach grows with the frequency.
// It leaves no zeros.
func smooth(x []float32) {
	kept := func(f int) float32 { return 1 - 1/(1+timbreReach*float32(f)) }
	kernel.Affine(x, x, 1, 1e-12)
	for f := 1; f < len(x); f++ {
		x[f] += (x[f-1] - x[f]) * kept(f)
	}
	for f := len(x) - 2; f >= 0; f-- {
		x[f] += (x[f+1] - x[f]) * kept(f+1)
	}
}
