// Package forest is the voice detector of Lefèvre's thesis (§4.3): a random forest that regresses
// the Wiener mask on patches of the spectrogram and their oriented filters. It is the yardstick for
// the network's detector, and is not in the product.
package forest

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"stemsketch/internal/parallel"
)

// The thesis's sizes.
const (
	trees = 100
	depth = 10
)

const leastLeaf = 8 // samples

// Sample is some features and the value to predict from them.
type Sample struct {
	Features []float32
	Value    float64
}

// node is a leaf if it has no children.
type node struct {
	feature      int
	threshold    float32
	below, above *node
	mean         float64
}

// Forest is regression trees, whose predictions are averaged.
type Forest []*node

// Grow fits each tree to its own draw of the samples.
func Grow(samples []Sample, seed uint64) Forest {
	f := make(Forest, trees)
	parallel.For(0, trees, func(_, i int) {
		rng, bag := rand.New(rand.NewPCG(seed, uint64(i))), make([]Sample, min(len(samples), 10_000))
		for j := range bag {
			bag[j] = samples[rng.IntN(len(samples))]
		}
		f[i] = grow(rng, bag, depth)
	})
	return f
}

// grow splits where the squared error falls most, among a few features drawn at random.
func grow(rng *rand.Rand, samples []Sample, depth int) *node {
	var total float64
	for _, s := range samples {
		total += s.Value
	}
	n, count := &node{mean: total / float64(len(samples))}, len(samples)
	if depth == 0 || count < 2*leastLeaf {
		return n
	}
	type point struct{ x, value float32 }
	features, points := len(samples[0].Features), make([]point, count)
	best, split := total*n.mean+1e-9, false
	for range int(math.Ceil(math.Sqrt(float64(features)))) {
		feature := rng.IntN(features)
		for i, s := range samples {
			points[i] = point{s.Features[feature], float32(s.Value)}
		}
		slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.x, b.x) })
		var sum float64
		for i, p := range points[:count-leastLeaf] {
			sum += float64(p.value)
			if fit := sum*sum/float64(i+1) + (total-sum)*(total-sum)/float64(count-i-1); i+1 >= leastLeaf && p.x < points[i+1].x && fit > best {
				best, split, n.feature, n.threshold = fit, true, feature, p.x
			}
		}
	}
	if split {
		below := 0
		for i, s := range samples {
			if s.Features[n.feature] <= n.threshold {
				samples[below], samples[i] = s, samples[below]
				below++
			}
		}
		n.below, n.above = grow(rng, samples[:below], depth-1), grow(rng, samples[below:], depth-1)
	}
	return n
}

// Predict is the trees' mean.
func (f Forest) Predict(features []float32) (mean float64) {
	for _, n := range f {
		for n.below != nil {
			if features[n.feature] <= n.threshold {
				n = n.below
			} else {
				n = n.above
			}
		}
		mean += n.mean / float64(len(f))
	}
	return mean
}
