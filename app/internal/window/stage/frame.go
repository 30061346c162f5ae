package stage

import (
	"context"
	"math"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver/desktop"

	"stemsketch/app/internal/window/controls"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/widgets/plane"
	"stemsketch/widgets/spectrogram"
)

// SourceViews is how the sources' estimates are laid out under the mixture.
type SourceViews int

// The layouts.
const (
	SideBySide SourceViews = iota
	Stacked
	CurrentOnly
	NoSourceViews
)

const (
	gap            = 3
	gripHeight     = 7
	overviewHeight = 36
)

// frame lays out the plots among their rulers and bars.
type frame struct {
	stage *Stage
	root  *fyne.Container

	overview              *controls.Overview
	overviewHead          *controls.Playhead
	strip                 *controls.Strip
	timeRuler, grip       *controls.Surface
	timeBar, freqBar      *controls.Surface
	freqRulers            []*controls.Surface // the mixture's, the example's, then one for each row of sources
	hints                 *fyne.Container
	cursor                sketch.Seconds
	arranged              arrangement
	sketch                *sketch.Sketch
	snapshot              *engine.Snapshot
	plotsTop, plotsHeight float32
}

// arrangement is what the layout depends on, besides the room.
type arrangement struct {
	views                 SourceViews
	split                 float64
	first, sources, lanes int
	example               bool
}

func newFrame(st *Stage) *frame {
	camera := st.session.Camera
	f := &frame{
		stage: st, overview: controls.NewOverview(camera), overviewHead: controls.NewPlayhead(), strip: controls.NewStrip(camera),
		timeRuler: newTimeRuler(st.session), grip: controls.NewSurface(1, gripHeight), hints: newHints(),
		timeBar: controls.NewScrollBar(camera, plane.TimeAxis), freqBar: controls.NewScrollBar(camera, plane.FreqAxis),
	}
	f.root = container.New(controls.Arrangement{Least: fyne.NewSize(360, 300), Arrange: f.arrange})
	unit := controls.NewNote("Hz")
	unit.Align = fyne.TextAlignTrailing
	controls.Place(unit, 0, overviewHeight, controls.FreqRulerWidth-7, controls.TimeRulerHeight)
	for range 2 + sketch.MaxSources {
		f.freqRulers = append(f.freqRulers, controls.NewFreqRuler(camera))
	}
	for _, s := range append(f.axes(), f.grip) {
		f.root.Objects = append(f.root.Objects, s.Object())
	}
	for _, v := range st.views() {
		f.root.Objects = append(f.root.Objects, v.Object())
	}
	f.root.Objects = append(f.root.Objects, st.example.Object(), f.overviewHead.Line, f.hints, unit)
	f.grip.Pointer = func() desktop.Cursor { return desktop.VResizeCursor }
	f.grip.OnDrag = func(at controls.Touch) {
		st.display.Split = (float64(f.grip.Position().Y-f.plotsTop) + at.Y) / float64(f.plotsHeight)
		*st.display = st.display.Sane()
		st.session.Changed()
	}
	st.session.Background("", func(ctx context.Context) (func(), error) {
		envelope, err := spectrogram.NewEnvelope(ctx, st.session.Rec)
		return func() {
			f.overview.Envelope = envelope
			f.overview.Refresh()
		}, err
	})
	return f
}

// axes is everything besides the plots that shows where the camera is.
func (f *frame) axes() []*controls.Surface {
	return append([]*controls.Surface{f.overview.Surface, f.strip.Surface, f.timeRuler, f.timeBar, f.freqBar}, f.freqRulers...)
}

func (f *frame) redraw() {
	for _, s := range f.axes() {
		if s.Visible() {
			s.Refresh()
		}
	}
	f.stage.example.Refresh()
}

func (f *frame) setCursor(at sketch.Seconds) {
	f.cursor = at
	x := f.stage.session.Camera.Whole().On(f.overview.Extent()).X(at)
	f.overviewHead.MoveTo(controls.FreqRulerWidth+x, fyne.NewSize(f.root.Size().Width, overviewHeight))
}

