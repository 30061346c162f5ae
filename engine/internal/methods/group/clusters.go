package group

import (
	"math"
	"math/rand/v2"
	"slices"

	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// envelope is the spectral envelope of a spectrogram, smoothed in time too, so that it shows timbre and not notes.
type envelope struct {
	bands    kernel.Matrix // bands × bins: the weights that average a band
	power    kernel.Matrix // frames × bands, above zero
	clusters []cluster     // of several sizes, since a solo may be long or short
}

// newEnvelope averages over half octaves, and over blur to either side in time.
func newEnvelope(rng *rand.Rand, v kernel.Matrix, grid sketch.Grid, blur sketch.Seconds, sources int) envelope {
	const floor = 0.01 // of the mean power: the shape of what is quieter says little
	edges := []int{0}
	for hz := 60.0; edges[len(edges)-1] < v.Cols; hz *= math.Sqrt2 {
		edges = append(edges, min(max(int(hz/float64(grid.Freq(1))), edges[len(edges)-1]+1), v.Cols))
	}
	o := envelope{bands: kernel.NewMatrix(len(edges)-1, v.Cols), power: kernel.NewMatrix(v.Rows, len(edges)-1)}
	for b := range o.bands.Rows {
		kernel.Fill(o.bands.Row(b)[edges[b]:edges[b+1]], 1/float32(edges[b+1]-edges[b]))
	}
	sharp := kernel.NewMatrix(v.Rows, o.bands.Rows)
	kernel.MulAddTB(sharp, v, o.bands)
	reach := int(blur / grid.Time(1))
	for n := range v.Rows {
		kernel.Fill(o.power.Row(n), floor)
		from, to := max(n-reach, 0), min(n+reach+1, v.Rows)
		for near := from; near < to; near++ {
			kernel.AddScaled(o.power.Row(n), sharp.Row(near), 1/float32(to-from))
		}
	}
	for _, each := range []int{2, 3, 5} {
		o.clusters = append(o.clusters, o.kMeans(rng, each*sources)...)
	}
	return o
}

// cluster is frames that sound alike.
type cluster struct {
	frames []int
	mean   []float32 // by band
}

func (o envelope) clusterOf(frames []int) cluster {
	c := cluster{frames, make([]float32, o.power.Cols)}
	for _, n := range frames {
		kernel.AddScaled(c.mean, o.power.Row(n), 1/float32(len(frames)))
	}
	return c
}

// kMeans sorts the frames into at most k clusters by their log power, leaving out near silence.
func (o envelope) kMeans(rng *rand.Rand, k int) []cluster {
	logs := kernel.NewMatrix(o.power.Rows, o.power.Cols)
	var sounding []int
	mean := kernel.Sum(o.power.Data) / float64(o.power.Rows)
	for n := range logs.Rows {
		kernel.Log(logs.Row(n), o.power.Row(n))
		if kernel.Sum(o.power.Row(n)) > 0.02*mean {
			sounding = append(sounding, n)
		}
	}
	centres := kernel.NewMatrix(min(k, len(sounding)), logs.Cols)
	for c := range centres.Rows { // spread in time, since sources come and go
		copy(centres.Row(c), logs.Row(sounding[int((float64(c)+rng.Float64())*float64(len(sounding))/float64(centres.Rows))]))
	}
	var members [][]int
	for range 12 {
		members = nearest(logs, sounding, centres)
		for c, frames := range members {
			if frames != nil {
				clear(centres.Row(c))
			}
			for _, n := range frames {
				kernel.AddScaled(centres.Row(c), logs.Row(n), 1/float32(len(frames)))
			}
		}
	}
	var clusters []cluster
	for _, frames := range members {
		if frames != nil {
			clusters = append(clusters, o.clusterOf(frames))
		}
	}
	return clusters
}

// nearest lists for each centre those of the frames that are nearest to it.
func nearest(points kernel.Matrix, frames []int, centres kernel.Matrix) [][]int {
	closeness := kernel.NewMatrix(points.Rows, centres.Rows)
	for c := range centres.Rows {
		closeness.Row(0)[c] = -float32(kernel.Dot(centres.Row(c), centres.Row(c))) / 2
	}
	for n := 1; n < points.Rows; n++ {
		copy(closeness.Row(n), closeness.Row(0))
	}
	kernel.MulAddTB(closeness, points, centres)
	members := make([][]int, centres.Rows)
	for _, n := range frames {
		c := slices.Index(closeness.Row(n), slices.Max(closeness.Row(n)))
		members[c] = append(members[c], n)
	}
	return members
}
