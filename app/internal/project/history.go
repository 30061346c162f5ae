package project

import "slices"

// maxSteps is how many edits can be undone.
const maxSteps = 1000

// step is an edit that was done. Undoing it returns to the sheet on which it was made.
type step struct {
	name          string
	before, after content
	from, to      int // revisions
}

// history is the present content and the edits on either side of it.
type history struct {
	content
	revision  int // equal numbers mean equal sheets
	revisions int // given out so far
	steps     []step
	done      int
}

func (h *history) push(name string, next content) {
	h.revisions++
	h.steps = append(slices.Delete(h.steps, h.done, len(h.steps)), step{name, h.content, next, h.revision, h.revisions})
	h.steps = slices.Delete(h.steps, 0, max(len(h.steps)-maxSteps, 0))
	h.content, h.revision, h.done = next, h.revisions, len(h.steps)
}

// goTo undoes or redoes until so many steps are done, and reports whether anything changed.
func (h *history) goTo(done int) bool {
	switch done = min(max(done, 0), len(h.steps)); {
	case done < h.done:
		h.content, h.revision = h.steps[done].before, h.steps[done].from
	case done > h.done:
		h.content, h.revision = h.steps[done-1].after, h.steps[done-1].to
	default:
		return false
	}
	h.done = done
	return true
}

// History lists the edits by name, oldest first. The first done of them are in force, and the rest
// can be redone.
func (d *Document) History() (names []string, done int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, s := range d.history.steps {
		names = append(names, s.name)
	}
	return names, d.history.done
}

// Undo takes back the last edit, if there is one.
func (d *Document) Undo() { d.travel(func(done int) int { return done - 1 }) }

// Redo repeats the last edit that was undone, if there is one.
func (d *Document) Redo() { d.travel(func(done int) int { return done + 1 }) }

// GoTo undoes or redoes until the first done edits of the History are in force.
func (d *Document) GoTo(done int) { d.travel(func(int) int { return done }) }

func (d *Document) travel(target func(done int) int) {
	d.change(func() bool { return d.history.goTo(target(d.history.done)) })
}
