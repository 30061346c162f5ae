package render

import (
	"image"
	"image/color"
	"math"
	"time"

	"stemsketch/app/internal/window/plane"
	"stemsketch/audio"
	"stemsketch/audio/spectrogram"
	"stemsketch/audio/waveform"
	"stemsketch/internal/ink"
)

// WaveScene is everything that a picture of the waveform depends on.
type WaveScene struct {
	Time   plane.Times
	Size   image.Point    // pixels
	Scale  float64        // pixels to a unit
	Front  waveform.Sound // drawn over the dimmed recording; nil for the recording alone
	Colour color.NRGBA    // of Front
}

// Wave is a painted WaveScene.
type Wave struct {
	Image *image.RGBA
	Time  plane.Times
	Top   float64 // dB of full scale at its upper and lower edges
}

// WavePainter paints waveforms in its own goroutine.
type WavePainter = spectrogram.Painter[WaveScene, Wave]

// NewWavePainter starts a painter of a recording, which calls deliver from its own goroutine.
func NewWavePainter(rec *audio.Recording, deliver func(Wave, error)) *WavePainter {
	return spectrogram.NewPainter(func() spectrogram.Renderer[WaveScene, Wave] {
		return &waveRenderer{rate: float64(rec.Rate()), recording: waveform.NewPeaks(rec)}
	}, deliver)
}

// PlainWave is the colour of a waveform that is no one source's.
var PlainWave = color.NRGBA{R: 0xa9, G: 0xb4, B: 0xd0, A: 0xff}

var (
	dimmedWave  = color.NRGBA{R: 0x45, G: 0x49, B: 0x56, A: 0xff}
	clippedWave = color.NRGBA{R: 0xff, G: 0x45, B: 0x45, A: 0xff}
	waveGround  = color.NRGBA{R: 0x08, G: 0x09, B: 0x0e, A: 0xff}
)

type waveRenderer struct {
	rate             float64
	recording, front *waveform.Peaks
	frontOf          waveform.Sound
}

// Render implements spectrogram.Renderer. A draft shows what can be read at once.
func (r *waveRenderer) Render(scene WaveScene, pass spectrogram.Pass) (wave Wave, rough bool, err error) {
	const draftTime = 40 * time.Millisecond
	begun := time.Now()
	more := func() bool { return !pass.Stopped() && (pass.Thorough || time.Since(begun) < draftTime) }
	span := waveform.Span{From: float64(scene.Time.From) * r.rate, To: float64(scene.Time.To) * r.rate}
	if scene.Front != r.frontOf {
		r.frontOf, r.front = scene.Front, waveform.NewPeaks(scene.Front)
	}
	var front waveform.Trace
	back, err := r.recording.Trace(span, scene.Size.X, more)
	if err == nil && scene.Front != nil {
		front, err = r.front.Trace(span, scene.Size.X, more)
	}
	if pass.Stopped() {
		err = spectrogram.ErrSuperseded
	}
	if err != nil {
		return Wave{}, false, err
	}
	// The scale goes in steps of 6 dB, so that it holds still while the view moves a little.
	top := math.Exp2(math.Ceil(math.Log2(float64(max(back.Peak(), front.Peak(), 1.0/1024)))))
	wave = Wave{ink.Blank(nil, scene.Size.X, scene.Size.Y), scene.Time, 20 * math.Log10(top)}
	sheet := ink.On(wave.Image, float64(scene.Size.X)/scene.Scale, float64(scene.Size.Y)/scene.Scale)
	sheet.Fill(sheet.All(), waveGround)
	sheet.Fill(ink.Rect{Top: sheet.Height / 2, Right: sheet.Width, Bottom: sheet.Height / 2}, dimmedWave)
	if scene.Front == nil {
		back.Draw(sheet, span, waveform.Pen{Top: float32(top), Colour: PlainWave, Clipped: clippedWave})
	} else {
		back.Draw(sheet, span, waveform.Pen{Top: float32(top), Colour: dimmedWave, Clipped: dimmedWave})
		front.Draw(sheet, span, waveform.Pen{Top: float32(top), Colour: scene.Colour, Clipped: clippedWave})
	}
	return wave, back.Missing || front.Missing, nil
}
