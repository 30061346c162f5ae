package completion

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/internal/dsp/kernel"
)

func TestTheShortWindowsPlaceAClickWithinItsFrame(t *testing.T) {
	const frame, hop = 10, WindowSeconds / Overlap
	for k := range subFrames {
		at := (frame + 3 + (float64(k)-1.5)/subFrames) * hop // the cues start at the recording's third frame
		cues := cuesOf(t, 1, func(_ int, s float64) float64 { return max(1-math.Abs(s-at)*testRate, 0) })
		var found []float32
		for other := range subFrames {
			found = append(found, cues.Of(short+other, frame)[40])
		}
		// A window that is four times shorter has 16 times the power in a bin, beside that of four long bins.
		if slices.Index(found, slices.Max(found)) != k || math.Abs(float64(found[k])-(16.0-4)/(16+4)) > 0.06 {
			t.Errorf("a click in short window %d gives %.2f", k, found)
		}
	}
}

// soundOf has the power that a function gives each position, times that of Gaussian noise in one bin.
func soundOf(frames int, power func(frame, band int) float64) *Sound {
	rng, cues, levels := rand.New(rand.NewPCG(1, 2)), NewCues(frames), make([]float32, frames)
	for n := range frames {
		for b := range Bands {
			cues.Of(Power, n)[b] = float32(power(n, b) * rng.ExpFloat64())
		}
		levels[n] = float32(kernel.Sum(cues.Of(Power, n)))
	}
	return NewSound(ProfileOf(cues, Envelope(levels)))
}

// ranges gives each source the frames from one number to the next.
func ranges(frames int, spans ...[2]int) kernel.Matrix {
	claims := kernel.NewMatrix(len(spans), frames*Bands)
	for i, span := range spans {
		kernel.Fill(claims.Row(i)[span[0]*Bands:span[1]*Bands], 1)
	}
	return claims
}

func TestTheContrastIsOfTheLevelAsRecordedThoughThePassageIsRaised(t *testing.T) {
	const frames, quiet = 240, 120
	s := soundOf(frames, func(n, _ int) float64 { return []float64{1e-3, 1}[n/quiet] })
	if s.Gain[0] < 20 {
		t.Fatalf("the quiet passage is raised by only %g", s.Gain[0])
	}
	c := newContrasts(&nn.Graph{}, s, ranges(frames, [2]int{0, quiet}, [2]int{}))
	mean := func(channel, from, to int) float64 {
		return kernel.Sum(c.each.Row(channel)[from*Bands:to*Bands]) / float64((to-from)*Bands)
	}
	// The first channel is half the log of the ratio of magnitudes.
	if within, above := mean(0, 0, quiet), mean(0, quiet, frames); math.Abs(within) > 0.01 || math.Abs(above-math.Log(1000)/4) > 0.05 {
		t.Errorf("the contrast is %.2f under the mark and %.2f in the passage that is 30 dB louder", within, above)
	}
	// The log of a noise's magnitude has a variance of π²/24, and the mean of min(1, 1/power) is 0.85.
	steadiness := 3 * math.Exp(-math.Pi*math.Pi/24)
	if steady, explained := mean(2, 0, frames), mean(1, 0, quiet); math.Abs(steady-steadiness) > 0.06 || math.Abs(explained/steady-0.85) > 0.02 {
		t.Errorf("the noise has a steadiness of %.2f, want %.2f, and explains %.2f of itself", steady, steadiness, explained/steady)
	}
	if unmarked := c.each.Row(contrastChannels); kernel.Dot(unmarked, unmarked) != 0 {
		t.Error("a source with no marks has a contrast")
	}
}

func TestTheDiscriminantKnowsLaterTurnsByTheirColourAtAnyLevel(t *testing.T) {
	const frames, turn = 160, 40
	s := soundOf(frames, func(n, b int) float64 {
		return math.Exp(math.Sin(float64(n)) + []float64{0.8, -0.8}[n/turn%2]*math.Sin(float64(b)/25))
	})
	votes := s.timbres.votes(s.Magnitude, ranges(frames, [2]int{0, turn}, [2]int{turn, 2 * turn}, [2]int{}))
	for n := 2 * turn; n < frames; n++ {
		if own := n / turn % 2; !(votes[own][n] > 0.5 && votes[1-own][n] < 0 && votes[2][n] == 0) {
			t.Fatalf("frame %d is source %d's, and has the votes %g, %g and %g", n, own, votes[0][n], votes[1][n], votes[2][n])
		}
	}
}

// leakyEstimate gives the first of three sources 0.9 of everything, with a leak to the second in frames 8 to 15.
func leakyEstimate() *Earlier {
	e := &Earlier{kernel.NewMatrix(3, testFrames*Bands), ranges(testFrames, [2]int{8, 16}, [2]int{8, 16}, [2]int{})}
	kernel.Affine(e.Leaks.Row(0), e.Leaks.Row(0), -1, 0)
	for i, share := range []float32{0.9, 0.06, 0.04} {
		kernel.Fill(e.Shares.Row(i), share)
	}
	return e
}

func TestAnEarlierEstimateIsAnExampleExceptAtItsLeaks(t *testing.T) {
	for n, row := range leakyEstimate().Labels() {
		if leaks := n/8 == 1; leaks != (row[0] == 0) || slices.Max(row[Bands:]) != 0 {
			t.Errorf("frame %d has the claims %g, %g and %g", n, row[0], row[Bands], row[2*Bands])
		}
	}
}

func TestMendedSharesSumToOneAndShutGatesChangeNothing(t *testing.T) {
	cues, s, _, fits := noisyCase(t)
	network, g, earlier := NewNetwork(), &nn.Graph{}, leakyEstimate()
	copy(network.Values, trained(t).Values)
	features := network.Encode(g, s, cues)
	greatestChange := func() (greatest float64) {
		mended := network.Complete(g, s, features, Guide{Labels: earlier.Labels(), Fits: fits, Earlier: earlier})
		for at, share := range mended.Row(0) {
			if sum := share + mended.Row(1)[at] + mended.Row(2)[at]; !(math.Abs(float64(sum)-1) < 1e-4) {
				t.Fatalf("the shares at %d sum to %g", at, sum)
			}
			greatest = max(greatest, math.Abs(float64(share)-0.9))
		}
		return greatest
	}
	open := greatestChange()
	_, biases := network.head.gate.out.Within(network.Values)
	biases[0] = -100
	if shut := greatestChange(); open < 0.01 || shut > 1e-6 {
		t.Errorf("a share changes by up to %g, and with the gates shut by %g", open, shut)
	}
}
