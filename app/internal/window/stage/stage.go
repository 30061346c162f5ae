// Package stage is the middle of the window: the mixture and each source's estimate as spectrograms that
// move together and take marks, with their rulers and the overview.
package stage

import (
	"fmt"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/window/controls"
	"stemsketch/app/internal/window/session"
	"stemsketch/app/internal/window/tools"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/widgets/look"
	"stemsketch/widgets/plane"
	"stemsketch/widgets/spectrogram"
)

// Display is the user's choice of what the stage shows.
type Display struct {
	Style     spectrogram.Style
	Sources   SourceViews
	Split     float64             // the mixture's part of the height
	Follow    bool                // the view turns the page as playback leaves it
	Tint      spectrogram.Tint    `json:"-"`
	Channel   spectrogram.Channel `json:"-"`
	HideMarks bool                `json:"-"`
}

// DefaultDisplay is how the stage starts.
var DefaultDisplay = Display{Style: spectrogram.Style{Range: 80}, Split: 0.62, Follow: true}

// Sane brings a display that was read from a file within limits.
func (d Display) Sane() Display {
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

// Stage shows a session.
type Stage struct {
	// OnPoint hears what is under the pointer, or nil when it leaves.
	OnPoint func(*Reading)
	// OnMenu asks for a context menu at a place on an object.
	OnMenu func(fyne.CanvasObject, fyne.Position)
	// OnCursor hears where the play cursor is.
	OnCursor func(sketch.Seconds)

	session *session.Session
	kit     *tools.Kit
	display *Display

	mixture *view
	sources []*view
	example *exampleView
	frame   *frame

	painter  *spectrogram.Painter
	painted  spectrogram.Scene
	snapshot *engine.Snapshot
	estimate *spectrogram.Estimate
	drawn    overlayState

	stopTicking func() // nil unless sound plays
}

// overlayState is what the lines over the pictures depend on, besides the camera.
type overlayState struct {
	revision int
	tool     *tools.Tool
	display  Display
	loop     *plane.Times
	snapshot *engine.Snapshot
}

// New makes a stage, which follows the session, the kit and the display until Close.
func New(s *session.Session, kit *tools.Kit, display *Display) *Stage {
	st := &Stage{
		session: s, kit: kit, display: display,
		OnPoint: func(*Reading) {}, OnMenu: func(fyne.CanvasObject, fyne.Position) {}, OnCursor: func(sketch.Seconds) {},
	}
	st.painter = spectrogram.NewPainter(s.Rec, func(p spectrogram.Pictures) { s.Post(func() { st.show(p) }) })
	st.mixture, st.example = newView(st, tools.OnMixture), newExampleView(st)
	for source := range sketch.MaxSources {
		st.sources = append(st.sources, newView(st, source))
	}
	st.frame = newFrame(st)
	s.WatchCamera(st.moved)
	s.Watch(st.sync)
	return st
}

// Object is what to put in a container.
func (st *Stage) Object() fyne.CanvasObject { return st.frame.root }

// Plot is the mixture's plot, or a source's.
func (st *Stage) Plot(view int) *controls.Plot { return st.views()[view+1].Plot }

// Close stops painting, and waits until the recording is no longer read.
func (st *Stage) Close() {
	st.tick(false)
	st.painter.Close()
	st.example.close()
}

// CancelGesture drops the drag under way, and reports whether there was one.
func (st *Stage) CancelGesture() (was bool) {
	for _, v := range st.views() {
		was = v.cancel() || was
	}
	return was
}

func (st *Stage) views() []*view { return append([]*view{st.mixture}, st.sources...) }

func (st *Stage) showsNotes() bool {
	return st.kit.Tool == tools.Note || st.session.Settings().Method == "cmf"
}

func (st *Stage) sync() {
	s := st.session
	if snapshot := s.Engine.Snapshot(); snapshot != st.snapshot {
		st.snapshot, st.estimate = snapshot, nil
		if snapshot.HasEstimate() {
			st.estimate = &spectrogram.Estimate{Grid: snapshot.Grid, Sources: len(snapshot.Sketch.Sources), Masks: snapshot.Masks, Gains: snapshot.Gains}
		}
	}
	st.mixture.SetTitle(st.mixtureTitle(), white)
	for i, source := range s.Sketch().Sources {
		st.sources[i].SetTitle(fmt.Sprint(i+1, "  ", source.Name), look.Source(i))
	}
	st.example.sync()
	st.frame.sync()
	state := overlayState{s.Revision(), st.kit.Tool, *st.display, s.Monitor.Loop(), nil}
	if st.showsNotes() {
		state.snapshot = st.snapshot
	}
	if state != st.drawn {
		st.drawn = state
		st.redraw()
	}
	st.repaint()
	st.tick(s.Monitor.Playing())
}

func (st *Stage) mixtureTitle() string {
	title := "Mixture"
	if st.display.Channel != spectrogram.AllChannels {
		title += ", " + ChannelName(st.display.Channel, st.session.Rec.Channels())
	}
	return title + [...]string{"", ": who owns each bin", ": pink is unsure", ": blue is left, orange is right"}[st.display.Tint]
}

func (st *Stage) moved() {
	st.repaint()
	st.redraw()
}

func (st *Stage) redraw() {
	for _, v := range st.views() {
		if v.Object().Visible() {
			v.Refresh()
		}
	}
	st.frame.redraw()
	st.moveCursor()
}

// repaint asks for new pictures if anything that they show has changed.
func (st *Stage) repaint() {
	if st.frame == nil || st.mixture.Size().IsZero() {
		return
	}
	scene := spectrogram.Scene{
		View: st.session.Camera.View(), MixtureSize: st.mixture.Pixels(), Estimate: st.estimate,
		Channel: st.display.Channel, Style: st.display.Style, Tint: st.display.Tint,
	}
	if !st.display.HideMarks {
		scene.Sketch = st.session.Sketch()
	}
	if a := st.frame.arranged; a.sources > 0 {
		scene.SourceSize = st.sources[a.first].Pixels()
	}
	if scene != st.painted {
		st.painted = scene
		st.painter.Paint(scene)
	}
	st.example.repaint()
}

func (st *Stage) show(pictures spectrogram.Pictures) {
	if pictures.Err != nil {
		st.session.Warn(pictures.Err)
		return
	}
	if pictures.Mixture != st.mixture.Picture {
		st.mixture.Picture = pictures.Mixture
		st.mixture.Refresh()
	}
	for i, v := range st.sources {
		if v.Picture = nil; i < len(pictures.Sources) {
			v.Picture = pictures.Sources[i]
			v.Refresh()
		}
	}
}

func (st *Stage) tick(playing bool) {
	switch {
	case playing && st.stopTicking == nil:
		st.stopTicking = controls.EveryFrame(st.followCursor)
	case !playing && st.stopTicking != nil:
		st.stopTicking()
		st.stopTicking = nil
	}
	st.moveCursor()
}

// followCursor turns the page when the cursor runs off its end, but not if the user has looked elsewhere.
func (st *Stage) followCursor() {
	at, shown := st.session.Monitor.Position(), st.session.Camera.View().Time
	justLeft := at > shown.To && st.frame.cursor <= shown.To && st.frame.cursor >= shown.From
	if st.display.Follow && justLeft && !st.dragging() {
		st.session.Camera.Pan(plane.TimeAxis, float64((at-shown.From)/(shown.To-shown.From))-0.05)
	}
	st.moveCursor()
}

func (st *Stage) dragging() bool {
	for _, v := range st.views() {
		if v.drag != nil {
			return true
		}
	}
	return false
}

func (st *Stage) moveCursor() {
	at := st.session.Monitor.Position()
	for _, v := range st.views() {
		v.SetPlayhead(at)
	}
	st.example.SetPlayhead(at)
	st.frame.setCursor(at)
	st.OnCursor(at)
}
