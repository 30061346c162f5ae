package main

import (
	"math"
	"slices"
	"testing"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/model/train/hand"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/dsp/kernel"
)

// tinyLibrary needs no packages: its sounds are warbling tones.
func tinyLibrary() *scenes.Library {
	tone := func(hertz, warble float64) scenes.Take {
		take := make(scenes.Take, 12*scenes.Rate)
		for i := range take {
			s := float64(i) / scenes.Rate
			take[i] = int16(9000 * (1 + math.Sin(warble*s)) * math.Sin(2*math.Pi*hertz*s+warble*math.Sin(30*s)))
		}
		return take
	}
	high, low, middle := tone(700, 5), tone(90, 2), tone(330, 0.3)
	return &scenes.Library{
		Songs:  [][]scenes.Stem{{{Role: scenes.Singer, Take: high}, {Role: scenes.Bass, Take: low}, {Role: scenes.Chords, Take: middle}}},
		Speech: []scenes.Take{high}, Effects: []scenes.Take{middle}, Music: [][2]scenes.Take{{low, middle}},
	}
}

func TestDistortionIsThatOfTheMaskedMixture(t *testing.T) {
	source, other, share := []complex128{1 + 2i, -3i, 0.5}, []complex128{2 - 1i, 1 + 1i, 4i}, []float32{0.3, 0.9, 0.1}
	var truth truth
	var want float64
	for i, s := range source {
		x := s + other[i]
		dot := func(a, b complex128) float32 { return float32(real(a)*real(b) + imag(a)*imag(b)) }
		truth.power, truth.cross, truth.mixture = append(truth.power, dot(s, s)), append(truth.cross, dot(s, x)), append(truth.mixture, dot(x, x))
		miss := s - complex(float64(share[i]), 0)*x
		want += float64(dot(miss, miss))
	}
	if got, _, _ := truth.distortion(share, nil); math.Abs(got-want) > 1e-4 {
		t.Errorf("the distortion is %g, want %g", got, want)
	}
}

func TestTrainingFitsAnExample(t *testing.T) {
	d, network := scenes.NewDice(1, 1), completion.NewNetwork()
	network.Randomise(d.Rand)
	e := new(analyst).sung(d, tinyLibrary(), 16)
	e.sketch(d, hand.Hand{PerSecond: 2, Looks: 20, Caution: 3, Longest: 8})
	g, optimiser, gradient := &nn.Graph{Threads: 1}, newOptimiser(&network.Weights), make([]float32, len(network.Values))
	g.Train(gradient)
	var scores []float64
	for range 8 {
		clear(gradient)
		scores = append(scores, learnFrom(g, network, e))
		optimiser.step(gradient, 0.004)
	}
	if !(slices.Max(scores) > scores[0]+1.5) {
		t.Errorf("the SDR went %.1f", scores)
	}
}

func TestEveryToolMarksMostlyItsOwnSource(t *testing.T) {
	d := scenes.NewDice(2, 1)
	e := new(analyst).sung(d, tinyLibrary(), 96)
	for tool := range hand.Tools {
		labels := hand.Hand{Tool: tool, PerSecond: 1, Looks: 200, Caution: 3, Longest: 30}.Draw(d, e.power)
		var own, all float64
		for n, row := range labels {
			for g := 0; row != nil && g < len(e.power); g++ {
				own += kernel.Dot(e.power[g].Row(n), row[g*bands:])
				all += kernel.Dot(e.power[0].Row(n), row[g*bands:]) + kernel.Dot(e.power[1].Row(n), row[g*bands:])
			}
		}
		if !(own > 0.6*all) {
			t.Errorf("%v: %g of the %g under the marks is their source's", tool, own, all)
		}
	}
}
