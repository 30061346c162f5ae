package window

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/window/controls"
	"stemsketch/engine/sketch"
)

// reads waits until the window shows a line that starts with some words.
func (u *user) reads(words string) {
	u.Helper()
	u.until("the window says "+words, func() bool {
		return shownWithin(shown.native.Content(), func(object fyne.CanvasObject) bool {
			line, ok := object.(*controls.Text)
			return ok && strings.HasPrefix(line.String(), words)
		}) != nil
	})
}

func TestHumIsRepairedWithOneClickAndAClickByABox(t *testing.T) {
	const mains, clickAt = 50, 5 * testRate
	u, rng, sound := arrive(t), rand.New(rand.NewPCG(1, 1)), make([]float32, 8*testRate)
	for i := range sound {
		at := float64(i) / testRate
		sound[i] = float32(1e-3*rng.NormFloat64() + 0.1*toneAt(at, 1234, 1, 2))
		for k := 1.0; k <= 6; k++ {
			sound[i] += float32(0.05 / k * math.Sin(2*math.Pi*k*mains*at))
		}
	}
	sound[clickAt] += 0.7
	u.open(writeSound(t, filepath.Join(u.folder, "take.wav"), testRate, sound))
	u.click("Hum")
	u.awaitOutputs("cleaned", "hum")
	u.reads("hum at 50")
	kept := u.settledSources()[0][0]
	if hum, tone := amplitude(kept, testRate, mains), amplitude(between(kept, 1.1, 1.9), testRate, 1234); hum > 0.002 || tone < 0.095 {
		t.Errorf("%.4f of a hum of 0.05 is kept, and %.3f of a tone of 0.1", hum, tone)
	}

	u.press("d")
	u.draw("", at(4.93, 100), at(5.07, 3800))
	u.awaitOutputs("cleaned", "removed", "hum")
	u.reads("Found a click")
	if left := u.settledSources()[0][0][clickAt]; math.Abs(float64(left)) > 0.05 {
		t.Errorf("%.2f of a click of 0.7 is left", left)
	}
	u.edit(func() { u.choose("Tone") })
	if cure := onWindow(u.Selection.First).Cure; cure != sketch.Tone {
		t.Errorf("the cure is %q", cure)
	}
}
