package completion

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/internal/dsp/kernel"
)

// timbres is the coarse shape of each frame's spectrum: frames × (zones + 1). The zones' log magnitudes
// have their mean taken off, and that mean comes last.
type timbres struct{ kernel.Matrix }

var timbreZones = Zones(40, 40)

// timbresOf takes power: frames × Bands.
func timbresOf(power kernel.Matrix) timbres {
	zones := len(timbreZones) - 1
	t := timbres{kernel.NewMatrix(power.Rows, zones+1)}
	for n := range power.Rows {
		shape := t.Row(n)[:zones]
		for z := range shape {
			shape[z] = float32(kernel.Sum(power.Row(n)[timbreZones[z]:timbreZones[z+1]])) + 1e-4
		}
		kernel.Log(shape, shape)
		mean := float32(kernel.Sum(shape)) / float32(zones)
		kernel.Affine(shape, shape, 0.5, -0.5*mean)
		t.Row(n)[zones] = 0.5 * mean
	}
	return t
}

// votes fits Fisher's linear discriminant to the frames that the marks cover, and gives each source's
// probability in every frame, less an even share and scaled to about unit size. With ranges on
// people's turns, this tells them apart by their voices and their microphones. A source with few marks
// gets votes near zero. claims is sources × positions, and the result is by source and frame.
func (t timbres) votes(magnitude, claims kernel.Matrix) [][]float32 {
	const (
		ridge    = 0.05 // added to the variance of each feature
		softness = 2    // divides the log likelihoods, since the features are not Gaussian
	)
	means, counts := kernel.NewMatrix(claims.Rows, t.Cols), make([]float64, claims.Rows)
	scatter, deviations, all := kernel.NewMatrix(t.Cols, t.Cols), kernel.NewMatrix(t.Rows, t.Cols), 1e-6
	for i := range claims.Rows {
		weights := frameWeights(magnitude, claims.Row(i))
		counts[i] = kernel.Sum(weights)
		all += counts[i]
		for n, weight := range weights {
			kernel.AddScaled(means.Row(i), t.Row(n), weight/float32(counts[i]+1e-6))
		}
		for n, weight := range weights {
			root := float32(math.Sqrt(float64(weight)))
			kernel.Affine(deviations.Row(n), t.Row(n), root, 0)
			kernel.AddScaled(deviations.Row(n), means.Row(i), -root)
		}
		kernel.MulAddTA(scatter, deviations, deviations)
	}
	covariance := mat.NewSymDense(t.Cols, nil)
	for r := range t.Cols {
		for c, x := range scatter.Row(r) {
			covariance.SetSym(r, c, float64(x)/all)
		}
		covariance.SetSym(r, r, covariance.At(r, r)+ridge+10/(all+1)) // few frames say little of the covariance
	}
	var factors mat.Cholesky
	if !factors.Factorize(covariance) {
		return nil
	}
	shares := kernel.NewMatrix(claims.Rows, t.Rows)
	for i := range claims.Rows {
		direction := solve(&factors, means.Row(i))
		offset := math.Log(counts[i]/(counts[i]+4)+1e-6) - kernel.Dot(direction, means.Row(i))/2/softness
		for n := range t.Rows {
			shares.Row(i)[n] = float32(kernel.Dot(direction, t.Row(n))/softness + offset)
		}
	}
	belowGreatest(shares)
	nn.Softmax(shares, shares, make([]float32, shares.Cols))
	votes := make([][]float32, claims.Rows)
	for i, count := range counts {
		sure := float32(2 * count / (count + 4) * (all - count) / (all - count + 4))
		votes[i] = shares.Row(i)
		kernel.Affine(votes[i], votes[i], sure, -sure/float32(claims.Rows))
	}
	return votes
}

// frameWeights is how well each frame stands for a source, given its claims by position: the marks
// must cover most of the frame's sound, and the pauses under them count little.
func frameWeights(magnitude kernel.Matrix, claims []float32) []float32 {
	weights, loudness := make([]float32, magnitude.Rows), make([]float32, magnitude.Rows)
	for n := range weights {
		sum := kernel.Sum(magnitude.Row(n))
		cover := kernel.Dot(magnitude.Row(n), claims[n*Bands:]) / sum
		weights[n], loudness[n] = float32(cover*cover), float32(sum)
	}
	usual := float32(kernel.Dot(weights, loudness)/(kernel.Sum(weights)+1e-9)) + 1e-9
	for n := range weights {
		weights[n] *= min(loudness[n]/usual, 1)
	}
	return weights
}

// belowGreatest holds each column of logits within 15 of its greatest, which becomes zero. nn.Softmax
// holds them about their mean, and would make two sources level if a third were far below both.
func belowGreatest(logits kernel.Matrix) {
	for n := range logits.Cols {
		greatest := logits.Row(0)[n]
		for i := range logits.Rows {
			greatest = max(greatest, logits.Row(i)[n])
		}
		for i := range logits.Rows {
			logits.Row(i)[n] = max(logits.Row(i)[n]-greatest, -15)
		}
	}
}

// solve gives x in Ax = b, from the factors of A.
func solve(factors *mat.Cholesky, b []float32) []float32 {
	wide := mat.NewVecDense(len(b), nil)
	for i, v := range b {
		wide.SetVec(i, float64(v))
	}
	_ = factors.SolveVecTo(wide, wide) // only a matrix that is nearly singular fails it, and this has a ridge
	x := make([]float32, len(b))
	for i := range x {
		x[i] = float32(wide.AtVec(i))
	}
	return x
}
