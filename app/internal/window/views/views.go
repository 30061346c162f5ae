// Package views is the middle of the window: a large spectrogram and a lane for each source, which move
// together and take marks, with the waveform, their rulers and the overview.
package views

import (
	"image"
	"path/filepath"
	"slices"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/plane"
	"stemsketch/app/internal/window/render"
	"stemsketch/app/internal/window/tools"
	"stemsketch/audio/spectrogram"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// Display is the user's choice of what the views show.
type Display struct {
	Style     spectrogram.Style
	Sources   SourceViews
	Split     float64 // the large view's part of the height
	Waveform  bool
	Follow    bool                // the view turns the page as playback leaves it
	Tint      render.Tint         `json:"-"`
	Channel   spectrogram.Channel `json:"-"`
	HideMarks bool                `json:"-"`
}

// DefaultDisplay is how the views start.
var DefaultDisplay = Display{Style: spectrogram.Style{Range: spectrogram.DefaultRange}, Sources: Stacked, Split: 0.6, Waveform: true, Follow: true}

// Clamped brings a display that was read from a file within limits.
func (d Display) Clamped() Display {
	d.Split, d.Sources = min(max(d.Split, 0.2), 0.9), min(max(d.Sources, SideBySide), NoSourceViews)
	d.Style.Sharpness = min(max(d.Style.Sharpness, -3), 3)
	return d
}

// Reading is what lies under the pointer.
type Reading struct {
	sketch.Point
	Level    float64 // dB
	HasLevel bool
}

// Views shows a session.
type Views struct {
	// OnPoint hears what is under the pointer, or nil when it leaves.
	OnPoint func(*Reading)
	// OnMenu asks for a context menu at a place on an object.
	OnMenu func(fyne.CanvasObject, fyne.Position)
	// OnCursor hears where the play cursor is.
	OnCursor func(sketch.Seconds)

	session *session.Session
	toolbox *tools.Toolbox
	display *Display

	large   *Plot
	lanes   []*Plot // by source; there may be more than there are sources
	wave    *waveLane
	example *exampleView
	layout  *layout

	painter  *render.Painter
	result   int // the separation's revision
	estimate *render.Estimate
	blend    *render.Blend // nil while the large view shows the recording
	sound    blendSound
	drawn    overlayState
	cursor   sketch.Seconds // where the playhead was last drawn

	stopTicking func() // nil unless sound plays
}

// overlayState is what the lines over the pictures depend on, besides the camera.
type overlayState struct {
	revision int
	tool     *tools.Tool
	display  Display
	loop     *plane.Times
	large    int
	filled   bool
	result   int
}

// New makes the views, which follow the session, the toolbox and the display until Close. start
// takes the place of the sources' lanes for as long as it is visible.
func New(s *session.Session, toolbox *tools.Toolbox, display *Display, start fyne.CanvasObject) *Views {
	vs := &Views{
		session: s, toolbox: toolbox, display: display,
		OnPoint: func(*Reading) {}, OnMenu: func(fyne.CanvasObject, fyne.Position) {}, OnCursor: func(sketch.Seconds) {},
	}
	vs.painter = render.NewPainter(s.Rec, func(p render.Pictures, err error) { s.Notifier.Post(func() { vs.show(p, err) }) })
	vs.large, vs.example = newPlot(vs, tools.OnMixture), newExampleView(vs)
	ruler := newTimeRuler(s)
	vs.wave = newWaveLane(vs, ruler)
	vs.layout = newLayout(vs, ruler, start)
	s.Notifier.WatchCamera(vs.moved)
	s.Notifier.Watch(vs.sync)
	return vs
}

// Object is what to put in a container.
func (vs *Views) Object() fyne.CanvasObject { return vs.layout.root }

// Plot is the large plot for tools.OnMixture, or else a source's lane.
func (vs *Views) Plot(view int) *Plot { return vs.plots()[view+1] }

// Close stops painting, and waits until the recording is no longer read. It lets go of the pictures and the estimate.
func (vs *Views) Close() {
	vs.tick(false)
	vs.painter.Close()
	vs.wave.close()
	vs.example.spectrogram.SetRecording(nil)
	vs.estimate, vs.example.rec, vs.sound = nil, nil, blendSound{}
	vs.show(render.Pictures{}, nil)
}

// CancelGesture drops the drag under way, and reports whether there was one.
func (vs *Views) CancelGesture() (was bool) {
	for _, p := range vs.plots() {
		was = p.cancel() || was
	}
	return was
}

func (vs *Views) plots() []*Plot { return append([]*Plot{vs.large}, vs.lanes...) }

func (vs *Views) showsNotes() bool {
	selection := vs.session.Selection
	return vs.toolbox.Tool == tools.Note || selection.Method().UsesNotes || len(selection.Settings().Refine) > 0
}

func (vs *Views) sync() {
	s := vs.session
	if snapshot := s.Separation.Snapshot(); vs.result != s.Separation.Revision() {
		vs.result, vs.estimate = s.Separation.Revision(), nil
		if snapshot.HasEstimate() {
			vs.estimate = &render.Estimate{Grid: snapshot.Grid, Sources: len(snapshot.Sketch.Sources), Masks: snapshot.Masks, Gains: snapshot.Gains}
		}
	}
	for source := len(vs.lanes); source < len(s.Editor.Sketch().Sources); source++ {
		vs.lanes = append(vs.lanes, newLane(vs, source))
		vs.layout.addLane(vs.lanes[source])
	}
	vs.syncLarge()
	for source, lane := range vs.lanes {
		lane.nameSource()
		lane.enlarge.SetOn(source == vs.large.source)
	}
	vs.sound.sync(s, vs.blend)
	vs.wave.front.sync(s, vs.blend)
	vs.example.sync()
	vs.layout.sync()
	state := overlayState{s.Selection.Revision(), vs.toolbox.Tool, *vs.display, s.Monitor.Loop(), vs.large.source, vs.fillsMarks(), 0}
	if vs.showsNotes() || len(s.Separation.Repairs()) > 0 {
		state.result = vs.result
	}
	if state != vs.drawn {
		vs.drawn = state
		vs.redraw()
	}
	vs.repaint()
	vs.tick(s.Monitor.Playing())
}

func (vs *Views) syncLarge() {
	choice := vs.session.LargeView
	vs.large.source = choice.Source()
	if gains := choice.Gains(); gains == nil {
		vs.blend = nil
	} else if vs.blend == nil || vs.blend.Source != choice.Source() || !slices.Equal(vs.blend.Gains, gains) {
		vs.blend = &render.Blend{Gains: gains, Source: choice.Source()}
	}
	if vs.large.hover != nil {
		vs.toolbox.Over = vs.large.source
	}
	if vs.large.source == tools.OnMixture {
		vs.large.setTitle(vs.wholeTitle(), white)
	}
	vs.large.nameSource()
}

func (vs *Views) wholeTitle() string {
	title := "Before"
	if vs.session.LargeView.After() {
		title = "After"
	} else if step := vs.session.LargeView.Step(); step > 0 {
		title = session.InputNames(vs.session.Editor.Sketch(), step) + ", before the split"
	}
	if vs.blend != nil && !vs.session.Separation.Idle() {
		title += " (still working…)"
	}
	if microphones := vs.session.Doc.Microphones(); microphones != nil && vs.display.Channel > 0 {
		title += ", " + filepath.Base(microphones[vs.display.Channel-1])
	} else if vs.display.Channel != spectrogram.AllChannels {
		title += ", " + ChannelName(vs.display.Channel, vs.session.Rec.Channels())
	}
	switch vs.display.Tint {
	case render.ByOwner:
		return title + ": in the colour of each source"
	case render.ByDoubt:
		return title + ": pink is unsure"
	case render.ByPan:
		return title + ": blue is left, orange is right"
	default:
		return title
	}
}

func (vs *Views) moved() {
	vs.repaint()
	vs.layout.redraw()
	vs.report()
}

// report tells anew what is under the pointer, after the picture has changed beneath it.
func (vs *Views) report() {
	for _, p := range vs.plots() {
		if p.hover != nil {
			p.report()
		}
	}
}

// pixels is a size on the screen.
func (vs *Views) pixels(size fyne.Size) image.Point {
	on := fyne.CurrentApp().Driver().CanvasForObject(vs.Object())
	if on == nil {
		return image.Pt(int(size.Width), int(size.Height))
	}
	return image.Pt(on.PixelCoordinateForPosition(fyne.NewPos(size.Width, size.Height)))
}

func (vs *Views) redraw() {
	for _, p := range vs.plots() {
		if p.Object().Visible() {
			p.Refresh()
		}
	}
	vs.layout.redraw()
}

// awaitsMarks reports whether nothing has been said of any source, so that the default method's split is a mere guess, which
// the lanes do not show.
func (vs *Views) awaitsMarks() bool {
	sheet := vs.session.Editor.Sheet()
	described := func(g int) bool { return sheet.Sketch.Sources[g].Confined || session.IsDescribed(sheet.Sketch, g) }
	return sheet.Sketch.Steps() == 1 && sheet.Method().Name == engine.Methods()[0].Name && !slices.ContainsFunc(sheet.Sketch.Outputs(), described)
}

// fillsMarks is false for After, which is there to judge the result on.
func (vs *Views) fillsMarks() bool { return !vs.display.HideMarks && !vs.session.LargeView.After() }

// repaint asks for new pictures if anything that they show has changed.
func (vs *Views) repaint() {
	if vs.layout == nil || vs.large.Size().IsZero() {
		return
	}
	scene := render.Scene{
		View: vs.session.Camera.View(), MixtureSize: vs.large.Pixels(), Estimate: vs.estimate,
		Channel: vs.display.Channel, Style: vs.display.Style, Tint: vs.display.Tint, Legend: vs.session.Editor.Legend(), Blend: vs.blend,
	}
	if vs.session.Separation.Idle() {
		scene.Sound, scene.Result = vs.sound.sound, vs.finerThanMasks()
	}
	if vs.fillsMarks() {
		scene.Sketch = vs.session.Editor.Sketch()
	}
	for _, source := range vs.layout.lanes {
		scene.SourceSize = vs.lanes[source].Pixels()
		if !vs.awaitsMarks() {
			scene.Lanes |= 1 << source
		}
	}
	vs.wave.repaint()
	vs.painter.Paint(scene)
}

// finerThanMasks is the result if its masks would show sound that is not there, or else nil. That is so after a repair, and
// for opened stems, which are no masks of their sum.
func (vs *Views) finerThanMasks() render.Result {
	s := vs.session
	repaired := slices.ContainsFunc(s.Separation.Repairs(), func(r engine.Repair) bool { return r.Kind != sketch.Sound && r.Places != nil })
	if !s.Separation.Snapshot().HasEstimate() || !repaired && s.Rec.Stems() == nil {
		return nil
	}
	return s.Separation.Snapshot()
}

func (vs *Views) show(pictures render.Pictures, err error) {
	if err != nil {
		vs.session.Status.Warn(err)
		return
	}
	vs.large.setPicture(pictures.Mixture)
	for i, p := range vs.lanes {
		if i < len(pictures.Sources) {
			p.setPicture(pictures.Sources[i])
		} else {
			p.setPicture(nil)
		}
	}
	vs.report()
}

func (vs *Views) tick(playing bool) {
	switch {
	case playing && vs.stopTicking == nil:
		vs.stopTicking = controls.EveryFrame(vs.followCursor)
	case !playing && vs.stopTicking != nil:
		vs.stopTicking()
		vs.stopTicking = nil
	}
	vs.moveCursor()
}

// followCursor turns the page when the cursor runs off its end, but not if the user has looked elsewhere.
func (vs *Views) followCursor() {
	at, shown := vs.session.Monitor.Position(), vs.session.Camera.View().Time
	justLeft := at > shown.To && vs.cursor <= shown.To && vs.cursor >= shown.From
	if vs.display.Follow && justLeft && !vs.dragging() {
		vs.session.Camera.Pan(widgets.TimeAxis, float64((at-shown.From)/(shown.To-shown.From))-0.05)
	}
	vs.moveCursor()
}

func (vs *Views) dragging() bool {
	for _, p := range vs.plots() {
		if p.drag != nil {
			return true
		}
	}
	return false
}

func (vs *Views) moveCursor() {
	at := vs.session.Monitor.Position()
	for _, p := range vs.plots() {
		p.Widget.SetPlayhead(at)
	}
	vs.example.spectrogram.SetPlayhead(at)
	vs.wave.plot.SetPlayhead(at)
	vs.layout.overview.SetPlayhead(at)
	vs.cursor = at
	vs.OnCursor(at)
}
