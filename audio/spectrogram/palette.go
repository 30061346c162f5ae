package spectrogram

import (
	"image/color"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/internal/ink"
)

// ColourMap runs from quiet to loud. In each, perceived lightness (that of Oklab) rises evenly.
type ColourMap int

// The colour maps.
const (
	Slate ColourMap = iota
	Ember
	Grey
)

// Style is how levels become colours.
type Style struct {
	Map       ColourMap
	Range     float64 // dB from the darkest colour to the lightest
	Gain      float64 // dB; at 0, the recording's loudest level has the lightest colour
	Sharpness float64 // each step doubles the window: sharper in frequency, less so in time
}

// DefaultRange is the Style.Range that suits most recordings.
const DefaultRange = 80

// Background is the colour where nothing is painted.
const Background ink.Pixel = 0xff0e0908

// shade gives the Oklab chroma and hue (in degrees) at a place from 0 to 1 along a ramp.
type shade func(place float64) (chroma, hue float64)

func (m ColourMap) shade(p float64) (chroma, hue float64) {
	switch m {
	case Ember:
		return 0.03 + 0.16*math.Sin(math.Pi*p), 265 + 200*p
	case Slate:
		return 0.006 + 0.036*math.Sin(math.Pi*math.Pow(p, 0.6)), 285
	default:
		return 0, 0
	}
}

// shadeOf runs from black through a colour to white.
func shadeOf(c color.NRGBA) shade {
	linear := func(v uint8) float64 { return math.Pow((float64(v)/255+0.055)/1.055, 2.4) }
	r, g, b := linear(c.R), linear(c.G), linear(c.B)
	l := math.Cbrt(0.41222147*r + 0.53633254*g + 0.05144599*b)
	m := math.Cbrt(0.21190350*r + 0.68069955*g + 0.10739696*b)
	s := math.Cbrt(0.08830246*r + 0.28171884*g + 0.62997870*b)
	u, v := 1.9779985*l-2.4285922*m+0.4505937*s, 0.0259040*l+0.7827718*m-0.8086758*s
	chroma, hue := math.Hypot(u, v), math.Atan2(v, u)*180/math.Pi
	return func(p float64) (float64, float64) { return chroma * min(0.04+1.7*p, 1, 0.4+3*(1-p)), hue }
}

func (s shade) at(place float64) ink.Pixel {
	chroma, hue := s(place)
	sin, cos := math.Sincos(hue * math.Pi / 180)
	light, u, v := 0.14+0.85*place, chroma*cos, chroma*sin
	cube := func(x float64) float64 { return x * x * x }
	l := cube(light + 0.39633778*u + 0.21580376*v)
	m := cube(light - 0.10556135*u - 0.06385417*v)
	k := cube(light - 0.08948418*u - 1.29148555*v)
	encode := func(x float64) uint8 {
		if x > 0.0031308 {
			return uint8(255*min(1.055*math.Pow(x, 1/2.4)-0.055, 1) + 0.5)
		}
		return uint8(255*12.92*max(x, 0) + 0.5)
	}
	return ink.Opaque(color.NRGBA{
		R: encode(4.07674166*l - 3.30771159*m + 0.23096993*k),
		G: encode(-1.26843800*l + 2.60975740*m - 0.34131940*k),
		B: encode(-0.00419609*l - 0.70341861*m + 1.70761470*k),
	})
}

// Ramp is the colour of every level.
type Ramp [levelCount]ink.Pixel

// Of is the colour of a level.
func (r *Ramp) Of(l Level) ink.Pixel { return r[l&(levelCount-1)] }

func newRamp(s shade, style Style, loudest Level) *Ramp {
	var steps [256]ink.Pixel
	for i := range steps {
		// The power keeps the noise floor dark, so that partials stand out.
		steps[i] = s.at(math.Pow(float64(i)/255, 1.7))
	}
	var r Ramp
	for l := range r {
		place := 1 + (decibels(Level(l))-decibels(loudest)+style.Gain)/max(style.Range, 1)
		r[l] = steps[int(255*min(max(place, 0), 1))]
	}
	return &r
}

// Palette makes and remembers the ramps of one recording in one style.
type Palette struct {
	rec     *audio.Recording
	style   Style
	loudest Level
	base    *Ramp
	tinted  map[color.NRGBA]*Ramp
}

// NewPalette makes a palette, which has no ramps until SetStyle.
func NewPalette(rec *audio.Recording) *Palette { return &Palette{rec: rec} }

// SetStyle chooses the style. The first call reads the recording, to find its loudest level.
func (p *Palette) SetStyle(style Style) error {
	if p.base != nil && style == p.style {
		return nil
	}
	if p.base == nil {
		top, err := loudest(p.rec)
		if err != nil {
			return err
		}
		p.loudest = top
	}
	p.style, p.base, p.tinted = style, newRamp(style.Map.shade, style, p.loudest), map[color.NRGBA]*Ramp{}
	return nil
}

// Base is the ramp of the style's colour map.
func (p *Palette) Base() *Ramp { return p.base }

// Tinted returns a ramp for each colour, which runs from black through it to white.
func (p *Palette) Tinted(colours ...color.NRGBA) []*Ramp {
	ramps := make([]*Ramp, len(colours))
	for i, c := range colours {
		if p.tinted[c] == nil {
			p.tinted[c] = newRamp(shadeOf(c), p.style, p.loudest)
		}
		ramps[i] = p.tinted[c]
	}
	return ramps
}

// loudest estimates the highest level in a recording from windows spread over it.
func loudest(rec *audio.Recording) (Level, error) {
	const probes, window = 256, 2048
	a := newAnalyser(rec, resolution{hop: float64(rec.Len()) / probes, window: window, size: window})
	var top Level
	for i := range probes {
		c, err := a.column(i, 1)
		if err != nil {
			return 0, err
		}
		top = max(top, slices.Max(c.levels))
	}
	if top == 0 { // silence, as far as the probes saw
		top = fullScale
	}
	return top, nil
}