func (f *frame) sync() {
	st, s := f.stage, f.stage.session
	if f.sketch != s.Sketch() {
		f.sketch, f.overview.Marks = s.Sketch(), s.Sketch().Marks
		f.overview.Refresh()
	}
	if snapshot := st.snapshot; snapshot != f.snapshot && snapshot.HasEstimate() {
		f.snapshot = snapshot
		if !slices.Equal(f.overview.Pending, snapshot.Pending) {
			f.overview.Pending = snapshot.Pending
			f.overview.Refresh()
		}
		if activity := snapshot.Activity(); activity != nil || f.strip.Lanes() > 0 {
			f.strip.Set(activity, float64(snapshot.Grid.Time(1)))
		}
	}
	controls.SetShown(f.hints, needsHints(s))
	a := arrangement{st.display.Sources, st.display.Split, 0, len(f.sketch.Sources), f.strip.Lanes(), st.example.rec != nil}
	switch a.views {
	case CurrentOnly:
		a.first, a.sources = s.Source(), 1
	case NoSourceViews:
		a.sources = 0
	}
	if a != f.arranged {
		f.arranged = a
		f.arrange(f.root.Size())
	}
}

// grid is the rows and columns of the sources' views.
func (a arrangement) grid() (rows, columns int) {
	if a.views == Stacked || a.sources <= 1 {
		return a.sources, 1
	}
	rows = min((a.sources+2)/3, 2)
	return rows, (a.sources + rows - 1) / rows
}

func (f *frame) arrange(room fyne.Size) {
	if room.IsZero() {
		return
	}
	const left, bar = controls.FreqRulerWidth, controls.ScrollBarWidth
	a, st, width := f.arranged, f.stage, room.Width-left-bar
	y := float32(0)
	row := func(object fyne.CanvasObject, height float32) {
		controls.SetShown(object, height > 0)
		controls.Place(object, left, y, width, height)
		y += height
	}
	plot := func(object fyne.CanvasObject, ruler int, height float32) {
		controls.SetShown(f.freqRulers[ruler].Object(), height > 0)
		controls.Place(f.freqRulers[ruler].Object(), 0, y, left, height)
		row(object, height)
	}
	row(f.overview.Object(), overviewHeight)
	row(f.timeRuler.Object(), controls.TimeRulerHeight)
	row(f.strip.Object(), float32(a.lanes*controls.LaneHeight))

	f.plotsTop, f.plotsHeight = y, room.Height-y-bar
	upper, example := f.plotsHeight, float32(0)
	if a.sources > 0 {
		upper = whole(upper * float32(a.split))
	}
	if a.example {
		example = whole(upper / 3)
	}
	hints := f.hints.MinSize()
	controls.Place(f.hints, left+whole((width-hints.Width)/2), y+28, hints.Width, hints.Height)
	controls.Place(f.freqBar.Object(), left+width, y, bar, upper-example)
	plot(st.mixture.Object(), 0, upper-example)
	y += min(example, gap)
	plot(st.example.Object(), 1, max(example-gap, 0))
	row(f.grip.Object(), min(float32(a.sources), 1)*gripHeight)
	f.arrangeSources(plane.Rect{Left: left, Top: float64(y), Right: float64(left + width), Bottom: float64(room.Height - bar)})
	y = room.Height - bar
	row(f.timeBar.Object(), bar)
	st.repaint()
}

func (f *frame) arrangeSources(area plane.Rect) {
	a := f.arranged
	rows, columns := a.grid()
	width := whole(float32(area.Right-area.Left+gap)/float32(columns)) - gap
	height := whole(float32(area.Bottom-area.Top+gap)/float32(max(rows, 1))) - gap
	top := func(row int) float32 { return float32(area.Top) + float32(row)*(height+gap) }
	for source, v := range f.stage.sources {
		i := source - a.first
		controls.SetShown(v.Object(), i >= 0 && i < a.sources)
		if v.Object().Visible() {
			controls.Place(v.Object(), float32(area.Left)+float32(i%columns)*(width+gap), top(i/columns), width, height)
		}
	}
	for row, ruler := range f.freqRulers[2:] {
		controls.SetShown(ruler.Object(), row < rows)
		controls.Place(ruler.Object(), 0, top(row), controls.FreqRulerWidth, height)
	}
}

// whole keeps plots on whole units, so that their pixels are the screen's.
func whole(x float32) float32 { return float32(math.Floor(float64(x))) }
