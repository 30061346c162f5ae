package spectrogram

import (
	"image"
	"image/color"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/widgets/ink"
	"stemsketch/widgets/look"
	"stemsketch/widgets/plane"
)

// easel paints scenes, reusing what it can from the last.
type easel struct {
	rec              *audio.Recording
	mixture, sources strip
	ramps            ramps
	lastInputs       mixtureInputs
	lastColumns      []*column
	lastMixture      *Picture
}

// mixtureInputs is what the mixture's picture depends on, besides its columns.
type mixtureInputs struct {
	frame    plane.Frame
	style    Style
	tint     Tint
	sketch   *sketch.Sketch
	estimate *Estimate
}

func newEasel(rec *audio.Recording) *easel {
	return &easel{rec: rec, mixture: strip{rec: rec}, sources: strip{rec: rec}}
}

// sheet is the analysis under one picture.
type sheet struct {
	frame   plane.Frame
	columns []*column
	rows    rows
	size    int  // of the transform
	rough   bool // some columns skip sound
}

func (e *easel) prepare(s *strip, scene *Scene, size image.Point, thorough bool, stop func() bool) (sheet, error) {
	frame := scene.View.On(float64(size.X), float64(size.Y))
	r := resolutionFor(frame, e.rec.Rate(), scene.Style.Sharpness)
	r.channel, r.withPan = scene.Channel, scene.Tint == ByPan && s == &e.mixture
	frames := 1
	if thorough {
		frames = r.framesPerColumn()
	}
	columns, err := s.cover(frame, r, frames, stop)
	if err != nil {
		return sheet{}, err
	}
	rough := slices.ContainsFunc(columns, func(c *column) bool { return c.frames < r.framesPerColumn() })
	return sheet{frame, columns, rowsFor(frame, e.rec.Rate(), r.size), r.size, rough}, nil
}

func (e *easel) paint(scene *Scene, thorough bool, stop func() bool) (pictures Pictures, rough bool) {
	var err error
	if e.ramps.loudest == 0 {
		if e.ramps.loudest, err = loudest(e.rec); err != nil {
			return Pictures{Err: err}, false
		}
	}
	e.ramps.use(scene.Style)
	mixture, err := e.prepare(&e.mixture, scene, scene.MixtureSize, thorough, stop)
	if err != nil {
		return Pictures{Err: err}, false
	}
	var sources sheet
	if scene.Estimate != nil && scene.SourceSize.X > 0 && scene.SourceSize.Y > 0 {
		if sources, err = e.prepare(&e.sources, scene, scene.SourceSize, thorough, stop); err != nil {
			return Pictures{Err: err}, false
		}
		pictures.Sources = e.paintSources(scene, sources)
	}
	inputs := mixtureInputs{mixture.frame, scene.Style, scene.Tint, scene.Sketch, nil}
	if scene.Tint == ByOwner || scene.Tint == ByDoubt {
		inputs.estimate = scene.Estimate
	}
	if inputs != e.lastInputs || !slices.Equal(mixture.columns, e.lastColumns) {
		e.lastInputs, e.lastColumns, e.lastMixture = inputs, mixture.columns, e.paintMixture(scene, mixture)
	}
	pictures.Mixture = e.lastMixture
	return pictures, mixture.rough || sources.rough
}

func (e *easel) sourceRamps(count int) []*ramp { return e.ramps.tint(look.Sources(count)...) }

func (e *easel) paintSources(scene *Scene, s sheet) []*Picture {
	pictures := make([]*Picture, scene.Estimate.Sources)
	for i := range pictures {
		pictures[i] = newPicture(s.frame)
	}
	tints := e.sourceRamps(len(pictures))
	shares := newShares(scene.Estimate, scene.Estimate.Gains, s, e.rec.Rate())
	masked, pixels := make([]level, s.size/2+1), make([]ink.Pixel, len(s.rows))
	from, to := s.rows.span()
	for x, c := range s.columns {
		shares.seek(x)
		for source, picture := range pictures {
			shares.apply(masked, c.levels, source, from, to)
			levels := picture.column(x)
			s.rows.sample(levels, masked)
			for y, l := range levels {
				pixels[y] = tints[source].of(l)
			}
			picture.setColumn(x, pixels)
		}
	}
	return pictures
}

func (e *easel) paintMixture(scene *Scene, s sheet) *Picture {
	picture := newPicture(s.frame)
	tint := e.tinter(scene, s)
	pixels := make([]ink.Pixel, len(s.rows))
	for x, c := range s.columns {
		levels := picture.column(x)
		s.rows.sample(levels, c.levels)
		for y, l := range levels {
			pixels[y] = e.ramps.base.of(l)
		}
		tint(pixels, levels, x)
		picture.setColumn(x, pixels)
	}
	return picture
}

// tinter recolours one column of the mixture, given its rows' levels.
type tinter func(pixels []ink.Pixel, levels []level, x int)

func (e *easel) tinter(scene *Scene, s sheet) tinter {
	switch {
	case scene.Tint == ByPan:
		return e.byPan(s)
	case scene.Tint == ByOwner && scene.Estimate != nil:
		return e.byOwner(scene, s)
	case scene.Tint == ByDoubt && scene.Estimate != nil:
		return e.byDoubt(scene, s)
	case scene.Sketch != nil && len(scene.Sketch.Marks) > 0:
		return newWash(scene, s.frame).tinter(e.sourceRamps(len(scene.Sketch.Sources)))
	default:
		return func([]ink.Pixel, []level, int) {}
	}
}

var neutral = color.NRGBA{R: 0xc0, G: 0xc0, B: 0xc0, A: 0xff}

func (e *easel) byPan(s sheet) tinter {
	tints := e.ramps.tint(LeftColour, RightColour, neutral)
	return func(pixels []ink.Pixel, levels []level, x int) {
		for y, l := range levels {
			pan := int(s.columns[x].pans[s.rows.peak(y, s.columns[x].levels)])
			pixels[y] = tints[2].of(l).Toward(tints[pan/128].of(l), uint32(min(4*max(pan-128, 127-pan), 256)))
		}
	}
}

func (e *easel) byOwner(scene *Scene, s sheet) tinter {
	tints := e.sourceRamps(scene.Estimate.Sources)
	shares, grey := newShares(scene.Estimate, scene.Estimate.Masks, s, e.rec.Rate()), e.ramps.tint(neutral)[0]
	return func(pixels []ink.Pixel, levels []level, x int) {
		shares.seek(x)
		for y, l := range levels {
			owner, lead := shares.leader(s.rows.peak(y, s.columns[x].levels))
			pixels[y] = grey.of(l).Toward(tints[owner].of(l), uint32(256*min(2*lead, 1)))
		}
	}
}

func (e *easel) byDoubt(scene *Scene, s sheet) tinter {
	shares, tints := newShares(scene.Estimate, scene.Estimate.Masks, s, e.rec.Rate()), e.ramps.tint(neutral, DoubtColour)
	return func(pixels []ink.Pixel, levels []level, x int) {
		shares.seek(x)
		for y, l := range levels {
			_, lead := shares.leader(s.rows.peak(y, s.columns[x].levels))
			sure := tints[0].of(l).Toward(background, 90)
			pixels[y] = sure.Toward(tints[1].of(l), uint32(256*max(1-1.5*lead, 0)))
		}
	}
}
