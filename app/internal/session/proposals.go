package session

import (
	"context"
	"errors"
	"slices"

	"stemsketch/app/internal/assist"
	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/widgets/viewport"
)

// ProposalKind is where a proposal came from.
type ProposalKind int

// The kinds.
const (
	OwnQuestion    ProposalKind = iota // a box that the user drew to listen to
	EngineQuestion                     // the box whose answer would help most
	Occurrences                        // events like a marked one
)

// Proposal is marks that are outlined, but not in the sketch until the user says whose they are.
type Proposal struct {
	Kind    ProposalKind
	Marks   []sketch.Mark
	Refused []bool // by mark

	like      sketch.Mark // that Occurrences resemble ...
	threshold float64     // ... by at least so much
	visited   *int        // the mark that Step last went to
}

// Several reports whether the user picks among the marks.
func (p *Proposal) Several() bool { return p.Kind == Occurrences }

// Chosen is a copy of the marks that are not refused.
func (p *Proposal) Chosen() (marks []sketch.Mark) {
	for i, mark := range p.Marks {
		if !p.Refused[i] {
			marks = append(marks, mark)
		}
	}
	return marks
}

// Proposals finds marks to propose, and takes the user's answer.
type Proposals struct {
	rec        *audio.Recording
	camera     *viewport.Camera
	jobs       *Jobs
	editor     *Editor
	selection  *Selection
	separation *Separation
	monitor    *Monitor

	questionDue bool            // once the engine is idle
	search      context.Context // for the latest question; nil before the first
	stopSearch  func()
	skipped     []sketch.Mark // questions, as the faintest of marks
}

func (p *Proposals) sync() {
	if !p.questionDue || !p.separation.Idle() {
		return
	}
	p.questionDue = false
	snapshot, step, skipped := p.separation.Snapshot(), p.selection.Step(), slices.Clone(p.skipped)
	search, stop := context.WithCancel(p.editor.SourceScope())
	p.search, p.stopSearch = search, stop
	p.jobs.RunWithin(search, "Looking for a question", func(ctx context.Context) (func(), error) {
		box, ok, err := snapshot.Question(ctx, step, skipped...)
		return func() {
			stop()
			switch {
			case err != nil:
				p.jobs.status.Warn(err)
			case !ok:
				p.jobs.status.Warn(errors.New("the engine has no question: nothing audible is in doubt"))
			default:
				p.ask(EngineQuestion, box)
			}
		}, nil
	})
}

// searching reports whether the engine is looking for a question.
func (p *Proposals) searching() bool { return p.search != nil && p.search.Err() == nil }

func (p *Proposals) endSearch() {
	if p.searching() {
		p.stopSearch()
	}
}

// Current is what waits for the user's answer, or nil.
func (p *Proposals) Current() *Proposal { return p.selection.proposal }

// propose shows a proposal in place of the selected marks.
func (p *Proposals) propose(proposal *Proposal) {
	p.selection.proposal, p.selection.marks = proposal, nil
	p.selection.changed()
}

// AskAbout outlines a box and plays it.
func (p *Proposals) AskAbout(box sketch.Mark) { p.ask(OwnQuestion, box) }

func (p *Proposals) ask(kind ProposalKind, box sketch.Mark) {
	p.propose(&Proposal{Kind: kind, Marks: []sketch.Mark{box}, Refused: []bool{false}})
	p.camera.Reveal(box.Bounds())
	if kind == EngineQuestion {
		p.zoomTo(box)
	}
	p.monitor.Audition(box)
}

// zoomTo zooms in on a box in view along each axis on which it is too small to be made out.
func (p *Proposals) zoomTo(box sketch.Mark) {
	const least, wanted = 0.08, 0.2 // of the view
	when, band := box.Bounds()
	frame := p.camera.View().On(1, 1)
	for axis, part := range [...][2]float64{
		viewport.TimeAxis: {frame.X(when.From), frame.X(when.To)},
		viewport.FreqAxis: {1 - frame.Y(band.From), 1 - frame.Y(band.To)},
	} {
		if size := part[1] - part[0]; size < least {
			p.camera.Zoom(viewport.Axis(axis), wanted/size, (part[0]+part[1])/2)
		}
	}
	p.camera.Reveal(when, band)
}

// StartQuestions has the engine outline the region where an answer helps most, once it has caught up.
// Each answer brings the next question, until Dismiss. A question that is on show is skipped.
func (p *Proposals) StartQuestions() {
	if current := p.Current(); current != nil && current.Kind == EngineQuestion {
		skipped := current.Marks[0]
		skipped.Strength = 0.01
		p.skipped = append(p.skipped, skipped)
		p.jobs.status.Say("Skipped%s. The sound there is as it was, and is not asked about again", At(skipped))
	}
	p.endSearch()
	p.questionDue, p.selection.proposal = true, nil
	p.selection.changed()
}

