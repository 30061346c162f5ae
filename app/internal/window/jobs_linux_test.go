package window

import (
	"path/filepath"
	"testing"

	"stemsketch/app/internal/window/tools"
)

func TestAJobAfterARemovalIsAStepOnWhatWasKept(t *testing.T) {
	u := arrive(t)
	u.open(writeSound(t, filepath.Join(u.folder, "take.wav"), testRate, testSound()))
	u.click("Remove a sound")
	u.awaitOutputs("cleaned", "removed")
	u.draw("", at(1.62, 2500), at(1.95, 3100))
	removed := u.settledSources()[1][0]
	u.choose("Separate talkers")
	u.awaitOutputs("removed", "talker 1", "talker 2")
	u.until("the job's tool is in hand", func() bool { return u.toolbox.Tool == tools.Time })
	u.draw("", at(0.7, 500), at(1.3, 500))
	u.press("3")
	u.draw("", at(3.3, 500), at(3.9, 500))
	parted := u.settledSources()
	u.expectSame("the removal", parted[1][0], removed)
	second := between(parted[3][0], 2, 2.4)
	if own, other := amplitude(second, testRate, whistlePitch), amplitude(second, testRate, humPitch); own < 0.15 || other > 0.04 {
		t.Errorf("where both sound at 0.2, the second has %.3f of its own and %.3f of the other", own, other)
	}
}
