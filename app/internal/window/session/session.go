// Package session is one open document with its engine and its sound, and what the user has in hand: the
// current source, the selection and the view. It has no widgets, and is used from one goroutine.
package session

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"stemsketch/app/internal/player"
	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// Host is what a session needs of its window.
type Host struct {
	// Post runs a function later on the session's goroutine, and may be called from any.
	Post func(func())
	// Alert puts a message in front of the user.
	Alert  func(title, message string)
	Player *player.Player
}

// Session is an open document. Whoever changes Doc other than through Do must call Changed.
type Session struct {
	Doc     *project.Document
	Rec     *audio.Recording
	Camera  *widgets.Camera
	Engine  *Separation
	Monitor *Monitor
	Scoring *Scoring
	Status  Status
	hand

	host     Host
	sheet    project.Sheet
	watchers []func()
	movers   []func()
	woken    atomic.Bool
	warned   int // of the recording's warnings

	ctx  context.Context
	stop context.CancelFunc
	jobs sync.WaitGroup
}

// Status is the line of news at the foot of the window.
type Status struct {
	Message string
	Warning bool
	Busy    []string // what is being worked out in the background
}

// New starts separating a document, with the view that it was saved with or else on a scale.
func New(doc *project.Document, scale sketch.Scale, host Host) *Session {
	rec := doc.Recording()
	s := &Session{Doc: doc, Rec: rec, host: host, sheet: doc.Sheet()}
	s.ctx, s.stop = context.WithCancel(context.Background())
	s.Camera = widgets.NewCamera(sketch.Seconds(rec.Len())/sketch.Seconds(rec.Rate()), sketch.Hertz(rec.Rate())/2, scale)
	s.Engine = &Separation{session: s, live: doc.StartEngine(s.wake)}
	s.Monitor = newMonitor(s, host.Player)
	s.Scoring = &Scoring{session: s}
	s.Camera.OnMoved = func() {
		s.Engine.live.Focus(s.Camera.View().Time)
		call(s.movers)
	}
	s.Camera.OnMoved()
	if view := doc.View(); view.Time.To > view.Time.From {
		s.Camera.Show(widgets.Viewport{Time: view.Time, Freq: view.Freq, Scale: view.Scale})
		s.source = max(view.Source, 0)
		s.Monitor.Seek(view.Cursor)
		s.Monitor.SetLoop(view.Loop)
	}
	s.Changed()
	return s
}

// KeepView notes in the document where the user is, for the next save.
func (s *Session) KeepView(choices map[string]string) {
	v := s.Camera.View()
	s.Doc.SetView(project.View{
		Time: v.Time, Freq: v.Freq, Scale: v.Scale,
		Cursor: s.Monitor.Position(), Loop: s.Monitor.Loop(), Source: s.source, Choices: choices,
	})
}

// Close ends the session's goroutines and the document. Unsaved work is dropped.
func (s *Session) Close() error {
	s.stop()
	s.Monitor.Pause()
	s.Engine.live.Close()
	s.jobs.Wait()
	return s.Doc.Close()
}

// Watch calls a function now and after every change but the camera's. It must change nothing itself.
func (s *Session) Watch(sync func()) {
	s.watchers = append(s.watchers, sync)
	sync()
}

// WatchCamera calls a function whenever the camera has moved.
func (s *Session) WatchCamera(moved func()) { s.movers = append(s.movers, moved) }

func call(functions []func()) {
	for _, f := range functions {
		f()
	}
}

// Changed brings the engine, the sound and the watchers up to date.
func (s *Session) Changed() {
	if s.ctx.Err() != nil {
		return
	}
	before := s.sheet.Sketch
	s.sheet = s.Doc.Sheet()
	s.follow(before, s.sheet.Sketch)
	s.Engine.sync()
	s.Monitor.sync()
	s.Scoring.sync()
	for _, notice := range s.Doc.Notices() {
		s.host.Alert("Please note", notice)
	}
	if warnings := s.Rec.Warnings(); len(warnings) > s.warned { // damage in a long file shows as it is read
		s.host.Alert("About this recording", strings.Join(warnings[s.warned:], "\n\n"))
		s.warned = len(warnings)
	}
	call(s.watchers)
}

// wake asks for Changed from another goroutine. Calls that come faster than they are served count as one.
func (s *Session) wake() {
	if !s.woken.Swap(true) {
		s.Post(func() {
			s.woken.Store(false)
			s.Changed()
		})
	}
}

// Post runs a function on the session's goroutine, unless the session has closed by then.
func (s *Session) Post(f func()) {
	s.host.Post(func() {
		if s.ctx.Err() == nil {
			f()
		}
	})
}

// Sheet is the current sketch with its name, settings and mix.
func (s *Session) Sheet() project.Sheet { return s.sheet }

// Sketch is the current sketch.
func (s *Session) Sketch() *sketch.Sketch { return s.sheet.Sketch }

// Settings is how the current sketch is separated.
func (s *Session) Settings() engine.Settings { return s.sheet.Settings }

// Try makes an edit, or returns why it cannot be made.
func (s *Session) Try(edit project.Edit) error {
	if s.ctx.Err() != nil { // a field may report its text after the session has gone
		return nil
	}
	err := s.Doc.Do(edit)
	s.Status.Message = ""
	s.Changed()
	return err
}

// Do makes an edit, or tells the user why it cannot be made.
func (s *Session) Do(edit project.Edit) (done bool) {
	err := s.Try(edit)
	if err != nil {
		s.host.Alert(edit.Name+" is not possible", err.Error())
	}
	return err == nil
}

// Say puts news in the status line, until the next edit.
func (s *Session) Say(format string, args ...any) {
	s.Status.Message, s.Status.Warning = fmt.Sprintf(format, args...), false
	s.Changed()
}

// Warn puts an error in the status line, until the next edit.
func (s *Session) Warn(err error) {
	s.Status.Message, s.Status.Warning = err.Error(), true
	s.Changed()
}

// Background does work in its own goroutine, under a label that may be empty, and then runs the function
// that the work returns on the session's. An error goes to the status line.
func (s *Session) Background(label string, work func(context.Context) (then func(), err error)) {
	if label != "" {
		s.Status.Busy = append(s.Status.Busy, label)
		s.wake()
	}
	s.jobs.Go(func() {
		var then func()
		err := Guard(func() (err error) {
			then, err = work(s.ctx)
			return err
		})
		s.Post(func() {
			if at := slices.Index(s.Status.Busy, label); at >= 0 {
				s.Status.Busy = slices.Delete(s.Status.Busy, at, at+1)
			}
			if err == nil {
				then()
			} else if !errors.Is(err, context.Canceled) {
				s.Warn(err)
			}
			s.Changed()
		})
	})
}

// Guard turns a panic into an error, so that a fault in one job does not take the open work with it.
func Guard(job func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a fault in the program (%v); your work is untouched", cause)
		}
	}()
	return job()
}
