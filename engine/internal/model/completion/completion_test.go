package completion

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/nmf"
	"stemsketch/internal/dsp/kernel"
)

const testRate, testFrames = 8000, 32

// cuesOf analyses sound that is given by channel and time in seconds.
func cuesOf(t *testing.T, channels int, sound func(channel int, seconds float64) float64) Cues {
	t.Helper()
	samples := make([][]float32, channels)
	for c := range samples {
		for i := range 2 * testRate {
			samples[c] = append(samples[c], float32(sound(c, float64(i)/testRate)))
		}
	}
	grid := GridFor(testRate, 2*testRate)
	block, err := stft.Read(audio.FromSamples(testRate, samples), grid.Window, grid.Hop, 2, testFrames+2)
	if err != nil {
		t.Fatal(err)
	}
	cues := NewCues(testFrames)
	cues.Extract(0, block.Spectra, block.Samples, grid.Bins())
	return cues
}

func TestCuesMatchClosedForms(t *testing.T) {
	const glide, angle, lag = 100, 0.4, 0.9 // hertz a second; radians
	cues := cuesOf(t, 2, func(channel int, s float64) float64 {
		return []float64{math.Cos(angle), math.Sin(angle)}[channel] * math.Sin(2*math.Pi*(500*s+glide*s*s/2)-lag*float64(channel))
	})
	power := cues.Of(Power, 10)
	peak, hop := slices.Index(power, slices.Max(power)), WindowSeconds/Overlap
	turn := 2 * math.Pi * glide * hop * hop // of a chirp's phase advance in a frame, less what a fixed bin misses of it
	for cue, want := range map[int]float64{
		pan: -math.Cos(2 * angle), coherenceRe: math.Sin(2*angle)*math.Cos(lag) - 1, coherenceIm: math.Sin(2*angle) * math.Sin(lag),
		delayRe: -1, steadyRe: math.Cos(turn), steadyIm: math.Sin(turn),
	} {
		if got := float64(cues.Of(cue, 10)[peak]); math.Abs(got-want) > 0.08 {
			t.Errorf("cue %d is %.3f, want %.3f", cue, got, want)
		}
	}
}

func TestBandsCoverEveryBinOnce(t *testing.T) {
	for _, count := range []int{3, 96, 97, 769, 2049, 40_000} {
		bins, bands := make([]float32, count), make([]float32, Bands)
		kernel.Fill(bins, 1)
		SumBands(bands, bins)
		if kernel.Sum(bands) != float64(count) {
			t.Errorf("%d bins sum to %g", count, kernel.Sum(bands))
		}
		for b := range bands {
			bands[b] = float32(b)
		}
		SpreadBands(bins, bands)
		MeanBands(bands, bins)
		if top := int(bins[count-1]); !slices.IsSorted(bins) || bands[top] != float32(top) || bands[top/2] != float32(top/2) {
			t.Errorf("%d bins do not come back as their bands", count)
		}
	}
}

// noisyCase is a sound, labels for three sources, and their NMF.
func noisyCase(t *testing.T) (Cues, *Sound, Labels, nmf.Fits) {
	rng := rand.New(rand.NewPCG(1, 1))
	cues := cuesOf(t, 2, func(_ int, s float64) float64 { return 0.1*rng.NormFloat64() + math.Sin(2000*s+5*math.Sin(9*s)) })
	s := NewSound(ProfileOf(cues, steady(1, testFrames)))
	labels := make(Labels, testFrames)
	for n := range 18 {
		labels[n] = make([]float32, 3*Bands)
		kernel.Fill(labels[n][n/6*Bands:][n:60+n], []float32{1, 0.6, -1}[n/6])
	}
	ensemble := s.Factorise(&method.Input{Sources: 3, Components: 4, Restarts: 1}, rng, labels, Weight)
	ensemble.Iterate()
	return cues, s, labels, ensemble.Fits
}

