package session

import (
	"context"
	"errors"
	"fmt"

	"stemsketch/app/internal/assist"
	"stemsketch/app/internal/player"
	"stemsketch/app/internal/project"
	"stemsketch/engine/sketch"
)

// OfferKind is where an offer came from.
type OfferKind int

// The kinds.
const (
	OwnQuestion    OfferKind = iota // a box that the user drew to listen to
	EngineQuestion                  // the box whose answer would help most
	Occurrences                     // events like a marked one
)

// Offer is marks that are outlined, but not in the sketch until the user says whose they are.
type Offer struct {
	Kind    OfferKind
	Marks   []sketch.Mark
	Refused []bool // by mark
}

// Several reports whether the user picks among the marks.
func (o *Offer) Several() bool { return o.Kind == Occurrences }

// Chosen is a copy of the marks that are not refused.
func (o *Offer) Chosen() (marks []sketch.Mark) {
	for i, mark := range o.Marks {
		if !o.Refused[i] {
			marks = append(marks, mark)
		}
	}
	return marks
}

// Offer is what waits for the user's word, or nil.
func (h *hand) Offer() *Offer { return h.offer }

// AskAbout outlines a box and plays it.
func (s *Session) AskAbout(box sketch.Mark) { s.ask(OwnQuestion, box) }

func (s *Session) ask(kind OfferKind, box sketch.Mark) {
	s.offer, s.selected = &Offer{kind, []sketch.Mark{box}, []bool{false}}, nil
	s.Camera.Reveal(box.Bounds())
	s.Monitor.Audition(box)
	s.handled()
}

// Dismiss drops the offer, and ends the engine's questions.
func (s *Session) Dismiss() {
	s.offer, s.Engine.asking = nil, false
	s.handled()
}

// ToggleOffered refuses one of several marks, or takes it back and plays it.
func (s *Session) ToggleOffered(index int) {
	if s.offer == nil || index >= len(s.offer.Marks) {
		return
	}
	if s.offer.Refused[index] = !s.offer.Refused[index]; !s.offer.Refused[index] {
		s.Monitor.Audition(s.offer.Marks[index])
	}
	s.handled()
}

// ChooseAllOffered takes back every refusal, or refuses all.
func (s *Session) ChooseAllOffered(chosen bool) {
	for i := range s.offer.Refused {
		s.offer.Refused[i] = !chosen
	}
	s.handled()
}

// Answer gives the chosen marks of the offer to a source. The engine's next question follows by itself.
func (s *Session) Answer(source int) {
	marks, name := s.offer.Chosen(), "Answer: "+s.Sketch().Sources[source].Name
	if s.offer.Several() {
		name = "Accept " + Count(len(marks), "similar event")
	}
	for i := range marks {
		marks[i].Source = source
	}
	s.Engine.asking, s.offer = s.offer.Kind == EngineQuestion, nil
	s.revision++
	s.Do(project.AddMarks(marks...).Named(name))
}

// FindSimilar offers the other occurrences of the event under a mark, with the doubtful ones refused.
func (s *Session) FindSimilar(mark sketch.Mark) {
	s.Background("Finding similar events", func(ctx context.Context) (func(), error) {
		matches, err := assist.Similar(ctx, s.Rec, mark)
		if err == nil && len(matches) == 0 {
			err = errors.New("nothing else in the recording resembles this mark")
		}
		offer := &Offer{Kind: Occurrences}
		for _, match := range matches {
			offer.Marks, offer.Refused = append(offer.Marks, match.Mark), append(offer.Refused, !match.Likely)
		}
		return func() {
			s.offer, s.selected = offer, nil
			s.revision++
		}, err
	})
}

// GiveComponent hands one of the current result's components to another source, by marking it.
func (s *Session) GiveComponent(component, source int) {
	snapshot, name := s.Engine.Snapshot(), s.Sketch().Sources[source].Name
	s.Background("Marking the component", func(ctx context.Context) (func(), error) {
		mark, err := assist.Component(ctx, snapshot, component, source)
		return func() { s.Do(project.AddMarks(mark).Named(fmt.Sprintf("Give component %d to %s", component+1, name))) }, err
	})
}

// AuditionComponent plays the part in view of one of the current result's components.
func (s *Session) AuditionComponent(component int) {
	s.Monitor.playOnce(player.Component(s.Rec, s.Engine.Snapshot(), component), s.Camera.View().Time)
}
