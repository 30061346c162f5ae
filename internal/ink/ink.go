// Package ink draws lines and boxes straight into an image. A vector rasteriser costs the area of the
// image for each shape; these cost only the pixels they touch, which thousands of marks a frame need.
package ink

import (
	"encoding/binary"
	"image"
	"image/color"
	"math"
	"slices"
)

// Canvas is an image addressed in the toolkit's units, which are Scale pixels each.
type Canvas struct {
	Image         *image.RGBA
	Width, Height float64
	Scale         float64
}

// On makes a canvas of an image that stands for width × height units.
func On(img *image.RGBA, width, height float64) *Canvas {
	return &Canvas{Image: img, Width: width, Height: height, Scale: float64(img.Rect.Dx()) / width}
}

// Blank returns a transparent image of at least one pixel. It reuses old, which may be nil, if that has the size.
func Blank(old *image.RGBA, width, height int) *image.RGBA {
	bounds := image.Rect(0, 0, max(width, 1), max(height, 1))
	if old == nil || old.Rect != bounds {
		return image.NewRGBA(bounds)
	}
	clear(old.Pix)
	return old
}

// Faded is c with another opacity.
func Faded(c color.Color, alpha uint8) color.NRGBA {
	faded, _ := color.NRGBAModel.Convert(c).(color.NRGBA)
	faded.A = alpha
	return faded
}

// Point is a place on a canvas.
type Point struct{ X, Y float64 }

// Rect is a rectangle on a canvas.
type Rect struct{ Left, Top, Right, Bottom float64 }

// Holds reports whether a point is in the rectangle or within reach of it.
func (r Rect) Holds(x, y, reach float64) bool {
	return x >= r.Left-reach && x <= r.Right+reach && y >= r.Top-reach && y <= r.Bottom+reach
}

// Pixel is a colour as the four bytes of an image.RGBA, red lowest.
type Pixel uint32

// Opaque is c as a pixel, without its transparency.
func Opaque(c color.NRGBA) Pixel { return Pixel(c.R) | Pixel(c.G)<<8 | Pixel(c.B)<<16 | 0xff<<24 }

// Toward mixes in another pixel by an amount from 0 to 256. It works on two channels at a time.
func (p Pixel) Toward(other Pixel, amount uint32) Pixel {
	const even = 0x00ff00ff
	take, keep := Pixel(amount), Pixel(256-amount)
	return (p&even*keep+other&even*take)>>8&even | (p>>8&even*keep+other>>8&even*take)&^even
}

// Put stores the pixel in the first four bytes of dst.
func (p Pixel) Put(dst []byte) { binary.LittleEndian.PutUint32(dst, uint32(p)) }

// PixelAt is the inverse of Put.
func PixelAt(src []byte) Pixel { return Pixel(binary.LittleEndian.Uint32(src)) }

func split(c color.Color) (Pixel, uint32) {
	straight, _ := color.NRGBAModel.Convert(c).(color.NRGBA)
	return Opaque(straight), uint32(straight.A) + uint32(straight.A)>>7
}

// All is the whole canvas.
func (s *Canvas) All() Rect { return Rect{Right: s.Width, Bottom: s.Height} }

// EachColumn spreads values across the canvas, and calls draw with each column of pixels and its highest value.
func (s *Canvas) EachColumn(values []float32, draw func(column Rect, value float64)) {
	if len(values) == 0 {
		return
	}
	width := s.Image.Rect.Dx()
	for x := range width {
		from := x * len(values) / width
		value := slices.Max(values[from:max((x+1)*len(values)/width, from+1)])
		draw(Rect{Left: float64(x) / s.Scale, Right: float64(x+1) / s.Scale, Bottom: s.Height}, float64(value))
	}
}

// Fill paints a rectangle, at least one pixel wide and high.
func (s *Canvas) Fill(r Rect, c color.Color) {
	pixel, amount := split(c)
	s.fill(s.pixels(r), pixel, amount)
}

// Outline draws a line along the inside of a rectangle.
func (s *Canvas) Outline(r Rect, width float64, c color.Color) {
	pixel, amount := split(c)
	box, w := s.pixels(r), s.thickness(width)
	if box.Dx() <= 2*w || box.Dy() <= 2*w {
		s.fill(box, pixel, amount)
		return
	}
	s.fill(image.Rect(box.Min.X, box.Min.Y, box.Max.X, box.Min.Y+w), pixel, amount)
	s.fill(image.Rect(box.Min.X, box.Max.Y-w, box.Max.X, box.Max.Y), pixel, amount)
	s.fill(image.Rect(box.Min.X, box.Min.Y+w, box.Min.X+w, box.Max.Y-w), pixel, amount)
	s.fill(image.Rect(box.Max.X-w, box.Min.Y+w, box.Max.X, box.Max.Y-w), pixel, amount)
}

// Path joins points with smooth lines.
func (s *Canvas) Path(points []Point, width float64, c color.Color) {
	pixel, amount := split(c)
	for i := 1; i < len(points); i++ {
		s.line(points[i-1], points[i], width*s.Scale, pixel, amount)
	}
}

