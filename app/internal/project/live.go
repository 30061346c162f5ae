package project

import (
	"reflect"
	"slices"

	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// Live keeps a document's results in step with its edits. Each sheet keeps its own result, so
// switching sheets or reopening a project is heard at once and sounds as it did: the engine runs
// only when the current sheet has changed. Use it from one goroutine.
type Live struct {
	doc    *Document
	engine *engine.Engine
	asked  []request // that the engine may still answer, oldest first
	seen   *engine.Snapshot
}

// request is a sheet as the engine was given it. The engine gets a sketch pointer of its own, by
// which the answer is known.
type request struct {
	sheet Sheet
	sent  *sketch.Sketch
}

// StartEngine starts separating. notify is called from the engine's goroutine when Result has news.
func (d *Document) StartEngine(notify func()) *Live {
	l := &Live{doc: d, engine: engine.Start(d.rec, notify)}
	l.Sync()
	return l
}

// Sync tells the engine of the current sheet. Call it after every change to the document; it costs
// nothing if the change was of no concern to the engine.
func (l *Live) Sync() {
	sheet, result := l.doc.Sheet(), l.Result()
	if n := len(l.asked); n > 0 && l.asked[n-1].sheet.id == sheet.id {
		if last := l.asked[n-1].sheet; last.Sketch == sheet.Sketch && reflect.DeepEqual(last.Settings, sheet.Settings) {
			return
		}
	} else if answers(result, sheet) && result.State == engine.Settled {
		return
	}
	l.ask(sheet)
}

func (l *Live) ask(sheet Sheet) {
	l.engine.SetBase(l.Result()) // a range is refined in this sheet's result, not in the engine's last
	r := request{sheet, new(*sheet.Sketch)}
	l.asked = append(l.asked, r)
	l.engine.Update(r.sent, sheet.Settings)
}

func answers(result *engine.Snapshot, sheet Sheet) bool {
	return result.HasEstimate() && result.Sketch == sheet.Sketch && reflect.DeepEqual(result.Settings, sheet.Settings)
}

// Result is the current sheet's latest result, or nil before the first. It is the same pointer until
// there is news. While the engine catches up, it answers an earlier sketch, perhaps with another
// number of sources.
func (l *Live) Result() *engine.Snapshot {
	d, latest := l.doc, l.engine.Snapshot()
	d.mu.Lock()
	defer d.mu.Unlock()
	if latest != l.seen {
		l.seen = latest
		l.file(*latest)
	}
	return d.results[d.shown().sheet().id]
}

// file gives a snapshot to the sheet that asked for it.
func (l *Live) file(result engine.Snapshot) {
	i := slices.IndexFunc(l.asked, func(r request) bool { return r.sent == result.Sketch })
	if i < 0 {
		return
	}
	if result.State == engine.Failed {
		// A failure carries the last good estimate, and that estimate's sketch, but is about the
		// newest request.
		sheet := l.asked[len(l.asked)-1].sheet
		failed := engine.Snapshot{Sketch: sheet.Sketch, Settings: sheet.Settings}
		if good := l.doc.results[sheet.id]; good.HasEstimate() {
			failed = *good
		}
		failed.State, failed.Err = engine.Failed, result.Err
		l.doc.results[sheet.id] = &failed
		return
	}
	l.asked = slices.Delete(l.asked, 0, i)
	result.Sketch = l.asked[0].sheet.Sketch
	l.doc.results[l.asked[0].sheet.id] = &result
}

// Restart separates the current sheet afresh. A result read from a project file has no components
// or aligned examples until this or an edit.
func (l *Live) Restart() {
	l.ask(l.doc.Sheet())
	l.engine.Restart()
}

// SetPaused stops or resumes iterating.
func (l *Live) SetPaused(paused bool) { l.engine.SetPaused(paused) }

// Focus tells which part of a long recording to separate first.
func (l *Live) Focus(view sketch.Span[sketch.Seconds]) { l.engine.Focus(view) }

// Close stops the engine.
func (l *Live) Close() { l.engine.Close() }
