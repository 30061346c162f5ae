package spectrogram

import (
	"image"

	"stemsketch/engine/sketch"
	"stemsketch/widgets/ink"
	"stemsketch/widgets/plane"
)

const background ink.Pixel = 0xff0e0908

// Picture is a painted viewport. It never changes.
type Picture struct {
	Frame  plane.Frame // in pixels
	Image  *image.RGBA
	levels []level // x × y
}

func newPicture(frame plane.Frame) *Picture {
	width, height := int(frame.Width), int(frame.Height)
	return &Picture{frame, image.NewRGBA(image.Rect(0, 0, width, height)), make([]level, width*height)}
}

func (p *Picture) column(x int) []level {
	height := p.Image.Rect.Dy()
	return p.levels[x*height:][:height]
}

func (p *Picture) setColumn(x int, pixels []ink.Pixel) {
	pix, stride := p.Image.Pix[4*x:], p.Image.Stride
	for y, pixel := range pixels {
		pixel.Put(pix[y*stride:])
	}
}

// LevelAt is the level shown at a point, in dB relative to a full-scale sine. The picture may be nil.
func (p *Picture) LevelAt(at sketch.Point) (dB float64, ok bool) {
	if p == nil {
		return 0, false
	}
	pixel := image.Pt(int(p.Frame.X(at.Time)), int(p.Frame.Y(at.Freq)))
	if !pixel.In(p.Image.Rect) {
		return 0, false
	}
	return decibels(p.column(pixel.X)[pixel.Y]), true
}

// Project fills dst with a viewport, by moving and stretching the picture, which may be nil. This keeps
// panning and zooming smooth until the painter has caught up.
func (p *Picture) Project(dst *image.RGBA, view plane.Viewport) {
	if p != nil && view == p.Frame.Viewport && dst.Rect == p.Image.Rect {
		copy(dst.Pix, p.Image.Pix)
		return
	}
	width, height := dst.Rect.Dx(), dst.Rect.Dy()
	frame := view.On(float64(width), float64(height))
	var blank []byte
	for range width {
		blank = append(blank, 0, 0, 0, 0)
		background.Put(blank[len(blank)-4:])
	}
	from := make([]int, 0, width) // byte offsets in the picture's rows, for the pixels from first on
	first := 0
	for x := 0; p != nil && x < width; x++ {
		if there := p.Frame.X(frame.TimeAt(float64(x) + 0.5)); there < 0 {
			first++
		} else if there < p.Frame.Width {
			from = append(from, 4*int(there))
		}
	}
	for y := range height {
		row := dst.Pix[y*dst.Stride:][:4*width]
		copy(row, blank)
		if p == nil {
			continue
		}
		if there := p.Frame.Y(frame.FreqAt(float64(y) + 0.5)); there >= 0 && there < p.Frame.Height {
			source, row := p.Image.Pix[int(there)*p.Image.Stride:], row[4*first:]
			for i, offset := range from {
				ink.PixelAt(source[offset:]).Put(row[4*i:])
			}
		}
	}
}
