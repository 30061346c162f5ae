package spectrogram

import (
	"image"
	"slices"

	"stemsketch/internal/ink"
)

// Spectra is the analysis under one picture: a spectrum for each column of pixels. Use it from one goroutine.
type Spectra struct {
	Rough    bool    // some columns skip sound, which a thorough pass would take in
	Bins     int     // in each spectrum
	BinWidth float64 // hertz

	columns []*column
	rows    rows
	pixels  []ink.Pixel // scratch for one column
}

// Levels is the spectrum of column x, by bin. It must not be changed.
func (s *Spectra) Levels(x int) []Level { return s.columns[x].levels }

// BinsInView is the bins, from from to to-1, that the picture shows.
func (s *Spectra) BinsInView() (from, to int) {
	top, bottom := s.rows[0], s.rows[len(s.rows)-1]
	return int(bottom.from), int(max(top.to, top.from+2))
}

// PeakBin is the bin that a pixel shows: the loudest of those that it covers.
func (s *Spectra) PeakBin(x, y int) int { return s.rows.peak(y, s.columns[x].levels) }

// Pan is where a pixel's sound lies, from 0 for left to 255 for right. It needs Options.WithPan.
func (s *Spectra) Pan(x, y int) uint8 { return s.columns[x].pans[s.PeakBin(x, y)] }

// SameColumns reports whether other, which may be nil, holds the very same cached columns.
func (s *Spectra) SameColumns(other *Spectra) bool {
	return other != nil && slices.Equal(s.columns, other.columns)
}

// Tinter recolours the pixels of column x, given their levels. Both run from the top down.
type Tinter func(pixels []ink.Pixel, levels []Level, x int)

// Paint makes the picture of the spectra. tint may be nil.
func (s *Spectra) Paint(ramp *Ramp, tint Tinter) *Picture {
	picture := s.NewPicture()
	for x, c := range s.columns {
		s.PaintColumn(picture, x, c.levels, ramp, tint)
	}
	return picture
}

// NewPicture makes a blank picture for PaintColumn.
func (s *Spectra) NewPicture() *Picture {
	width, height := len(s.columns), len(s.rows)
	return &Picture{image.NewRGBA(image.Rect(0, 0, width, height)), make([]Level, width*height)}
}

// PaintColumn paints column x of dst from a spectrum of Bins levels. tint may be nil.
func (s *Spectra) PaintColumn(dst *Picture, x int, spectrum []Level, ramp *Ramp, tint Tinter) {
	levels, pixels := dst.column(x), s.pixels
	s.rows.sample(levels, spectrum)
	for y, l := range levels {
		pixels[y] = ramp.Of(l)
	}
	if tint != nil {
		tint(pixels, levels, x)
	}
	pix, stride := dst.Image.Pix[4*x:], dst.Image.Stride
	for y, pixel := range pixels {
		pixel.Put(pix[y*stride:])
	}
}

// Picture is a painted spectrogram, and the level behind each pixel.
type Picture struct {
	Image  *image.RGBA
	levels []Level // x × y
}

func (p *Picture) column(x int) []Level {
	height := p.Image.Rect.Dy()
	return p.levels[x*height:][:height]
}

// Decibels is the level of a pixel relative to a full-scale sine. ok is false outside the picture.
func (p *Picture) Decibels(pixel image.Point) (dB float64, ok bool) {
	if !pixel.In(p.Image.Rect) {
		return 0, false
	}
	return decibels(p.column(pixel.X)[pixel.Y]), true
}
