package spectrogram

import (
	"image/color"
	"math"

	"stemsketch/widgets/ink"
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

// ramp is the colour of every level.
type ramp [levelCount]ink.Pixel

func (r *ramp) of(l level) ink.Pixel { return r[l&(levelCount-1)] }

func newRamp(s shade, style Style, loudest level) *ramp {
	var steps [256]ink.Pixel
	for i := range steps {
		// The power keeps the noise floor dark, so that partials stand out.
		steps[i] = s.at(math.Pow(float64(i)/255, 1.7))
	}
	var r ramp
	for l := range r {
		place := 1 + (decibels(level(l))-decibels(loudest)+style.Gain)/max(style.Range, 1)
		r[l] = steps[int(255*min(max(place, 0), 1))]
	}
	return &r
}

// The colours of the views tinted by pan and by doubt.
var (
	LeftColour  = color.NRGBA{R: 0x2f, G: 0xb4, B: 0xff, A: 0xff}
	RightColour = color.NRGBA{R: 0xff, G: 0x7a, B: 0x2f, A: 0xff}
	DoubtColour = color.NRGBA{R: 0xff, G: 0x30, B: 0xb0, A: 0xff}
)

// ramps remembers the ramps of one style.
type ramps struct {
	style   Style
	loudest level
	base    *ramp
	tinted  map[color.NRGBA]*ramp
}

func (r *ramps) use(style Style) {
	if r.base == nil || style != r.style {
		r.style, r.base, r.tinted = style, newRamp(style.Map.shade, style, r.loudest), map[color.NRGBA]*ramp{}
	}
}

func (r *ramps) tint(colours ...color.NRGBA) []*ramp {
	found := make([]*ramp, len(colours))
	for i, c := range colours {
		if r.tinted[c] == nil {
			r.tinted[c] = newRamp(shadeOf(c), r.style, r.loudest)
		}
		found[i] = r.tinted[c]
	}
	return found
}
