package repair

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/repair/tone"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

const mostLines = 16

// Steadiness. A note that comes and goes is below the first, and a whine under other sound is seldom below the second.
const steadyLine, evenLine = 0.25, 0.65

// A line is a lasting peak in the spectrum.
type line struct {
	hertz, width float64
	power        float32
	steadiness   float32 // the power that it seldom falls below, over its usual power
}

// findTones takes the steady tones out of a span and a band.
func findTones(ctx context.Context, rec *audio.Recording, where span, band sketch.Span[sketch.Hertz]) (*Fault, error) {
	parts := where.cut(tonePart * rec.Rate())
	lines, err := eachPart(ctx, parts, func(part span) ([]line, error) {
		x, err := read(rec, part)
		found := linesIn(x, rec.Rate(), band)
		if err == nil && len(parts) == 1 {
			found, err = newLines(rec, where, found)
		}
		return withoutNotes(x, rec.Rate(), found), err
	})
	var places []Box
	var most []line
	for i, found := range lines {
		for _, l := range found {
			places = append(places, placesOf(parts[i:i+1], 0, rec.Rate(), bandAround(l.hertz))...)
		}
		if len(found) > len(most) {
			most = found
		}
	}
	if err != nil || most == nil {
		return noFault(rec, sketch.Tone), err
	}
	description := fmt.Sprintf("a tone at %.0f Hz", most[0].hertz)
	if len(most) > 1 {
		description = fmt.Sprintf("%d tones, the loudest at %.0f Hz", len(most), most[0].hertz)
	}
	pieces, render := toneStretches(rec, parts, func(part int, x [][]float32) [][]float32 { return extractLines(x, rec.Rate(), lines[part]) })
	f := newFault(rec, sketch.Tone, description, places, pieces, render)
	f.steadiness = most[0].steadiness
	return f, nil
}

// newLines leaves out the lines that sound just before or after a span, unless all do. They are notes or hum
// that the box around a beep happens to cross.
func newLines(rec *audio.Recording, where span, lines []line) ([]line, error) {
	g := gridFor(rec.Rate(), 0.1, 4)
	beside := make([]float32, g.bins())
	for _, side := range []span{{where.From - g.window, where.From}, {where.To, where.To + g.window}} {
		x, err := read(rec, side)
		if err != nil {
			return nil, err
		}
		kernel.Add(beside, beside, powerOf(g.analyseWith(stft.NewHann(g.window), x)...).Row(0))
	}
	fresh := slices.DeleteFunc(slices.Clone(lines), func(l line) bool { return beside[g.bin(l.hertz)] > l.power/3 })
	if len(fresh) == 0 || fresh[0].power < lines[0].power/100 {
		return lines, nil
	}
	return fresh, nil
}

// withoutNotes finds how steady the lines are in x. If the loudest is steady, it leaves out those that are far less so.
func withoutNotes(x [][]float32, rate int, lines []line) []line {
	if len(lines) == 0 {
		return nil
	}
	g := gridFor(rate, min(0.5, float64(len(x[0]))/float64(rate)/3), 8)
	power := powerOf(g.analyseWith(stft.NewHann(g.window), x)...)
	levels := make([]float32, power.Rows)
	for i, l := range lines {
		near := span{g.bin(0.988 * l.hertz), g.bin(1.012*l.hertz) + 1}.within(span{0, g.bins()}) // it may waver
		for n := range levels {
			levels[n] = slices.Max(power.Row(n)[near.From:near.To])
		}
		lines[i].steadiness = quantile(levels, 0.1) / (quantile(levels, 0.5) + tinyPower)
	}
	loudest := lines[0].steadiness
	if loudest < steadyLine {
		return lines
	}
	return slices.DeleteFunc(lines, func(l line) bool { return l.steadiness < max(steadyLine, loudest/2) })
}

// extractLines follows each line in what the louder ones leave of x, which it overwrites.
func extractLines(x [][]float32, rate int, lines []line) [][]float32 {
	sum := buffer.New(len(x), len(x[0]))
	for _, l := range lines {
		nearest := min(2*l.hertz, float64(rate)-2*l.hertz) // its own mirror images
		for _, other := range lines {
			if other != l {
				nearest = min(nearest, math.Abs(other.hertz-l.hertz))
			}
		}
		// A voice's partials are told apart in 60 ms. Higher up they move too fast for that to help.
		window := min(max(min(0.06, 60/l.hertz), 0.024, 3/nearest), 0.25, float64(len(x[0]))/float64(rate)/6)
		comb := tone.Comb{Pitch: l.hertz, Drift: min(l.width+l.hertz/300, 0.5/window), Partials: []int{1}, Window: window}
		for c, channel := range tone.Extract(x, rate, comb, func(float64) bool { return true }) {
			kernel.Add(sum[c], sum[c], channel)
			kernel.AddScaled(x[c], channel, -1)
		}
	}
	return sum
}

