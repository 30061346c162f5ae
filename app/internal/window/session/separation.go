package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/plane"
	"stemsketch/audio"
	"stemsketch/engine"
)

// Separation steers the engine.
type Separation struct {
	session  *Session
	live     *project.Live
	snapshot *engine.Snapshot
	paused   bool
	asking   bool // a question is due once the engine has caught up
	waiting  []chan<- *engine.Snapshot
}

// Snapshot is the current sketch's latest result, or nil. It may answer an earlier state of the sketch.
func (e *Separation) Snapshot() *engine.Snapshot { return e.snapshot }

// UpToDate reports whether the engine has nothing more to do for the sketch as it is.
func (e *Separation) UpToDate() bool {
	s := e.snapshot
	if s == nil || s.State == engine.Working || s.State == engine.Paused && !e.paused {
		return false
	}
	return s.State == engine.Failed || s.Sketch == e.session.Sketch() && reflect.DeepEqual(s.Settings, e.session.Settings())
}

// Paused reports whether the user has paused the engine.
func (e *Separation) Paused() bool { return e.paused }

// SetPaused stops or resumes iterating.
func (e *Separation) SetPaused(paused bool) {
	e.paused = paused
	e.live.SetPaused(paused)
	e.session.Changed()
}

// Restart forgets the fit and starts afresh.
func (e *Separation) Restart() {
	e.live.Restart()
	e.SetPaused(false)
}

// Asking reports whether a question is on its way.
func (e *Separation) Asking() bool { return e.asking }

// Ask has the engine outline the region where an answer would help most, once it has caught up.
func (e *Separation) Ask() {
	e.asking, e.session.offer = true, nil
	e.session.handled()
}

func (e *Separation) sync() {
	e.live.Sync()
	e.snapshot = e.live.Result()
	if !e.UpToDate() {
		return
	}
	for _, waiter := range e.waiting {
		waiter <- e.snapshot
	}
	if e.waiting = nil; e.asking {
		e.asking = false
		e.session.findQuestion(e.snapshot)
	}
}

// Awaiter returns a function with which another goroutine waits until the engine is UpToDate.
func (e *Separation) Awaiter() func(context.Context) (*engine.Snapshot, error) {
	result := make(chan *engine.Snapshot, 1)
	e.waiting = append(e.waiting, result)
	e.session.Changed()
	return func(ctx context.Context) (*engine.Snapshot, error) {
		select {
		case snapshot := <-result:
			return snapshot, snapshot.Err
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (s *Session) findQuestion(snapshot *engine.Snapshot) {
	s.Background("Looking for a question", func(context.Context) (func(), error) {
		if snapshot.HasEstimate() {
			if box, ok := snapshot.Question(); ok {
				return func() { s.ask(EngineQuestion, box) }, nil
			}
		}
		return nil, errors.New("the engine has no question: nothing audible is in doubt")
	})
}

// Method describes the method in use.
func (e *Separation) Method() engine.Method {
	methods := engine.Methods()
	at := slices.IndexFunc(methods, func(m engine.Method) bool { return m.Name == e.session.Settings().Method })
	return methods[max(at, 0)]
}

// SetMethod changes the method. Of the settings it keeps those of the analysis, which suit any.
func (e *Separation) SetMethod(name string) {
	e.session.Do(project.SetSettings(e.withMethod(name)).Named("Method " + name))
}

func (e *Separation) withMethod(name string) engine.Settings {
	old := e.session.Settings()
	if name == e.Method().Name {
		return old
	}
	return engine.Settings{Method: name, Window: old.Window, Hop: old.Hop, AnalysisRate: old.AnalysisRate, Seed: old.Seed}
}

// Value is one of the method's own settings.
func (e *Separation) Value(setting engine.Setting) string {
	return cmp.Or(e.session.Settings().Values[setting.Name], setting.Default)
}

// SetValue changes one of the method's own settings. An empty value is its default.
func (e *Separation) SetValue(setting engine.Setting, value string) {
	settings := withValue(e.session.Settings(), setting.Name, value)
	e.session.Do(project.SetSettings(settings).Named("Change " + setting.Title))
}

func withValue(settings engine.Settings, name, value string) engine.Settings {
	values := map[string]string{name: value}
	maps.Copy(values, settings.Values)
	if values[name] = value; value == "" {
		delete(values, name)
	}
	settings.Values = values
	return settings
}

// Refine runs complex factorisation on a stretch of time, and keeps the current result elsewhere.
func (e *Separation) Refine(span plane.Times) {
	settings := withValue(e.withMethod("cmf"), "range", fmt.Sprintf("%.3f-%.3f", span.From, span.To))
	e.session.Do(project.SetSettings(settings).Named("Refine a range"))
}

// Example is the current source's example as it was aligned, or nil.
func (s *Session) Example() *audio.Recording {
	if snapshot := s.Engine.Snapshot(); snapshot.HasEstimate() && s.source < len(snapshot.Sketch.Sources) {
		return snapshot.Example(s.source)
	}
	return nil
}
