// Package session is one open document with its engine and its sound, and what the user has selected.
// It needs no window, and is used from one goroutine.
//
// A session is made of parts with one job each, and a panel or a command takes only those that it
// needs. Every change ends in [Notifier.Changed], which first brings the parts up to date, each after
// those that it reads, and then the watchers.
package session

import (
	"context"
	"encoding/json"
	"strings"

	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/widgets/viewport"
)

// Times is a stretch of the time axis.
type Times = sketch.Span[sketch.Seconds]

// Host is what a session needs of its window.
type Host struct {
	// Post runs a function later on the session's goroutine, and may be called from any.
	Post func(func())
	// Alert puts a message in front of the user.
	Alert  func(title, message string)
	Player Player
}

// Session is an open document and its parts.
type Session struct {
	Doc    *project.Document // for its files; Editor changes it
	Rec    *audio.Recording
	Camera *viewport.Camera

	Notifier   *Notifier
	Status     *Status
	Jobs       *Jobs
	Editor     *Editor
	Selection  *Selection
	LargeView  *LargeView
	Separation *Separation
	Notes      *Notes
	Monitor    *Monitor
	Proposals  *Proposals
	Advice     *Advice
	Scoring    *Scoring

	alert  func(title, message string)
	warned int // of the recording's warnings
	stop   context.CancelFunc
}

// New starts separating a document, with the view that it was saved with or else on a scale.
func New(doc *project.Document, scale sketch.Scale, host Host) *Session {
	rec := doc.Recording()
	ctx, stop := context.WithCancel(context.Background())
	s := &Session{Doc: doc, Rec: rec, alert: host.Alert, stop: stop}
	s.Camera = viewport.NewCamera(sketch.Seconds(rec.Len())/sketch.Seconds(rec.Rate()), sketch.Hertz(rec.Rate())/2, scale)
	s.Notifier = &Notifier{open: ctx, post: host.Post, update: s.update}
	s.Status = &Status{notifier: s.Notifier}
	s.Jobs = &Jobs{notifier: s.Notifier, status: s.Status}
	s.Editor = newEditor(doc, s.Notifier, s.Status, host.Alert)
	s.Selection = &Selection{notifier: s.Notifier, editor: s.Editor, camera: s.Camera, sheet: s.Editor.Sheet()}
	s.LargeView = &LargeView{notifier: s.Notifier, editor: s.Editor, selection: s.Selection, sheet: s.Editor.Sheet(), source: NoSource}
	s.Separation = &Separation{notifier: s.Notifier, editor: s.Editor, large: s.LargeView, separator: doc.NewSeparator(s.Notifier.wake)}
	s.Notes = &Notes{editor: s.Editor, selection: s.Selection, separation: s.Separation, status: s.Status}
	s.Monitor = newMonitor(s, host.Player)
	s.Proposals = &Proposals{
		rec: rec, jobs: s.Jobs, editor: s.Editor, selection: s.Selection, separation: s.Separation, monitor: s.Monitor, camera: s.Camera,
	}
	s.Advice = &Advice{rec: rec, jobs: s.Jobs, editor: s.Editor, separation: s.Separation, sheet: s.Editor.Sheet()}
	s.Scoring = &Scoring{doc: doc, notifier: s.Notifier, jobs: s.Jobs, separation: s.Separation}

	s.Camera.OnMoved = func() {
		s.Separation.separator.Focus(s.Camera.View().Time)
		call(s.Notifier.cameraWatchers)
	}
	s.Camera.OnMoved()
	if view := doc.View(); view.Time.To > view.Time.From {
		s.Camera.Show(viewport.Viewport{Time: view.Time, Freq: view.Freq, Scale: view.Scale})
		s.Selection.source = min(max(view.Source, 0), len(s.Editor.Sketch().Sources)-1)
		s.Monitor.Seek(view.Cursor)
		s.Monitor.SetLoop(view.Loop)
	}
	s.Notifier.Changed()
	return s
}

// update brings each part up to date with those before it.
func (s *Session) update() {
	s.Editor.sync()
	s.Selection.sync()
	s.LargeView.sync()
	s.Separation.separator.FocusPlayback(s.Monitor.ahead())
	s.Separation.sync()
	s.Monitor.sync()
	s.Proposals.sync()
	s.Advice.sync()
	s.Scoring.sync()
	for _, notice := range s.Doc.Notices() {
		s.alert("Please note", notice)
	}
	if warnings := s.Rec.Warnings(); len(warnings) > s.warned { // damage in a long file shows as it is read
		s.alert("About this recording", strings.Join(warnings[s.warned:], "\n\n"))
		s.warned = len(warnings)
	}
}

// KeepView notes in the document where the user is, for the next save. It adds its own to the choices.
func (s *Session) KeepView(choices map[string]string) {
	v := s.Camera.View()
	colours, _ := json.Marshal(s.Editor.Legend().byName(s.Editor.Sketch())) // names and integers cannot fail
	choices[coloursChoice] = string(colours)
	s.Doc.SetView(project.View{
		Time: v.Time, Freq: v.Freq, Scale: v.Scale,
		Cursor: s.Monitor.Position(), Loop: s.Monitor.Loop(), Source: s.Selection.Source(), Choices: choices,
	})
}

// Close ends the session's goroutines and the document. Unsaved work is dropped.
func (s *Session) Close() error {
	s.stop()
	s.Monitor.Pause()
	s.Separation.separator.Close()
	s.Jobs.running.Wait()
	// A toolkit's caches hold on to the widgets, and through them the session, long after they have gone
	// from the screen. So the session itself lets go of all that is large.
	s.Monitor.unload()
	s.Separation.result, s.Separation.shown = project.Result{}, nil
	s.Advice.latest, s.Advice.before = project.Result{}, nil
	s.Scoring.truth, s.Scoring.scored = nil, nil
	return s.Doc.Close()
}