// crest is the fractional bin of a peak in a spectrum of powers.
func crest(power []float32, bin int) float64 {
	level := func(i int) float64 { return math.Log(float64(power[i]) + tinyPower) }
	below, peak, above := level(bin-1), level(bin), level(bin+1)
	return float64(bin) + (above-below)/(2*(2*peak-above-below)+1e-9)
}

// linesIn lists the lines in a band, the loudest first.
func linesIn(x [][]float32, rate int, band sketch.Span[sketch.Hertz]) (lines []line) {
	seconds := float64(len(x[0])) / float64(rate)
	// A faint line shows under a long window in the quiet frames, and one that wavers or pauses, under a
	// short window in the louder ones.
	for _, view := range []struct{ window, share, least float64 }{{0.5, 0.25, 9}, {0.1, 0.3, 11}, {0.25, 0.65, 15}} {
		g := gridFor(rate, min(view.window, seconds/3), 4)
		prominence, lasting := prominences(x, g, float64(band.To), view.share)
		least := view.least + 12/math.Sqrt(float64(len(x[0]))/float64(g.window)) // few frames give chance peaks
		for bin := max(g.bin(float64(band.From)), 2); bin <= min(g.bin(float64(band.To)), len(lasting)-3); bin++ {
			if prominence[bin] < least || lasting[bin] < slices.Max(lasting[bin-2:bin+3]) {
				continue
			}
			l := line{hertz: g.hertz(crest(lasting, bin)), width: g.hertz(1), power: lasting[bin]}
			if !slices.ContainsFunc(lines, func(other line) bool { return math.Abs(other.hertz-l.hertz) < 2*max(l.width, other.width) }) {
				lines = append(lines, l)
			}
		}
		if len(lines) > 0 {
			break
		}
	}
	slices.SortStableFunc(lines, func(a, b line) int { return cmp.Compare(b.power, a.power) })
	return lines[:min(len(lines), mostLines)]
}

// bandAround is the band in which a tone is shown.
func bandAround(hertz float64) sketch.Span[sketch.Hertz] {
	half := 4 + hertz/500
	return sketch.Span[sketch.Hertz]{From: sketch.Hertz(max(hertz-half, 0)), To: sketch.Hertz(hertz + half)}
}

// toneStretches makes the pieces of a fault from a function that gives the tones in a part and its margins,
// or nil if it has none.
func toneStretches(rec *audio.Recording, parts []span, extract func(part int, x [][]float32) [][]float32) ([]span, func(int) ([][]float32, error)) {
	all := span{parts[0].From, parts[len(parts)-1].To}
	pieces, fade := crossfaded(parts, samplesIn(toneFade, rec.Rate()))
	return pieces, func(i int) ([][]float32, error) {
		around := parts[i].widened(samplesIn(toneMargin, rec.Rate())).within(all)
		x, err := read(rec, around)
		if err != nil {
			return nil, err
		}
		x = buffer.Slice(extract(i, x), pieces[i].From-around.From, pieces[i].To-around.From)
		fade(x, i)
		softenEnds(x, pieces[i], all, rec)
		return x, nil
	}
}

// softenEnds fades the samples of a piece where it meets an end of all the fault inside the recording, lest
// a sound that goes on there be cut with a click.
func softenEnds(x [][]float32, piece, all span, rec *audio.Recording) {
	n := min(samplesIn(0.004, rec.Rate()), piece.len()/8)
	for _, channel := range x {
		if piece.From == all.From && all.From > 0 {
			fadeIn(channel[:n])
		}
		if piece.To == all.To && all.To < rec.Len() {
			fadeOut(channel[len(channel)-n:])
		}
	}
}

// prominences gives, for each bin up to a frequency, the decibels by which the power that it seldom falls
// below stands above that of its neighbours. It also returns that power. Both are nil for silence.
func prominences(x [][]float32, g grid, highest, share float64) (prominence []float64, lasting []float32) {
	power := powerOf(g.analyseWith(stft.NewHann(g.window), x)...)
	frames := soundingFrames(power)
	if len(frames) < 3 {
		return nil, nil
	}
	lasting = quantilesOverTime(power, frames, min(g.bin(highest)+20, g.bins()), share)
	prominence = make([]float64, len(lasting))
	// Far below the sound, there are only lines of leakage, rounding and distortion.
	floor := float32(3e-7*kernel.Sum(power.Data))/float32(len(frames)) + tinyPower
	for bin, beside := range runningQuantile(lasting, 14, 0.5) {
		prominence[bin] = decibels(float64((lasting[bin] + floor) / (beside + floor)))
	}
	return prominence, lasting
}
