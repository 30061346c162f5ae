package render

import (
	"image/color"

	"stemsketch/audio/spectrogram"
	"stemsketch/internal/ink"
)

var (
	neutral     = color.NRGBA{R: 0xc0, G: 0xc0, B: 0xc0, A: 0xff}
	leftColour  = color.NRGBA{R: 0x2f, G: 0xb4, B: 0xff, A: 0xff}
	rightColour = color.NRGBA{R: 0xff, G: 0x7a, B: 0x2f, A: 0xff}
	doubtColour = color.NRGBA{R: 0xff, G: 0x30, B: 0xb0, A: 0xff}
)

// tinter returns what recolours the mixture for the scene's tint, or nil if nothing does.
func (r *renderer) tinter(scene *Scene, s *analysis) spectrogram.Tinter {
	switch {
	case scene.Tint == ByPan:
		return r.byPan(s)
	case scene.Tint == ByOwner && scene.Estimate != nil:
		return r.byOwner(scene, s)
	case scene.Tint == ByDoubt && scene.Estimate != nil:
		return r.byDoubt(scene, s)
	case scene.Sketch != nil && len(scene.Sketch.Marks) > 0:
		return newMarkFill(scene, s.frame).tinter(r.palette, scene.Legend.Colours(len(scene.Sketch.Sources)))
	default:
		return nil
	}
}

func (r *renderer) byPan(s *analysis) spectrogram.Tinter {
	tints := r.palette.Tinted(leftColour, rightColour, neutral)
	return func(pixels []ink.Pixel, levels []spectrogram.Level, x int) {
		for y, l := range levels {
			pan := int(s.Pan(x, y))
			pixels[y] = tints[2].Of(l).Toward(tints[pan/128].Of(l), uint32(min(4*max(pan-128, 127-pan), 256)))
		}
	}
}

func (r *renderer) byOwner(scene *Scene, s *analysis) spectrogram.Tinter {
	tints := r.palette.Tinted(scene.Legend.Colours(scene.Estimate.Sources)...)
	shares, grey := newShares(scene.Estimate, scene.Estimate.Masks, s), r.palette.Tinted(neutral)[0]
	return func(pixels []ink.Pixel, levels []spectrogram.Level, x int) {
		shares.seek(x)
		for y, l := range levels {
			owner, lead := shares.leader(s.PeakBin(x, y))
			pixels[y] = grey.Of(l).Toward(tints[owner].Of(l), uint32(256*min(2*lead, 1)))
		}
	}
}

func (r *renderer) byDoubt(scene *Scene, s *analysis) spectrogram.Tinter {
	shares, tints := newShares(scene.Estimate, scene.Estimate.Masks, s), r.palette.Tinted(neutral, doubtColour)
	return func(pixels []ink.Pixel, levels []spectrogram.Level, x int) {
		shares.seek(x)
		for y, l := range levels {
			_, lead := shares.leader(s.PeakBin(x, y))
			sure := tints[0].Of(l).Toward(spectrogram.Background, 90)
			pixels[y] = sure.Toward(tints[1].Of(l), uint32(256*max(1-1.5*lead, 0)))
		}
	}
}
