package auto

import (
	"slices"
	"testing"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/internal/dsp/kernel"
)

func TestAllOtherSoundGetsABoxThoughItIsNowhereAlone(t *testing.T) {
	const frames, split = 64, 100 // the voice is below the band split, and three fifths of what is above is not the voice
	magnitude, voice := kernel.NewMatrix(frames, completion.Bands), kernel.NewMatrix(frames, completion.Bands)
	for n := range frames {
		kernel.Fill(magnitude.Row(n), 1)
		kernel.Fill(voice.Row(n), 0.4)
		kernel.Fill(voice.Row(n)[:split], 1)
	}
	targets := Targets{Classes: []completion.Class{completion.Voice}, Sources: []int{0, 1}}
	proposals := targets.proposeBoxes([]kernel.Matrix{voice}, magnitude, make(completion.Labels, frames))
	at := slices.IndexFunc(proposals, func(p proposal) bool { return p.Source == 1 })
	if at < 0 {
		t.Fatalf("only the voice has boxes: %+v", proposals)
	}
	if p := proposals[at]; p.Low < split-10 || p.Confidence < 0.5 || p.Confidence > 0.6 {
		t.Errorf("the other sound's box is %+v", p)
	}
}
