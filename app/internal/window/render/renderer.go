package render

import (
	"image"

	"stemsketch/app/internal/window/look"
	"stemsketch/app/internal/window/plane"
	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/graphics/spectrogram"
)

// Painter paints scenes in its own goroutine.
type Painter = spectrogram.Painter[Scene, Pictures]

// NewPainter starts a painter of a recording, which calls deliver from its own goroutine.
func NewPainter(rec *audio.Recording, deliver func(Pictures, error)) *Painter {
	return spectrogram.NewPainter(func() spectrogram.Renderer[Scene, Pictures] { return newRenderer(rec) }, deliver)
}

// renderer paints scenes, reusing what it can from the last.
type renderer struct {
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
	estimate *Estimate
}

// analysis is the spectra under one picture, and where they lie.
type analysis struct {
	*spectrogram.Spectra
	frame plane.Frame // in pixels
}

func newRenderer(rec *audio.Recording) *renderer {
	return &renderer{mixture: spectrogram.NewCache(rec), sources: spectrogram.NewCache(rec), palette: spectrogram.NewPalette(rec)}
}

// Render implements spectrogram.Renderer.
func (r *renderer) Render(scene Scene, pass spectrogram.Pass) (pictures Pictures, rough bool, err error) {
	if err := r.palette.SetStyle(scene.Style); err != nil {
		return Pictures{}, false, err
	}
	analyse := func(cache *spectrogram.Cache, size image.Point, withPan bool) (*analysis, error) {
		frame := plane.On(scene.View, float64(size.X), float64(size.Y))
		options := spectrogram.Options{Channel: scene.Channel, Sharpness: scene.Style.Sharpness, WithPan: withPan}
		spectra, err := cache.Analyse(spectrogram.NewAxes(size, frame.TimeAt, frame.FreqAt), options, pass)
		return &analysis{spectra, frame}, err
	}
	mixture, err := analyse(r.mixture, scene.MixtureSize, scene.Tint == ByPan)
	if err != nil {
		return Pictures{}, false, err
	}
	if scene.Estimate != nil && scene.SourceSize.X > 0 && scene.SourceSize.Y > 0 {
		sources, err := analyse(r.sources, scene.SourceSize, false)
		if err != nil {
			return Pictures{}, false, err
		}
		pictures.Sources, rough = r.paintSources(scene.Estimate, sources), sources.Rough
	}
	pictures.Mixture = r.paintMixture(&scene, mixture)
	return pictures, rough || mixture.Rough, nil
}

// paintMixture returns the last picture again if nothing that it shows has changed.
func (r *renderer) paintMixture(scene *Scene, s *analysis) *Picture {
	inputs := mixtureInputs{s.frame, scene.Style, scene.Tint, scene.Sketch, nil}
	if scene.Tint == ByOwner || scene.Tint == ByDoubt {
		inputs.estimate = scene.Estimate
	}
	if inputs != r.lastInputs || !s.SameColumns(r.lastSpectra) {
		r.lastInputs, r.lastSpectra = inputs, s.Spectra
		r.lastMixture = &Picture{s.Paint(r.palette.Base(), r.tinter(scene, s)), s.frame}
	}
	return r.lastMixture
}

func (r *renderer) paintSources(estimate *Estimate, s *analysis) []*Picture {
	pictures := make([]*Picture, estimate.Sources)
	for i := range pictures {
		pictures[i] = &Picture{s.NewPicture(), s.frame}
	}
	ramps := r.sourceRamps(len(pictures))
	shares := newShares(estimate, estimate.Gains, s)
	masked := make([]spectrogram.Level, s.Bins)
	from, to := s.BinsInView()
	for x := range int(s.frame.Width) {
		shares.seek(x)
		for source, picture := range pictures {
			shares.apply(masked, s.Levels(x), source, from, to)
			s.PaintColumn(picture.Picture, x, masked, ramps[source], nil)
		}
	}
	return pictures
}

func (r *renderer) sourceRamps(count int) []*spectrogram.Ramp {
	return r.palette.Tinted(look.Sources(count)...)
}
