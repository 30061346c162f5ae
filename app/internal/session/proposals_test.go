package session

import (
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"stemsketch/app/internal/project"
	"stemsketch/engine/sketch"
)

// question waits for one of the engine's.
func (f *fixture) question() sketch.Mark {
	f.t.Helper()
	f.until("the engine asks", func() bool { return f.Proposals.Current() != nil })
	return f.Proposals.Current().Marks[0]
}

func TestAnsweringTheEngineBringsTheNextQuestion(t *testing.T) {
	f := fixtureOn(t, mono(duet()[2]))
	f.Proposals.StartQuestions()
	first := f.question()
	f.Proposals.Accept(1)
	if marks := f.Editor.Sketch().Marks; len(marks) != 1 || marks[0].Source != 1 || *marks[0].Time != *first.Time {
		t.Errorf("the answer about %v became %v", first, marks)
	}
	second := f.question()
	f.Proposals.StartQuestions()
	if third := f.question(); reflect.DeepEqual(third, second) || len(f.Editor.Sketch().Marks) != 1 {
		t.Errorf("skipping %v brought %v, and left the marks %v", second, third, f.Editor.Sketch().Marks)
	}
}

func TestASmallQuestionIsZoomedTo(t *testing.T) {
	f, small := newFixture(t), box(0, 1.9, 1.94, 1000, 1100)
	f.Proposals.ask(EngineQuestion, small)
	frame := f.Camera.View().On(1, 1)
	left, right, top, bottom := frame.X(1.9), frame.X(1.94), frame.Y(1100), frame.Y(1000)
	if min(right-left, bottom-top) < 0.15 || min(left, top) < 0 || max(right, bottom) > 1 {
		t.Errorf("the question lies at %.2f to %.2f across the view, and %.2f to %.2f down it", left, right, top, bottom)
	}
}

func TestAQuestionThatIsStillSoughtCanBeDismissed(t *testing.T) {
	f := markedDuet(t)
	f.Proposals.StartQuestions()
	search := f.Proposals.search
	if !f.Proposals.Questioning() || len(f.Status.Busy()) != 1 {
		t.Fatal("no search is under way")
	}
	f.Proposals.Dismiss()
	f.finishJobs()
	if search.Err() == nil || f.Proposals.Questioning() || f.Status.Message().Warning {
		t.Errorf("%+v is asked, and the status is %+v", f.Proposals.Current(), f.Status.Message())
	}
}

func TestFindMoreOffersWhatIsLessAlike(t *testing.T) {
	samples := make([]float32, 4*duetRate)
	for i := range samples {
		at := float64(i) / duetRate
		beep, since := math.Modf(2 * at) // each is a little higher than the last
		samples[i] = float32(0.2 * math.Sin(math.Pi*min(since/0.2, 1)) * math.Sin(2*math.Pi*(2000+25*beep)*at))
	}
	f := fixtureOn(t, mono(samples))
	f.Proposals.FindSimilar(box(0, 0, 0.11, 1900, 2100))
	f.finishJobs()
	first := len(f.Proposals.Current().Marks)
	for range 4 {
		f.Proposals.FindMore()
		f.finishJobs()
	}
	if more := len(f.Proposals.Current().Marks); more <= first {
		t.Errorf("%d events were offered, and then %d", first, more)
	}
}

func TestASkippedPlaceIsNotAskedAboutAgain(t *testing.T) {
	f := fixtureOn(t, mono(duet()[2]))
	var asked []sketch.Mark
	for range 4 {
		f.Proposals.StartQuestions()
		question := f.question()
		when, hz := (question.Time.From+question.Time.To)/2, (question.Freq.From+question.Freq.To)/2
		for _, earlier := range asked {
			if earlier.Time.From < when && when < earlier.Time.To && earlier.Freq.From < hz && hz < earlier.Freq.To {
				t.Errorf("%v, %v is asked after %v, %v was skipped", question.Time, question.Freq, earlier.Time, earlier.Freq)
			}
		}
		asked = append(asked, question)
	}
	if message := f.Status.Message().Text; !strings.HasPrefix(message, "Skipped at") {
		t.Errorf("the status is %q", message)
	}
}

func TestASimilarCallThatIsLongerIsOfferedWholeUnlessItIsToBeRemoved(t *testing.T) {
	rng, samples := rand.New(rand.NewPCG(1, 1)), make([]float32, 5*duetRate)
	for i := range samples {
		samples[i] = float32(1e-3 * rng.NormFloat64())
	}
	for _, note := range [][2]float64{{0.5, 2000}, {0.7, 2600}, {2.5, 2000}, {2.7, 2600}, {2.9, 2300}} { // start and pitch
		const length = duetRate * 12 / 100
		for i := range length {
			samples[int(note[0]*duetRate)+i] += float32(0.2 * math.Sin(math.Pi*float64(i)/length) * math.Sin(2*math.Pi*note[1]*float64(i)/duetRate))
		}
	}
	f := fixtureOn(t, mono(samples))
	f.Editor.Do(project.ReadyToRemove())
	for _, end := range []sketch.Seconds{2.87, 3.05} {
		f.Proposals.FindSimilar(box(1, 0.45, 0.87, 1700, 2900))
		f.finishJobs()
		if got := *f.Proposals.Current().Chosen()[0].Time; math.Abs(float64(got.From-2.45)) > 0.04 || math.Abs(float64(got.To-end)) > 0.04 {
			t.Errorf("with %+v the call is offered at %v, not from 2.45 to %g s", f.Editor.Sheet().Mix[1], got, end)
		}
		f.Editor.Do(project.ToggleMute(1))
	}
}
