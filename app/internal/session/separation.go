package session

import (
	"cmp"
	"context"
	"log/slog"
	"slices"

	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/engine"
)

// Separation is the current sheet's result, and the switches of the engine that makes it.
type Separation struct {
	notifier  *Notifier
	editor    *Editor
	large     *LargeView
	separator *project.Separator
	result    project.Result
	shown     *engine.Snapshot // the result through the reopened step
	through   int
	unmended  bool
	revision  int
	waiting   []chan<- project.Result
}

func (s *Separation) sync() {
	before := s.result
	s.result = s.separator.Sync()
	if s.result.Snapshot != before.Snapshot || s.through != s.editor.Reopened() || s.unmended != s.large.Unmended() {
		s.shown, s.through, s.unmended = s.result.Snapshot, s.editor.Reopened(), s.large.Unmended()
		if s.unmended && s.shown.HasEstimate() {
			s.shown = cmp.Or(s.shown.With(withoutMoves(s.shown.Sketch), s.shown.Settings), s.shown)
		}
		if s.through != AllSteps && s.shown.HasEstimate() {
			s.shown = s.shown.Through(s.through)
		}
		s.revision++
	}
	if s.result.Err != nil && before.Err == nil {
		slog.Error("the engine stopped", "cause", s.result.Err)
	}
	if s.Idle() {
		for _, waiter := range s.waiting {
			waiter <- s.result
		}
		s.waiting = nil
	}
}

// Result is how far the separation of the current sheet has come.
func (s *Separation) Result() project.Result { return s.result }

// Snapshot is the latest estimate to show and play, or nil. Until Idle, it may be of an earlier state of the sketch.
// It leaves out the steps after a reopened one, and the moves while the large view is Unmended, which Result and Awaiter never do.
func (s *Separation) Snapshot() *engine.Snapshot { return s.shown }

// Revision goes up with every new Snapshot. Remember it in place of the snapshot, which may be gigabytes.
func (s *Separation) Revision() int { return s.revision }

// Idle reports whether the engine has nothing more to do for the sheet as it is.
func (s *Separation) Idle() bool { return s.result.State != engine.Working }

// Example is a source's example as it was aligned, or nil.
func (s *Separation) Example(source int) *audio.Recording {
	if snapshot := s.Snapshot(); snapshot.HasEstimate() && source < len(snapshot.Sketch.Sources) {
		return snapshot.Example(source)
	}
	return nil
}

// Repairs is what the engine has found for the faults' sources and under removals. It is nil until that is known for the
// sketch as it is.
func (s *Separation) Repairs() []engine.Repair {
	sheet := s.editor.Sheet()
	if snapshot := s.result.Snapshot; snapshot.HasEstimate() && snapshot.Answers(sheet.Sketch, sheet.Settings) {
		return snapshot.Repairs()
	}
	return nil
}

// Found is the one of the Repairs for a fault's source if mark is -1, or else for that mark of a confined source.
func (s *Separation) Found(source, mark int) (found engine.Repair, ok bool) {
	for _, repair := range s.Repairs() {
		if repair.Source == source && repair.Mark == mark {
			return repair, true
		}
	}
	return found, false
}

// Paused reports whether the user has paused the engine.
func (s *Separation) Paused() bool { return s.separator.Paused() }

// SetPaused stops or resumes iterating.
func (s *Separation) SetPaused(paused bool) {
	s.separator.SetPaused(paused)
	s.notifier.Changed()
}

// Recompute works the result out again, which tries again after a failure, and brings what a stored result lacks.
func (s *Separation) Recompute() {
	s.separator.Recompute()
	s.SetPaused(false)
}

// Awaiter returns a function with which another goroutine waits until the engine is Idle. After a
// failure the engine first tries again, since the cause may have been a file that is now there.
func (s *Separation) Awaiter() func(context.Context) (*engine.Snapshot, error) {
	if s.result.State == engine.Failed {
		s.separator.Recompute()
	}
	idle := make(chan project.Result, 1)
	s.waiting = append(s.waiting, idle)
	s.notifier.Changed()
	return func(ctx context.Context) (*engine.Snapshot, error) {
		select {
		case result := <-idle:
			return result.Snapshot, result.Err
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// HeardAwaiter is Awaiter for what is heard, whose sources have the gains levels. With no marks, no repairs and no source
// lowered, that is the recording, and the engine's guess at its sources is not waited for.
func (s *Separation) HeardAwaiter() (await func(context.Context) (*engine.Snapshot, error), levels []float64) {
	sheet, rec := s.editor.Sheet(), s.editor.doc.Recording()
	if !IsUntouched(sheet, rec) {
		return s.Awaiter(), sheet.Gains()
	}
	return func(ctx context.Context) (*engine.Snapshot, error) {
		return engine.Separate(ctx, rec, project.Untouched(), engine.Settings{}, nil)
	}, []float64{1, 1}
}

// IsUntouched reports whether a sheet has no marks and is heard as the recording, whatever the engine makes of it.
func IsUntouched(sheet project.Sheet, rec *audio.Recording) bool {
	return len(sheet.Sketch.Marks) == 0 && rec.Stems() == nil && !slices.ContainsFunc(sheet.Gains(), func(gain float64) bool { return gain != 1 })
}