// Questioning reports whether a question of the engine's is on show or on its way.
func (p *Proposals) Questioning() bool {
	return p.questionDue || p.searching() || p.Current() != nil && p.Current().Kind == EngineQuestion
}

// Dismiss drops the proposal, and ends the engine's questions, even one that it is still looking for.
func (p *Proposals) Dismiss() {
	p.endSearch()
	p.questionDue, p.selection.proposal = false, nil
	p.selection.changed()
}

// Toggle refuses one of several marks, or takes it back and plays it.
func (p *Proposals) Toggle(index int) {
	proposal := p.Current()
	if proposal == nil || index >= len(proposal.Marks) {
		return
	}
	proposal.Refused[index] = !proposal.Refused[index]
	if !proposal.Refused[index] {
		p.monitor.Audition(proposal.Marks[index])
	}
	p.selection.changed()
}

// Step shows and plays the next of several marks, or the previous one, and goes round at the ends.
func (p *Proposals) Step(forward bool) {
	proposal := p.Current()
	n, index := len(proposal.Marks), 0
	switch {
	case proposal.visited != nil && forward:
		index = (*proposal.visited + 1) % n
	case proposal.visited != nil:
		index = (*proposal.visited + n - 1) % n
	case !forward:
		index = n - 1
	}
	proposal.visited = &index
	p.camera.Reveal(proposal.Marks[index].Bounds())
	p.monitor.Audition(proposal.Marks[index])
}

// ChooseAll takes back every refusal, or refuses all.
func (p *Proposals) ChooseAll(chosen bool) {
	for i := range p.Current().Refused {
		p.Current().Refused[i] = !chosen
	}
	p.selection.changed()
}

// Accept gives the chosen marks to a source.
func (p *Proposals) Accept(source int) {
	proposal := p.Current()
	marks, name := proposal.Chosen(), "Answer: "+p.editor.Sketch().Sources[source].Name+At(proposal.Marks[0])
	if proposal.Several() {
		name = "Accept " + Count(len(marks), "similar event")
	}
	for i := range marks {
		marks[i] = project.GivenTo(marks[i], source)
	}
	p.questionDue, p.selection.proposal = proposal.Kind == EngineQuestion, nil
	p.selection.revision++
	p.editor.Do(project.AddMarks(marks...).Named(name))
}

// FindSimilar proposes the other occurrences of the event under a mark, with the doubtful ones refused.
func (p *Proposals) FindSimilar(mark sketch.Mark) {
	p.findSimilar(mark, assist.DefaultThreshold, 0, "nothing else in the recording resembles this mark")
}

// FindMore searches again for the occurrences that are on show, and offers those that are less alike too.
func (p *Proposals) FindMore() {
	if proposal := p.Current(); proposal != nil && proposal.Several() {
		p.findSimilar(proposal.like, looser*proposal.threshold, len(proposal.Marks), "nothing else resembles it at all; accept these, and box one of the others to find its like")
	}
}

// Each further search takes so much of the last one's threshold, down to the loosest.
const looser, loosest = 0.6, 0.08

// findSimilar lowers the threshold until there are more matches than those known, or else warns that there are none.
func (p *Proposals) findSimilar(mark sketch.Mark, threshold float64, known int, none string) {
	// A sound that is extracted must be whole. A removal's box is not widened, since it might then take a word beside it.
	sheet := p.editor.Sheet()
	extracted := sheet.Sketch.Sources[mark.Source].Confined && !sheet.Mix[mark.Source].Mute
	p.jobs.RunWithin(p.editor.SourceScope(), "Finding similar events", func(ctx context.Context) (func(), error) {
		matches, err := assist.Similar(ctx, p.rec, mark, threshold)
		for known > 0 && err == nil && len(matches) <= known && looser*threshold >= loosest {
			threshold *= looser
			matches, err = assist.Similar(ctx, p.rec, mark, threshold)
		}
		if err == nil && len(matches) <= known {
			err = errors.New(none)
		}
		proposal := &Proposal{Kind: Occurrences, like: mark, threshold: threshold}
		for _, match := range matches {
			proposal.Marks = append(proposal.Marks, match.Mark)
			proposal.Refused = append(proposal.Refused, !match.Likely)
		}
		if err == nil && extracted {
			err = widenToEvents(ctx, p.rec, proposal.Marks, mark)
		}
		return func() {
			p.propose(proposal)
			if known > 0 {
				p.jobs.status.Say("Found %d more, outlined in grey. Click one to take it in, or press All", len(matches)-known)
			}
		}, err
	})
}
