package auto

import (
	"slices"
	"testing"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// askAbout has a marked turn of each of two sources, and then a third turn between pauses, in which the first source has
// a share of each band.
func askAbout(share func(band int) float32) (question, thirdTurn boxes.Box) {
	const frames, bands = 200, completion.Bands
	thirdTurn = boxes.Box{From: 100, To: 180, High: bands}
	shares, magnitude := kernel.NewMatrix(2, frames*bands), kernel.Packed(make([]float32, frames*bands), frames, bands)
	labels := make(completion.Labels, frames)
	for n := range 80 {
		kernel.Fill(magnitude.Row(n), 1)
		kernel.Fill(shares.Row(n / 40)[n*bands:][:bands], 1)
		labels[n] = make([]float32, 2*bands)
		copy(labels[n][n/40*bands:], slices.Repeat([]float32{1}, bands))
	}
	for at := thirdTurn.From * bands; at < thirdTurn.To*bands; at++ {
		magnitude.Data[at], shares.Row(0)[at], shares.Row(1)[at] = 1, share(at%bands), 1-share(at%bands)
	}
	question, _ = Ask(shares, magnitude, labels)
	return question, thirdTurn
}

func TestATurnOfAnUnknownTalkerIsAskedAboutWhole(t *testing.T) {
	got, turn := askAbout(func(int) float32 { return 0.5 })
	if got.Low != 0 || got.High != turn.High || got.From > turn.From || got.To < turn.To || got.To-got.From > turn.To-turn.From+2*questionCell {
		t.Errorf("the question is %+v, and the turn %+v", got, turn)
	}
}

func TestWhereSourcesOverlapOnlyTheDoubtfulBandIsAskedAbout(t *testing.T) {
	got, _ := askAbout(func(band int) float32 {
		if 40 <= band && band < 90 {
			return 0.5
		}
		return float32(band % 2)
	})
	if got.Low < 30 || got.High > 100 || got.To-got.From != questionCell*questionCells {
		t.Errorf("the question is %+v", got)
	}
}

func TestSureSoundIsAskedAboutOnlyIfItIsUnlikeAnyMark(t *testing.T) {
	const frames, bands = 60, completion.Bands
	// Both sources are marked in band 100, and the masks are sure everywhere.
	askAboutNoteIn := func(band int) (boxes.Box, float64) {
		shares, magnitude := kernel.NewMatrix(2, frames*bands), kernel.Packed(make([]float32, frames*bands), frames, bands)
		labels := make(completion.Labels, frames)
		for n := range frames {
			source := n / 20 % 2
			kernel.Fill(shares.Row(source)[n*bands:][:bands], 1)
			if n >= 40 {
				magnitude.Row(n)[band] = 10
				continue
			}
			labels[n] = make([]float32, 2*bands)
			magnitude.Row(n)[100], labels[n][source*bands+100] = 10, 1
		}
		return Ask(shares, magnitude, labels)
	}
	if got, score := askAboutNoteIn(100); score != 0 {
		t.Errorf("a note like the marked ones gave the question %+v", got)
	}
	if got, score := askAboutNoteIn(20); score == 0 || got.From < 40 || got.Low > 20 || got.High <= 20 {
		t.Errorf("a note in a band with no marks gave the question %+v", got)
	}
}
