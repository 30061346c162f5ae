package views

import (
	"context"
	"math"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver/desktop"

	"stemsketch/app/internal/window/controls"
	"stemsketch/internal/ink"
	"stemsketch/widgets"
)

// SourceViews is how the sources' estimates are laid out under the large view.
type SourceViews int

// The layouts.
const (
	SideBySide SourceViews = iota
	Stacked
	CurrentOnly
	NoSourceViews
)

const (
	gap             = 3
	roomyLane       = 58
	gripHeight      = 7
	overviewHeight  = 24
	waveHeight      = 52
	timeRulerHeight = 20
	freqRulerWidth  = 42
	scrollBarWidth  = 10
)

// layout lays out the plots among their rulers and bars.
type layout struct {
	owner *Views
	root  *fyne.Container

	overview              *overview
	strip                 *activityStrip
	refined               *refinedLane
	timeRuler             *timeRuler
	grip                  *controls.Surface
	timeBar, freqBar      *widgets.ScrollBar
	freqRulers            []fyne.CanvasObject // the large plot's, the example's, then one for each row of sources
	start                 fyne.CanvasObject
	lanes                 []int // the sources that have one now
	arranged              arrangement
	result                int // the separation's revision
	plotsTop, plotsHeight float32
}

// arrangement is what the layout depends on, besides the room.
type arrangement struct {
	views                         SourceViews
	split                         float64
	strips                        int
	example, refined, wave, start bool
}

func newLayout(vs *Views, ruler *timeRuler, start fyne.CanvasObject) *layout {
	camera := vs.session.Camera
	l := &layout{
		owner: vs, overview: newOverview(camera), strip: newStrip(camera), refined: newRefinedLane(camera, vs.session.Selection),
		timeRuler: ruler, grip: controls.NewSurface(1, gripHeight), start: start,
		timeBar: widgets.NewScrollBar(camera, widgets.TimeAxis), freqBar: widgets.NewScrollBar(camera, widgets.FreqAxis),
	}
	l.root = container.New(controls.Arrangement{Least: fyne.NewSize(360, 300), Arrange: l.arrange})
	l.freqRulers = []fyne.CanvasObject{newFreqRuler(camera), newFreqRuler(camera)}
	l.root.Objects = append([]fyne.CanvasObject{l.overview.Overview, l.strip.Object(), l.refined.Surface, l.timeRuler.root, l.timeBar, l.freqBar, l.grip}, l.freqRulers...)
	l.root.Objects = append(l.root.Objects, vs.wave.root, vs.wave.scale, vs.large.Object(), vs.example.root, start)
	l.grip.Pointer = func() desktop.Cursor { return desktop.VResizeCursor }
	l.grip.OnDrag = func(at controls.Touch) {
		vs.display.Split = (float64(l.grip.Position().Y-l.plotsTop) + at.Y) / float64(l.plotsHeight)
		*vs.display = vs.display.Clamped()
		vs.session.Notifier.Changed()
	}
	vs.session.Jobs.Run("", func(ctx context.Context) (func(), error) {
		envelope, err := widgets.ReadEnvelope(ctx, vs.session.Rec)
		return func() { l.overview.SetEnvelope(envelope) }, err
	})
	return l
}

// addLane takes in a new lane, which stays hidden until it is arranged.
func (l *layout) addLane(lane *Plot) {
	ruler := newFreqRuler(l.owner.session.Camera)
	ruler.Hide()
	lane.Object().Hide()
	l.freqRulers, l.root.Objects = append(l.freqRulers, ruler), append(l.root.Objects, ruler, lane.Object())
}

// redraw refreshes the bars that do not follow the camera by themselves.
func (l *layout) redraw() {
	l.strip.Refresh()
	l.refined.Refresh()
	l.timeRuler.shade.Refresh()
}

func (l *layout) sync() {
	vs, s := l.owner, l.owner.session
	if l.overview.sketch != s.Editor.Sketch() || l.overview.legend != s.Editor.Legend() {
		l.overview.sketch, l.overview.legend = s.Editor.Sketch(), s.Editor.Legend()
		l.overview.Refresh()
	}
	if proposal := s.Proposals.Current(); proposal != l.overview.proposal {
		l.overview.proposal = proposal
		l.overview.Refresh()
	}
	if snapshot := s.Separation.Snapshot(); vs.result != l.result && snapshot.HasEstimate() {
		l.result = vs.result
		if !slices.Equal(l.overview.pending, snapshot.Pending) {
			l.overview.pending = snapshot.Pending
			l.overview.Refresh()
		}
		if activity := snapshot.Activity(); activity != nil || l.strip.Lanes() > 0 {
			l.strip.Set(activity, s.Editor.Legend().Colours(len(activity)), float64(snapshot.Grid.Time(1)))
		}
	}
	l.refined.sync()
	a := arrangement{
		views: vs.display.Sources, split: vs.display.Split, strips: l.strip.Lanes(),
		example: vs.example.rec != nil, refined: len(l.refined.ranges) > 0, wave: vs.display.Waveform, start: l.start.Visible(),
	}
	lanes := slices.DeleteFunc(slices.Clone(s.Editor.Legend().Outputs), func(g int) bool { // a fault's is mostly empty
		return s.Editor.Sketch().Sources[g].Fault != "" && g != s.Selection.Source()
	})
	switch {
	case a.start || a.views == NoSourceViews:
		lanes = nil
	case a.views == CurrentOnly:
		lanes = []int{s.Selection.Source()}
	}
	if a != l.arranged || !slices.Equal(lanes, l.lanes) {
		l.arranged, l.lanes = a, lanes
		l.arrange(l.root.Size())
	}
}