// Dashes is Path with gaps: a dash starts every period, and takes half of it.
func (s *Canvas) Dashes(points []Point, width, period float64, c color.Color) {
	const longest = 1e4 // a line that reaches far outside the canvas is not worth its dashes
	phase := 0.0        // how far before the line's start the last dash began
	for i := 1; i < len(points); i++ {
		a, b := points[i-1], points[i]
		length := math.Hypot(b.X-a.X, b.Y-a.Y)
		if !(length > 0 && length < longest) {
			s.Path(points[i-1:i+1], width, c)
			continue
		}
		at := func(along float64) Point {
			part := min(max(along/length, 0), 1)
			return Point{a.X + part*(b.X-a.X), a.Y + part*(b.Y-a.Y)}
		}
		for start := -phase; start < length; start += period {
			s.Path([]Point{at(start), at(start + period/2)}, width, c)
		}
		phase = math.Mod(phase+length, period)
	}
}

// Ring draws a circle.
func (s *Canvas) Ring(centre Point, radius float64, c color.Color) {
	const sides = 40
	points := make([]Point, sides+1)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / sides)
		points[i] = Point{centre.X + radius*cos, centre.Y + radius*sin}
	}
	s.Path(points, 1, c)
}

// Disc fills a circle.
func (s *Canvas) Disc(centre Point, radius float64, c color.Color) {
	s.Smear([]Point{centre}, radius, c)
}

// Smear fills everything within a radius of a path, evenly where the path crosses itself.
func (s *Canvas) Smear(path []Point, radius float64, c color.Color) {
	pixel, amount := split(c)
	radius *= s.Scale
	var area image.Rectangle
	around := func(a, b Point) image.Rectangle {
		box := image.Rect(int(a.X*s.Scale), int(a.Y*s.Scale), int(b.X*s.Scale), int(b.Y*s.Scale))
		return box.Inset(-int(radius) - 2).Intersect(s.Image.Rect)
	}
	for i, point := range path {
		area = area.Union(around(path[max(i-1, 0)], point))
	}
	cover := image.NewAlpha(area)
	for i, b := range path {
		a := path[max(i-1, 0)]
		box := around(a, b)
		ax, ay, dx, dy := a.X*s.Scale, a.Y*s.Scale, (b.X-a.X)*s.Scale, (b.Y-a.Y)*s.Scale
		perLength := 1 / max(dx*dx+dy*dy, 1e-9)
		for y := box.Min.Y; y < box.Max.Y; y++ {
			row := cover.Pix[cover.PixOffset(box.Min.X, y):][:box.Dx()]
			for j, covered := range row {
				if covered == 0xff {
					continue
				}
				px, py := float64(box.Min.X+j)+0.5-ax, float64(y)+0.5-ay
				along := min(max((px*dx+py*dy)*perLength, 0), 1)
				px, py = px-along*dx, py-along*dy
				row[j] = max(covered, uint8(255*min(max(radius+0.5-math.Sqrt(px*px+py*py), 0), 1)))
			}
		}
	}
	for i, covered := range cover.Pix {
		if covered > 0 {
			s.dot(area.Min.X+i%cover.Stride, area.Min.Y+i/cover.Stride, pixel, amount*uint32(covered)/255)
		}
	}
}

func (s *Canvas) thickness(width float64) int { return max(1, int(width*s.Scale+0.5)) }

func (s *Canvas) pixels(r Rect) image.Rectangle {
	at := func(v float64) int { return int(math.Floor(min(max(v*s.Scale, -1e6), 1e6) + 0.5)) }
	left, top := at(r.Left), at(r.Top)
	return image.Rect(left, top, max(at(r.Right), left+1), max(at(r.Bottom), top+1))
}

func (s *Canvas) fill(box image.Rectangle, pixel Pixel, amount uint32) {
	box = box.Intersect(s.Image.Rect)
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for row := s.Image.Pix[s.Image.PixOffset(box.Min.X, y):][:4*box.Dx()]; len(row) >= 4; row = row[4:] {
			PixelAt(row).Toward(pixel, amount).Put(row)
		}
	}
}

func (s *Canvas) dot(x, y int, pixel Pixel, amount uint32) {
	if size := s.Image.Rect.Max; uint(x) < uint(size.X) && uint(y) < uint(size.Y) {
		at := s.Image.Pix[y*s.Image.Stride+4*x:]
		PixelAt(at).Toward(pixel, amount).Put(at)
	}
}

// line steps along the longer axis (u), shading each pixel across it (v) by how much of it is covered.
func (s *Canvas) line(a, b Point, width float64, pixel Pixel, amount uint32) {
	u0, v0, u1, v1, end := a.X*s.Scale, a.Y*s.Scale, b.X*s.Scale, b.Y*s.Scale, s.Image.Rect.Dx()
	steep := math.Abs(v1-v0) > math.Abs(u1-u0)
	if steep {
		u0, v0, u1, v1, end = v0, u0, v1, u1, s.Image.Rect.Dy()
	}
	if u0 > u1 {
		u0, v0, u1, v1 = u1, v1, u0, v0
	}
	slope := (v1 - v0) / (u1 - u0)
	if math.IsNaN(slope) || u0 > float64(end) || u1 < 0 {
		return
	}
	half := width / 2 * math.Sqrt(1+slope*slope)
	for u, last := int(max(u0, 0)+0.5), int(min(u1, float64(end))+0.5); u < last; u++ {
		middle := v0 + slope*(float64(u)+0.5-u0)
		for v := int(max(middle-half, 0)); v >= 0 && float64(v) < middle+half; v++ {
			covered := min(float64(v+1), middle+half) - max(float64(v), middle-half)
			x, y := u, v
			if steep {
				x, y = v, u
			}
			s.dot(x, y, pixel, uint32(covered*float64(amount)))
		}
	}
}
