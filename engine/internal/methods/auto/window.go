package auto

import (
	"context"
	"math"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/audio/survey"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/sketch"
)

// The network knows bins and frames, not hertz and seconds, so a window that is s times shorter shows
// it a sound as if slowed s times. s is the speed: 1 for ordinary sound, more for bats, less for heartbeats.
const (
	leastSpeed, mostSpeed = 1.0 / 1024, 32
	// mostMarkedSpeed holds where only the marks are high, since the work grows with the speed.
	mostMarkedSpeed = 4

	// What speech and music have, on the validation scenes:
	usualCentre = 480   // Hz
	usualWindow = 0.125 // seconds, the sparsest

	// At speed 1, in hertz:
	finestTop   = 9600  // above it the network's bands are a semitone wide
	bandsTop    = 24000 // above it there is one band
	coarseBelow = 120   // below it a bin is more than a semitone wide
	rumbleTop   = 1500  // ordinary sound always has something above it

	// Parts of a recording's power:
	nextToNothing   = 1e-4
	ultrasonicShare = 3e-4 // more than ordinary sound has above bandsTop
)

// windowChooser picks the network's window for a recording and its marks. It is not safe for concurrent use.
type windowChooser struct {
	rec      *audio.Recording
	spectrum *survey.Spectrum // nil until it is needed
	speeds   map[survey.Band]float64
}

func newWindowChooser(rec *audio.Recording) *windowChooser {
	return &windowChooser{rec: rec, speeds: map[survey.Band]float64{}}
}

// window implements method.WindowChooser.
func (s *windowChooser) window(_ context.Context, sk *sketch.Sketch) (samples int, err error) {
	speed, err := s.speed(sk)
	samples = stft.WindowFor(s.rec.Rate(), completion.WindowSeconds/speed)
	return min(samples, method.MaxWindow), err
}

// speed is 1 unless the sound, or every mark, lies where the network's bands cannot resolve it.
func (s *windowChooser) speed(sk *sketch.Sketch) (float64, error) {
	if s.spectrum == nil {
		spectrum, err := survey.SpectrumOf(s.rec)
		if err != nil {
			return 1, err
		}
		s.spectrum = &spectrum
	}
	above := func(hertz float64) float64 { return s.spectrum.Share(survey.Band{Low: hertz, High: math.Inf(1)}) }
	marked := markedBand(sk)
	var least, most float64
	switch {
	case marked.High <= coarseBelow, above(rumbleTop) < nextToNothing, s.rec.Rate() < 4*rumbleTop:
		least, most = leastSpeed, 1
	case above(bandsTop) > ultrasonicShare, above(finestTop) > 0.5, marked.Low >= bandsTop:
		least, most = 1, mostSpeed
	case marked.Low >= finestTop:
		least, most = 1, mostMarkedSpeed
	default:
		return 1, nil
	}
	speed, err := s.speedIn(wholeOctaves(marked))
	return min(max(speed, least), most), err
}

// speedIn estimates the speed of the sound in a band, in half octaves. An estimate near 1 gives 1.
func (s *windowChooser) speedIn(band survey.Band) (float64, error) {
	if speed, known := s.speeds[band]; known {
		return speed, nil
	}
	centre, sounds := s.spectrum.Centre(band)
	if !sounds {
		return 1, nil
	}
	speed, rate := centre/usualCentre, float64(s.rec.Rate())
	expected := 1 << int(min(max(math.Round(math.Log2(rate*usualWindow/speed)), 4), 16))
	longest := max(8*expected, int(2*rate*usualWindow)) // steady tones want a long window however high they are
	sparsest, ok, err := survey.SparsestWindow(s.rec, band, max(expected/8, method.MinWindow), longest)
	if err != nil {
		return 1, err
	}
	if ok { // pitch and pace each tell the speed to within an octave or so, and together better
		speed = math.Sqrt(speed * usualWindow * rate / sparsest)
	}
	halfOctaves := math.Round(2 * math.Log2(speed))
	if math.Abs(halfOctaves) <= 2 {
		halfOctaves = 0
	}
	s.speeds[band] = math.Exp2(halfOctaves / 2)
	return s.speeds[band], nil
}

// markedBand spans the frequencies of all marks, or is everything if there are none.
func markedBand(sk *sketch.Sketch) survey.Band {
	band := survey.Band{Low: math.Inf(1)}
	for _, m := range sk.Marks {
		if m.Kind != sketch.Erase {
			_, freq := m.Bounds()
			band = survey.Band{Low: min(band.Low, max(float64(freq.From), 0)), High: max(band.High, float64(freq.To))}
		}
	}
	if band.Low >= band.High {
		return survey.Everything
	}
	return band
}

// wholeOctaves widens a band to powers of two, so that most strokes leave it as it is.
func wholeOctaves(b survey.Band) survey.Band {
	return survey.Band{Low: math.Exp2(math.Floor(math.Log2(b.Low))), High: math.Exp2(math.Ceil(math.Log2(b.High)))}
}
