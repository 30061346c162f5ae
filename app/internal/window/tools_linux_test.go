package window

import (
	"fmt"
	"math"
	"testing"

	"stemsketch/app/internal/window/plane"
	"stemsketch/app/internal/window/tools"
	"stemsketch/engine/sketch"
)

type points = []sketch.Point

func TestEachToolMarksTheBinsUnderThePointer(t *testing.T) {
	for _, c := range []struct {
		tool            *tools.Tool
		key             string
		path, in, clear points
	}{
		{
			tools.Box, "b", points{at(1, 400), at(1.5, 600), at(2, 1000)},
			points{at(1.02, 415), at(1.98, 415), at(1.02, 975), at(1.98, 975)},
			points{at(0.98, 700), at(2.02, 700), at(1.5, 385), at(1.5, 1025)},
		},
		{
			tools.Time, "t", points{at(2, 400), at(1, 500)},
			points{at(1.02, 20), at(1.98, 3950)}, points{at(0.98, 450), at(2.02, 450)},
		},
		{
			tools.Band, "f", points{at(1, 1000), at(1.1, 400)},
			points{at(0, 415), at(3.99, 975)}, points{at(1.05, 385), at(1.05, 1025)},
		},
		{
			// A line that is straight on the screen passes 800 Hz halfway, not 1,000.
			tools.Brush, "p", points{at(1, 400), at(2, 1600)},
			points{at(1, 400), at(1.5, 800), at(2, 1600)}, points{at(1.5, 1000), at(1.5, 640), at(0.9, 400)},
		},
		{
			tools.Lasso, "l", points{at(1, 400), at(2, 400), at(2, 1600)},
			points{at(1.9, 450), at(1.5, 740), at(1.97, 1400)}, points{at(1.5, 860), at(1.5, 380), at(2.03, 800)},
		},
		{
			tools.Wand, "w", points{at(2, whistlePitch)},
			points{at(1.6, whistlePitch), at(3.9, whistlePitch)}, points{at(1.3, whistlePitch), at(2, 1700), at(2, 1000)},
		},
		{
			tools.Harmonic, "r", points{at(0.6, 412), at(1, 390), at(1.4, 410)},
			points{at(1, humPitch), at(1, 2*humPitch), at(0.7, 3*humPitch), at(1.3, 5*humPitch)},
			points{at(1, 1.5*humPitch), at(1, 4.5*humPitch), at(1.7, humPitch)},
		},
	} {
		t.Run(c.tool.Name, func(t *testing.T) {
			u := newUser(t)
			u.zoomIn()
			u.press("2 " + c.key)
			u.draw("", c.path...)
			strength := float32(1)
			if c.tool == tools.Harmonic { // which leaves some of each partial to what lies under it
				strength = 0.6
			}
			u.expect(1, strength, c.in...)
			u.expect(1, 0, c.clear...)
			u.expect(0, 0, c.in...)
		})
	}
}

func TestAHardMarkOfTheHarmonicBrushCoversTheFlanksThatAnExampleLeaves(t *testing.T) {
	u := newUser(t)
	u.zoomIn()
	u.press("2 r")
	stroke, crest, flank := []sketch.Point{at(0.6, 412), at(1, 390), at(1.4, 410)}, at(1, humPitch), at(1, humPitch+17)
	u.draw("", stroke...)
	u.expect(1, 0.6, crest)
	u.expect(1, 0, flank)
	u.draw("alt", stroke...)
	u.expect(1, -1, crest, flank)
}

func TestTheEraserRubsOutAndUndoBringsBack(t *testing.T) {
	u := newUser(t)
	u.zoomIn()
	u.draw("", at(1, 400), at(2, 1600))
	u.press("e")
	u.draw("", at(1.5, 300), at(1.5, 2000))
	u.expect(0, 0, at(1.5, 800))
	u.expect(0, 1, at(1.4, 800), at(1.6, 800))
	u.edit(func() { u.press("ctrl+z") })
	u.expect(0, 1, at(1.5, 800))
	u.edit(func() { u.press("ctrl+shift+z") })
	u.expect(0, 0, at(1.5, 800))
}

func TestAMarkCanBeMovedResizedGivenWeakenedAndDeleted(t *testing.T) {
	u := newUser(t)
	u.zoomIn()
	u.draw("", at(1, 400), at(1.5, 800))
	u.press("Escape v")
	u.draw("", at(1.2, 500), at(2.2, 1000)) // a second later, an octave higher
	u.expect(0, 1, at(2.03, 830), at(2.47, 1550))
	u.expect(0, 0, at(1.2, 500), at(2.2, 770), at(2.2, 1650))
	u.draw("", at(2.5, 1600), at(3, 3000)) // by its corner
	u.expect(0, 1, at(2.03, 830), at(2.97, 2900))
	u.edit(func() { u.press("shift+2") })
	u.expect(1, 1, at(2.5, 1500))
	u.edit(func() { u.press("shift+bracketleft") })
	u.expect(1, 0.8, at(2.5, 1500))
	u.edit(func() { u.press("Delete") })
	u.expect(1, 0, at(2.5, 1500))
}

