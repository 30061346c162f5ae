package main

import (
	"math"
	"slices"
	"testing"

	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/dsp/kernel"
)

func TestALooseBoxHoldsItsEventAndClaimsWhatStandsOut(t *testing.T) {
	var claimed, rightlyClaimed float64
	for seed := range 12 {
		e := new(analyser).example(scenes.NewRandom(2, seed), tinyLibrary(), lesson{kind: scenes.Event, frames: 96})
		all := kernel.Sum(e.sources[0].power)
		e.boxToRemove()
		var under, claims, rightClaims float64
		for n, row := range e.guide.Labels {
			for b, label := range row[:bands] {
				own, other := float64(e.sources[0].power[n*bands+b]), float64(e.sources[1].power[n*bands+b])
				under += float64(min(label+1, 1)) * other
				claims += float64(max(label, 0)) * (own + other)
				rightClaims += float64(max(label, 0)) * own
			}
		}
		if kernel.Sum(e.sources[0].power) > under { // over a faint event, what stands out is the other sound
			claimed, rightlyClaimed = claimed+claims, rightlyClaimed+rightClaims
		}
		if outside := all - kernel.Sum(e.sources[0].power); !(outside < 0.04*all) || slices.Min(slices.Concat(e.guide.Labels...)) != -1 {
			t.Errorf("seed %d: %g of the event's %g lies outside its box, or it is absent from nowhere", seed, outside, all)
		}
	}
	if !(rightlyClaimed > 0.8*claimed) {
		t.Errorf("only %g of the claimed %g is the events'", rightlyClaimed, claimed)
	}
}

func TestOnlyThePartOfABackdropInItsBoxIsToBeTaken(t *testing.T) {
	var whole, partial int
	for seed := range 12 {
		e := new(analyser).example(scenes.NewRandom(3, seed), tinyLibrary(), lesson{kind: scenes.Backdrop, frames: 96})
		before := slices.Clone(e.sources[0].cross)
		e.boxToRemove()
		for at, mixture := range e.mixture {
			want := before[at] // of the mixture, in the first source
			if e.guide.Labels[at/bands][at%bands] < 0 {
				want = 0
			}
			taken, left := e.sources[0].cross[at], e.sources[1].cross[at]
			if taken != want || math.Abs(float64(taken+left-mixture)) > 1e-3*float64(mixture+e.sources[1].power[at]) {
				t.Fatalf("seed %d, position %d: of %g, %g is taken and %g left; want %g taken", seed, at, mixture, taken, left, want)
			}
		}
		if slices.Max(e.guide.Labels[0][:bands]) < 0 {
			partial++
		} else if slices.Max(e.guide.Labels[e.frames-1][:bands]) >= 0 {
			whole++
		}
	}
	if whole == 0 || partial == 0 {
		t.Errorf("%d boxes span their scene, and %d begin within it", whole, partial)
	}
}