func TestScatterIsTheTransposeOfSum(t *testing.T) {
	_, s, _, fits := noisyCase(t)
	rng, x, y, sum, scatter := rand.New(rand.NewPCG(2, 2)), newPlane(testFrames), newPlane(testFrames), newPlane(testFrames), newPlane(testFrames)
	for i := range x.Data {
		x.Data[i], y.Data[i] = rng.Float32()*float32(i/Bands), rng.Float32()
	}
	for _, r := range append(s.relations, newSameComponent(&nn.Graph{}, fits[0]), nearbyFrames{}) {
		r.Sum(sum, x)
		r.Scatter(scatter, y)
		if a, b := kernel.Dot(sum.Data, y.Data), kernel.Dot(x.Data, scatter.Data); !(math.Abs(a/b-1) < 1e-4) {
			t.Errorf("%T: %g one way and %g the other", r, a, b)
		}
	}
}

func trained(t *testing.T) *Network {
	t.Helper()
	network, err := ForSeparation()
	if err != nil {
		t.Fatal(err)
	}
	return network
}

func TestSwappingTwoSourcesSwapsTheirShares(t *testing.T) {
	cues, s, labels, fits := noisyCase(t)
	network, g := trained(t), &nn.Graph{}
	features := network.Encode(g, s, cues)
	want := network.Complete(g, s, features, Guide{Labels: labels, Fits: fits})

	for _, row := range labels[:18] {
		copy(row, slices.Concat(row[Bands:2*Bands], row[:Bands]))
	}
	swapped := fits.Clone()
	for source := range 2 {
		swapped[0].Source(source).W.CopyFrom(fits[0].Source(1 - source).W)
		swapped[0].Source(source).H.CopyFrom(fits[0].Source(1 - source).H)
	}
	got := network.Complete(g, s, features, Guide{Labels: labels, Fits: swapped})
	for i := range want.Cols {
		if math.Abs(float64(got.Row(0)[i]-want.Row(1)[i])) > 1e-3 || math.Abs(float64(got.Row(2)[i]-want.Row(2)[i])) > 1e-3 {
			t.Fatalf("position %d differs", i)
		}
	}
	if kernel.Sum(want.Row(0)) == kernel.Sum(want.Row(1)) {
		t.Error("the two sources are alike, so the swap shows nothing")
	}
}

// A graph that trains takes an excerpt whole, so it shows a slice whose margins are too short.
func TestSlicesGiveTheSharesOfTheWhole(t *testing.T) {
	cues, s, labels, fits := noisyCase(t)
	network := trained(t)
	complete := func(g *nn.Graph) []float32 {
		shares := network.Complete(g, s, network.Encode(g, s, cues), Guide{Labels: labels, Fits: fits})
		return shares.Row(0)
	}
	var whole nn.Graph
	whole.Train(make([]float32, len(network.Values)))
	want, got := complete(&whole), complete(&nn.Graph{Threads: 3})
	for i := range want {
		if !(math.Abs(float64(got[i]-want[i])) < 1e-4) {
			t.Fatalf("frame %d has a share of %g, want %g", i/Bands, got[i], want[i])
		}
	}
}

func TestKeptFeaturesGiveNearlyTheSameShares(t *testing.T) {
	cues, s, labels, fits := noisyCase(t)
	network, g := trained(t), &nn.Graph{}
	features := network.Encode(g, s, cues)
	want := network.Complete(g, s, features, Guide{Labels: labels, Fits: fits})
	kept := features.Quantise(g)
	got := network.Complete(g, s, Expand(g, kept.Frames(0, 8), kept.Frames(8, testFrames)), Guide{Labels: labels, Fits: fits})
	difference := slices.Clone(got.Row(0))
	kernel.AddScaled(difference, want.Row(0), -1)
	if rms := math.Sqrt(kernel.Dot(difference, difference) / float64(len(difference))); !(rms < 0.005) {
		t.Errorf("the shares differ by %g", rms)
	}
}