// grid is the rows and columns of the lanes.
func (l *layout) grid() (rows, columns int) {
	count := len(l.lanes)
	if l.arranged.views == Stacked || count <= 1 {
		return count, 1
	}
	rows = min((count+2)/3, 2)
	return rows, (count + rows - 1) / rows
}

func (l *layout) arrange(room fyne.Size) {
	if room.IsZero() {
		return
	}
	const left, bar = freqRulerWidth, scrollBarWidth
	a, vs, width := l.arranged, l.owner, room.Width-left-bar
	y := float32(0)
	row := func(object fyne.CanvasObject, height float32) {
		controls.SetShown(object, height > 0)
		controls.Place(object, left, y, width, height)
		y += height
	}
	plot := func(object fyne.CanvasObject, ruler int, height float32) {
		controls.SetShown(l.freqRulers[ruler], height > 0)
		controls.Place(l.freqRulers[ruler], 0, y, left, height)
		row(object, height)
	}
	row(l.overview.Overview, overviewHeight)
	row(l.timeRuler.root, timeRulerHeight)
	var refinedHeight float32
	if a.refined {
		refinedHeight = refinedLaneHeight
	}
	row(l.refined.Surface, refinedHeight)
	row(l.strip.Object(), float32(a.strips*stripLaneHeight))
	var wave float32
	if a.wave {
		wave = waveHeight
	}
	controls.SetShown(vs.wave.scale, a.wave)
	controls.Place(vs.wave.scale, 0, y, left, wave)
	row(vs.wave.root, wave)
	y += min(wave, gap)

	l.plotsTop, l.plotsHeight = y, room.Height-y-bar
	upper, example := l.plotsHeight, float32(0)
	if a.start || len(l.lanes) > 0 { // the same for both, so that the picture holds still at the first mark
		upper = whole(upper * float32(a.split))
	}
	// Until the user chooses, many lanes get more of the height, though not beside a split, which is drawn in the large view.
	if rows, _ := l.grid(); a.split == DefaultDisplay.Split && !slices.ContainsFunc(l.lanes, vs.session.Editor.Legend().Locked) {
		upper = min(upper, whole(max(l.plotsHeight-float32(rows*roomyLane), 0.4*l.plotsHeight)))
	}
	if a.start {
		upper = min(upper, l.plotsHeight-whole(l.start.MinSize().Height)-gap)
	}
	if a.example {
		example = whole(upper / 3)
	}
	controls.Place(l.freqBar, left+width, y, bar, upper-example)
	plot(vs.large.Object(), 0, upper-example)
	y += min(example, gap)
	plot(vs.example.root, 1, max(example-gap, 0))
	row(l.grip.Object(), min(float32(len(l.lanes)), 1)*gripHeight)
	controls.Place(l.start, left, y+gap, width, room.Height-bar-y-gap)
	l.arrangeLanes(ink.Rect{Left: left, Top: float64(y), Right: float64(left + width), Bottom: float64(room.Height - bar)})
	y = room.Height - bar
	row(l.timeBar, bar)
	vs.repaint()
}

func (l *layout) arrangeLanes(area ink.Rect) {
	rows, columns := l.grid()
	width := whole(float32(area.Right-area.Left+gap)/float32(columns)) - gap
	height := whole(float32(area.Bottom-area.Top+gap)/float32(max(rows, 1))) - gap
	top := func(row int) float32 { return float32(area.Top) + float32(row)*(height+gap) }
	for source, p := range l.owner.lanes {
		i := slices.Index(l.lanes, source)
		controls.SetShown(p.Object(), i >= 0)
		if i >= 0 {
			controls.Place(p.Object(), float32(area.Left)+float32(i%columns)*(width+gap), top(i/columns), width, height)
		}
	}
	for row, ruler := range l.freqRulers[2:] {
		controls.SetShown(ruler, row < rows)
		if row < rows {
			controls.Place(ruler, 0, top(row), freqRulerWidth, height)
		}
	}
}

// whole keeps plots on whole units, so that their pixels are the screen's.
func whole(x float32) float32 { return float32(math.Floor(float64(x))) }
