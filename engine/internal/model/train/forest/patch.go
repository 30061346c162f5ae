package forest

import (
	"math"
	"sync"

	"stemsketch/internal/dsp/kernel"
)

// A patch has the thesis's default size.
const (
	patchFrames, patchBands = 8, 32
	patchSize               = patchFrames * patchBands
	orientations, scales    = 8, 6
)

// gabors is the real and imaginary parts of the wavelets of eq. 4.7, as rows.
var gabors = sync.OnceValue(func() kernel.Matrix {
	m := kernel.NewMatrix(2*orientations*scales, patchSize)
	for i := range m.Rows {
		angle, frequency := math.Pi*float64(i/2%orientations)/orientations, math.Pi*float64(1+i/2/orientations)/(scales+1)
		for at := range patchSize {
			x, y := float64(at/patchBands)-patchFrames/2, float64(at%patchBands)-patchBands/2
			envelope := math.Exp(-x*x/(2*patchFrames*patchFrames) - y*y/(2*patchBands*patchBands))
			m.Row(i)[at] = float32(envelope * math.Cos(frequency*(x*math.Cos(angle)+y*math.Sin(angle))-float64(i%2)*math.Pi/2))
		}
	}
	return m
})

// Features describes the patch of magnitudes (frames × bands) about a position: its logarithm at
// unit norm, the energies of its oriented filters at unit sum, and its band.
func Features(magnitude kernel.Matrix, frame, band int) []float32 {
	features := make([]float32, patchSize, patchSize+orientations*scales+1)
	low := min(max(band-patchBands/2, 0), magnitude.Cols-patchBands)
	for n := range patchFrames {
		copy(features[n*patchBands:(n+1)*patchBands], magnitude.Row(min(max(frame+n-patchFrames/2, 0), magnitude.Rows-1))[low:])
	}
	kernel.Affine(features, features, float32(1/math.Sqrt(kernel.Dot(features, features)+1e-20)), 1e-4)
	responses := kernel.NewMatrix(1, gabors().Rows)
	kernel.MulAddTB(responses, kernel.Packed(features, 1, patchSize), gabors())
	kernel.Log(features, features)
	parts := responses.Row(0)
	total := float32(kernel.Dot(parts, parts)) + 1e-20
	for i := 0; i < len(parts); i += 2 {
		features = append(features, (parts[i]*parts[i]+parts[i+1]*parts[i+1])/total)
	}
	return append(features, float32(band))
}