func TestAltSaysAbsentAndShiftAddsToTheSelection(t *testing.T) {
	u := newUser(t)
	u.zoomIn()
	u.draw("alt", at(0.5, 400), at(1, 800))
	u.expect(0, -1, at(0.7, 600))
	u.draw("shift", at(2, 400), at(2.5, 800))
	u.expect(0, 1, at(2.2, 600))
	u.edit(func() { u.press("Delete") })
	u.expect(0, 0, at(0.7, 600), at(2.2, 600))
}

func TestASourceViewTakesMarks(t *testing.T) {
	u := newUser(t)
	u.zoomIn()
	u.edit(func() { u.dragOn(1, "", at(0.5, 400), at(1, 800)) })
	u.expect(0, 1, at(0.55, 430), at(0.95, 750))
	u.edit(func() { u.dragOn(1, "alt", at(2, 400), at(2.5, 800)) })
	u.expect(1, -1, at(2.2, 600))
	u.click("Not")
	u.edit(func() { u.dragOn(0, "", at(2, 1400), at(2.5, 1800)) })
	u.expect(0, -1, at(2.2, 1600))
}

func TestABoxIsHeardBeforeItIsGivenAway(t *testing.T) {
	u := newUser(t)
	u.zoomIn()
	u.press("a")
	u.dragOn(tools.OnMixture, "", at(1, 400), at(2, 800))
	u.until("the box is offered", func() bool { return u.Proposals.Current() != nil })
	u.expect(0, 0, at(1.5, 600))
	u.edit(func() { u.press("2") })
	u.expect(1, 1, at(1.03, 420), at(1.97, 770))
}

func TestSimilarEventsAreAcceptedOneByOne(t *testing.T) {
	u := newUser(t)
	u.zoomIn()
	beep := func(n sketch.Seconds) sketch.Point { return at(firstBeep+n*beepsInterval+beepSeconds/2, beepPitch) }
	u.draw("", at(firstBeep-0.03, 2500), at(firstBeep+beepSeconds+0.03, 3100))
	u.press("ctrl+f")
	u.until("two more beeps are offered", func() bool { return u.Proposals.Current() != nil && len(u.Proposals.Current().Chosen()) == 2 })
	u.look(plane.Times{From: 0, To: 1}, plane.Freqs{From: 120, To: 3600})
	for _, step := range []struct {
		key  string
		beep sketch.Seconds
	}{{"shift+comma", 2}, {"shift+period", 1}} {
		u.press(step.key)
		u.until(fmt.Sprint("beep ", step.beep, " is in view"), func() bool {
			shown, at := u.Camera.View().Time, beep(step.beep).Time
			return shown.From < at && at < shown.To
		})
	}
	u.dragOn(tools.OnMixture, "", beep(1))
	u.edit(func() { u.press("1") })
	u.expect(0, 1, beep(0), beep(2))
	u.expect(0, 0, beep(1))
}

func TestNotesAreAddedDraggedAndDeleted(t *testing.T) {
	u := newUser(t)
	u.zoomIn()
	expectNote := func(from, to sketch.Seconds, pitch sketch.Hertz) {
		t.Helper()
		notes := onWindow(u.Editor.Sketch).Sources[0].Notes
		if len(notes) != 1 || math.Abs(float64(notes[0].Time.From-from))+math.Abs(float64(notes[0].Time.To-to)) > 0.02 ||
			math.Abs(float64(notes[0].Pitch/pitch-1)) > 0.02 {
			t.Fatalf("the notes are %v, not %g Hz from %g to %g s", notes, pitch, from, to)
		}
	}
	u.press("n")
	u.draw("", at(0.5, 200), at(1.5, 200))
	expectNote(0.5, 1.5, 200)
	u.draw("", at(1, 200), at(1.5, 300))
	expectNote(1, 2, 300)
	u.draw("", at(2, 300), at(3, 400))
	expectNote(1, 3, 300)
	u.draw("alt", at(2, 300))
	if notes := onWindow(u.Editor.Sketch).Sources[0].Notes; len(notes) > 0 {
		t.Errorf("%v is left", notes)
	}
}

func TestTheWheelZoomsAboutThePointerAndTheHandPans(t *testing.T) {
	u := newUser(t)
	u.zoomIn()
	target := at(1, 900)
	before, view := u.pixel(tools.OnMixture, target), onWindow(u.Camera.View)
	u.xdotool(fmt.Sprintf("mousemove %d %d click 4 click 4 keydown ctrl click 4 keyup ctrl", before.X, before.Y))
	u.until("both axes have zoomed", func() bool { return u.Camera.View().Freq != view.Freq })
	if now := onWindow(u.Camera.View); now.Time.To-now.Time.From > 0.7*(view.Time.To-view.Time.From) {
		t.Errorf("the view went from %v to %v", view.Time, now.Time)
	}
	near := func(p sketch.Point) bool {
		off := u.pixel(tools.OnMixture, p).Sub(before)
		return max(off.X, -off.X, off.Y, -off.Y) <= 2
	}
	if !near(target) {
		t.Errorf("the point under the pointer went from %v to %v", before, u.pixel(tools.OnMixture, target))
	}
	u.press("h")
	u.dragOn(tools.OnMixture, "", at(1.5, 700), target)
	u.press("v")
	u.until("the drag has ended", func() bool { return u.toolbox.Tool == tools.Select })
	if !near(at(1.5, 700)) {
		t.Errorf("the point that was dragged to %v is at %v", before, u.pixel(tools.OnMixture, at(1.5, 700)))
	}
}
