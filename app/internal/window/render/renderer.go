package render

import (
	"image"

	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/plane"
	"stemsketch/audio"
	"stemsketch/audio/spectrogram"
	"stemsketch/engine/sketch"
)

// Painter paints scenes in its own goroutine.
type Painter = spectrogram.Painter[Scene, Pictures]

// NewPainter starts a painter of a recording, which calls deliver from its own goroutine.
func NewPainter(rec *audio.Recording, deliver func(Pictures, error)) *Painter {
	return spectrogram.NewPainter(func() spectrogram.Renderer[Scene, Pictures] { return newRenderer(rec) }, deliver)
}

// renderer paints scenes, reusing what it can from the last.
type renderer struct {
	rec              *audio.Recording
	large            *rendered         // the scene's Sound, or nil
	lanes            map[int]*rendered // by source, of the Result lanesOf
	lanesOf          Result
	mixture, sources *spectrogram.Cache
	palette          *spectrogram.Palette

	lastInputs  mixtureInputs
	lastSpectra *spectrogram.Spectra
	lastMixture *Picture
}

// mixtureInputs is what the mixture's picture depends on, besides its spectra.
type mixtureInputs struct {
	frame    plane.Frame
	style    spectrogram.Style
	tint     Tint
	sketch   *sketch.Sketch
	legend   *session.Legend
	estimate *Estimate
	blend    *Blend
}

// analysis is the spectra under one picture, and where they lie.
type analysis struct {
	*spectrogram.Spectra
	frame plane.Frame // in pixels
}

func newRenderer(rec *audio.Recording) *renderer {
	return &renderer{rec: rec, mixture: spectrogram.NewCache(rec), sources: spectrogram.NewCache(rec), palette: spectrogram.NewPalette(rec)}
}

// Render implements spectrogram.Renderer.
func (r *renderer) Render(scene Scene, pass spectrogram.Pass) (pictures Pictures, rough bool, err error) {
	if err := r.palette.SetStyle(scene.Style); err != nil {
		return Pictures{}, false, err
	}
	r.renew(&scene)
	mixture, blended, rough, err := r.analyse(r.large, r.mixture, &scene, scene.MixtureSize, pass)
	if err != nil {
		return Pictures{}, false, err
	}
	pictures.Mixture = r.paintMixture(&scene, mixture, blended)
	if scene.Estimate == nil || scene.SourceSize.X <= 0 || scene.SourceSize.Y <= 0 {
		return pictures, rough, nil
	}
	pictures.Sources = make([]*Picture, scene.Estimate.Sources)
	var unmasked *analysis
	for source := range pictures.Sources {
		if !scene.hasLane(source) {
			continue
		}
		s, own, laneRough, err := r.analyse(r.lanes[source], r.sources, &scene, scene.SourceSize, pass)
		if err != nil {
			return Pictures{}, false, err
		}
		rough = rough || laneRough
		if own {
			pictures.Sources[source] = &Picture{s.Paint(r.palette.Tinted(scene.Legend.Colour(source))[0], nil), s.frame}
		} else {
			unmasked = s
		}
	}
	if unmasked != nil {
		r.paintSources(pictures.Sources, &scene, unmasked)
	}
	return pictures, rough, nil
}

// analyse gives the spectra of a sound if that is usable, which own then says, and otherwise those of the recording.
func (r *renderer) analyse(sound *rendered, recording *spectrogram.Cache, scene *Scene, size image.Point, pass spectrogram.Pass) (s *analysis, own, rough bool, err error) {
	cache := recording
	own, rough = r.usable(sound, scene, pass)
	if own {
		cache = sound.Cache
	}
	frame := plane.On(scene.View, float64(size.X), float64(size.Y))
	options := spectrogram.Options{Channel: scene.Channel, Sharpness: scene.Style.Sharpness, WithPan: scene.Tint == ByPan && size == scene.MixtureSize}
	spectra, err := cache.Analyse(spectrogram.NewAxes(size, frame.TimeAt, frame.FreqAt), options, pass)
	if err != nil {
		return nil, false, false, err
	}
	if own {
		sound.shown = scene.View
	}
	return &analysis{spectra, frame}, own, rough || spectra.Rough, nil
}

// paintMixture returns the last picture again if nothing that it shows has changed. blended says that the
// spectra are those of the scene's blend, and not of the recording.
func (r *renderer) paintMixture(scene *Scene, s *analysis, blended bool) *Picture {
	inputs := mixtureInputs{s.frame, scene.Style, scene.Tint, scene.Sketch, scene.Legend, nil, scene.Blend}
	if scene.Tint == ByOwner || scene.Tint == ByDoubt || scene.Blend != nil {
		inputs.estimate = scene.Estimate
	}
	if inputs == r.lastInputs && s.SameColumns(r.lastSpectra) {
		return r.lastMixture
	}
	r.lastInputs, r.lastSpectra = inputs, s.Spectra
	if scene.Blend == nil || scene.Estimate == nil {
		r.lastMixture = &Picture{s.Paint(r.palette.Base(), r.tinter(scene, s)), s.frame}
	} else {
		r.lastMixture = r.paintBlend(scene, s, blended)
	}
	return r.lastMixture
}

func (r *renderer) paintBlend(scene *Scene, s *analysis, blended bool) *Picture {
	read, ramp, tint := scene.Estimate.Masks, r.palette.Base(), r.tinter(scene, s)
	if source := scene.Blend.Source; source != session.NoSource {
		read, ramp, tint = scene.Estimate.Gains, r.palette.Tinted(scene.Legend.Colour(source))[0], nil
	}
	if blended {
		return &Picture{s.Paint(ramp, tint), s.frame}
	}
	picture, shares := &Picture{s.NewPicture(), s.frame}, newShares(scene.Estimate, read, s)
	masked, mask := make([]spectrogram.Level, s.Bins), make([]float32, scene.Estimate.Grid.Bins())
	for x := range int(s.frame.Width) {
		shares.seek(x)
		shares.blend(mask, scene.Blend.Gains)
		shares.apply(masked, s.Levels(x), mask)
		s.PaintColumn(picture.Picture, x, masked, ramp, tint)
	}
	return picture
}

// paintSources paints, from the masks, the lanes that all has no picture for yet.
func (r *renderer) paintSources(all []*Picture, scene *Scene, s *analysis) {
	pictures := make([]*Picture, len(all))
	for source := range pictures {
		if scene.hasLane(source) && all[source] == nil {
			pictures[source] = &Picture{s.NewPicture(), s.frame}
			all[source] = pictures[source]
		}
	}
	ramps := r.palette.Tinted(scene.Legend.Colours(len(pictures))...)
	shares := newShares(scene.Estimate, scene.Estimate.Gains, s)
	masked := make([]spectrogram.Level, s.Bins)
	for x := range int(s.frame.Width) {
		shares.seek(x)
		for source, picture := range pictures {
			if picture != nil {
				shares.apply(masked, s.Levels(x), shares.mask(source))
				s.PaintColumn(picture.Picture, x, masked, ramps[source], nil)
			}
		}
	}
}
