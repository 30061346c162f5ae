package repair

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

const (
	bleedWindow = 0.128 // seconds
	bleedReach  = 0.45  // seconds of a room's response that are cancelled
	// People move, so the paths between microphones are learned anew in parts of so many seconds.
	bleedPart, bleedFade = 30, 0.5
	// A frame is a talker's alone if that microphone has so many times the power of any other.
	soloLead   = 2.5
	narrowBand = 4 // bins
	// In narrow bands, this part of the power must be someone's alone. A stereo mix has more in its middle.
	leastSolo     = 0.8
	faintestBleed = 50 // decibels below the talkers
)

// ErrOneMicrophone is why bleed cannot be looked for in a mono recording.
var ErrOneMicrophone = errors.New("bleed needs a microphone for each talker, but the recording has one channel; give the microphones as the channels of one file, or as several files")

// findBleed takes from each channel what the other channels' talkers put there.
func findBleed(ctx context.Context, rec *audio.Recording) (*Fault, error) {
	if rec.Channels() < 2 {
		return nil, ErrOneMicrophone
	}
	g := gridFor(rec.Rate(), bleedWindow, 4)
	samples := spread(whole(rec).cut(5*rec.Rate()), 120)
	gains, err := microphoneGains(ctx, rec, samples)
	if err != nil {
		return nil, err
	}
	// Talkers take turns in time. Instruments that all play at once do so only in narrow bands.
	width := g.bins()
	depth, found, err := measureBleed(ctx, rec, samples, gains, width)
	if err == nil && !found {
		width = narrowBand
		depth, found, err = measureBleed(ctx, rec, samples, gains, width)
	}
	if err != nil || !found {
		return noFault(rec, sketch.Bleed), err
	}
	pieces, fade := crossfaded(whole(rec).cut(bleedPart*rec.Rate()), samplesIn(bleedFade, rec.Rate()))
	description := fmt.Sprintf("bleed between %d microphones, %.0f dB down", rec.Channels(), depth)
	return newFault(rec, sketch.Bleed, description, placesOf(pieces, 0, rec.Rate(), allFrequencies), pieces, func(i int) ([][]float32, error) {
		around := g.around(pieces[i], g.framesIn(bleedReach))
		x, err := readLevelled(rec, around, gains)
		if err != nil {
			return nil, err
		}
		x = g.synthesise(bleedIn(g.analyse(x), g, width), pieces[i].shifted(-around.From))
		for c, channel := range x {
			kernel.Affine(channel, channel, 1/gains[c], 0)
		}
		fade(x, i)
		return x, nil
	}), nil
}

// microphoneGains brings the channels' loud moments to one level, since microphones are seldom set alike.
func microphoneGains(ctx context.Context, rec *audio.Recording, parts []span) ([]float32, error) {
	byPart, err := eachPart(ctx, parts, func(part span) ([][]float64, error) {
		x, err := read(rec, part)
		levels := make([][]float64, len(x))
		for c, channel := range x {
			for block := range slices.Chunk(channel, samplesIn(bleedWindow, rec.Rate())) {
				levels[c] = append(levels[c], kernel.Dot(block, block))
			}
		}
		return levels, err
	})
	if err != nil {
		return nil, err
	}
	loud := make([]float64, rec.Channels())
	for c := range loud {
		levels := []float64{0}
		for _, part := range byPart {
			levels = append(levels, part[c]...)
		}
		loud[c] = quantile(levels, 0.98) + tinyPower
	}
	gains := make([]float32, len(loud))
	for c := range gains {
		gains[c] = float32(min(math.Sqrt(slices.Max(loud)/loud[c]), 30))
	}
	return gains, nil
}

// readLevelled is read with a gain for each channel.
func readLevelled(rec *audio.Recording, s span, gains []float32) ([][]float32, error) {
	x, err := read(rec, s)
	for c, channel := range x {
		kernel.Affine(channel, channel, gains[c], 0)
	}
	return x, err
}

// bleedEvidence sums over the frames in which one microphone is by far the loudest.
type bleedEvidence struct {
	depths []float64 // of each frame in each other microphone, in decibels
	// coherent is how many of the compared pairs of frames have the same phase between two microphones.
	coherent, compared float64
	power, soloPower   float64 // in this microphone: in all frames, and in those that are anyone's alone
}

// add takes in a band, given who is alone in it in each frame. Phases are compared in the bins that tell most.
func (e *bleedEvidence) add(spectra []stft.Spectra, powers []kernel.Matrix, talkers []int, talker int, band, telling span) {
	level := func(c, n int) float64 { return kernel.Sum(powers[c].Row(n)[band.From:band.To]) }
	var solo []int
	for n := range talkers {
		e.power += level(talker, n)
		if talkers[n] == talker {
			solo = append(solo, n)
		}
		if talkers[n] >= 0 {
			e.soloPower += level(talker, n)
		}
	}
	for c := range spectra {
		if c == talker || telling.len() == 0 {
			continue
		}
		for _, n := range solo {
			e.depths = append(e.depths, decibels(level(talker, n)/(level(c, n)+tinyPower)))
		}
		e.coherent += coherentPairs(spectra[talker], spectra[c], solo, telling)
		e.compared += float64(len(solo) * (len(solo) - 1))
	}
}

// measureBleed reports whether microphones take turns at being by far the loudest, with the same sound in
// the others. Neither a stereo mix nor separate tracks do both. They are compared in bands of width bins.
func measureBleed(ctx context.Context, rec *audio.Recording, parts []span, gains []float32, width int) (depth float64, found bool, err error) {
	g := gridFor(rec.Rate(), bleedWindow, 2)
	byPart, err := eachPart(ctx, parts, func(part span) ([]bleedEvidence, error) {
		x, err := readLevelled(rec, part, gains)
		spectra := g.analyse(x)
		powers, evidence := powersOf(spectra), make([]bleedEvidence, len(x))
		for _, band := range (span{0, g.bins()}).cut(width) {
			talkers := soloists(powers, band)
			for talker := range evidence {
				evidence[talker].add(spectra, powers, talkers, talker, band, band.within(span{g.bin(200), g.bin(3000)}))
			}
		}
		return evidence, err
	})
	if err != nil {
		return 0, false, err
	}
	var depths []float64
	var power, soloPower float64
	talkers := 0
	for talker := range rec.Channels() {
		var coherent, compared float64
		for _, part := range byPart {
			e := part[talker]
			depths, coherent, compared = append(depths, e.depths...), coherent+e.coherent, compared+e.compared
			power, soloPower = power+e.power, soloPower+e.soloPower
		}
		if compared > 50 {
			talkers++
			found = found || coherent > 0.03*compared
		}
	}
	if !found || talkers < 2 || width == narrowBand && soloPower < leastSolo*power {
		return 0, false, nil
	}
	depth = quantile(depths, 0.7) // in the shallower frames, two may be talking
	return depth, depth < faintestBleed, nil
}

// coherentPairs sums, over all pairs of frames, the cosine of the change in phase between a and b, as a mean over bins.
func coherentPairs(a, b stft.Spectra, frames []int, bins span) (pairs float64) {
	for bin := bins.From; bin < bins.To; bin++ {
		var sum complex128
		for _, n := range frames {
			if cross := cellOf(a, n, bin) * cmplx.Conj(cellOf(b, n, bin)); cross != 0 {
				sum += cross * complex(1/cmplx.Abs(cross), 0)
				pairs--
			}
		}
		pairs += real(sum * cmplx.Conj(sum))
	}
	return pairs / float64(bins.len())
}

func powersOf(spectra []stft.Spectra) (powers []kernel.Matrix) {
	for _, s := range spectra {
		powers = append(powers, powerOf(s))
	}
	return powers
}

// soloists gives for each frame the channel that is by far the loudest in some bins, or -1.
func soloists(powers []kernel.Matrix, bins span) []int {
	talkers, levels := make([]int, powers[0].Rows), make([]float64, len(powers))
	for n := range talkers {
		for c := range levels {
			levels[c] = kernel.Sum(powers[c].Row(n)[bins.From:bins.To])
		}
		talkers[n] = slices.Index(levels, slices.Max(levels))
		slices.Sort(levels)
		if levels[len(levels)-1] <= soloLead*levels[len(levels)-2] {
			talkers[n] = -1
		}
	}
	return talkers
}

// bleedIn returns the spectra of the bleed in each channel. In each bin it learns the room's response from
// every talker to every other microphone, and subtracts what comes by it. What escapes that is then masked.
// Who is speaking is judged in bands of width bins.
func bleedIn(spectra []stft.Spectra, g grid, width int) []stft.Spectra {
	channels, frames := len(spectra), spectra[0].Re.Rows
	powers := powersOf(spectra)
	b := bleedBin{trust: make([][]float32, channels)}
	var lags []int
	for lag := -1; lag <= g.framesIn(bleedReach); lag += 1 + min(max(lag, 0)/3, 1) {
		lags = append(lags, lag)
	}
	b.fitter = newEchoFitter(lags, channels-1, frames)
	all := make([]tracks, channels)
	for c := range all {
		all[c] = tracksOf(spectra[c])
		b.own, b.powers = append(b.own, newTrack(frames)), append(b.powers, make([]float32, frames))
	}
	for bin := range g.bins() {
		if bin%width == 0 {
			talkers := soloists(powers, span{bin, min(bin+width, g.bins())})
			for c := range b.trust {
				b.trust[c] = listening(talkers, c, g.framesIn(0.1))
			}
		}
		b.heard = b.heard[:0]
		for c := range all {
			b.heard = append(b.heard, all[c].at(bin))
		}
		b.separate()
		for c, heard := range b.heard {
			heard.addDelayed(b.own[c], -1, 0)
		}
	}
	for c := range all {
		spectra[c] = all[c].spectra()
	}
	return spectra
}

// listening is 1 in the frames in which a channel's talker seems silent while another speaks, and small elsewhere.
func listening(talkers []int, channel, reach int) []float32 {
	trust := make([]float32, len(talkers))
	for n, talker := range talkers {
		near := span{n, n + 1}.widened(reach).within(span{0, len(talkers)})
		trust[n] = 1e-3
		if talker >= 0 && !slices.Contains(talkers[near.From:near.To], channel) {
			trust[n] = 1
		}
	}
	return trust
}

// bleedBin parts the talkers in one bin. Its slices are by channel, and then by frame.
type bleedBin struct {
	fitter *echoFitter
	trust  [][]float32
	heard  []track
	own    []track     // the estimate of each talker
	powers [][]float32 // of own
}

func (b *bleedBin) separate() {
	frames := len(b.trust[0])
	weights, spare, others, left := make([]float32, frames), make([]float32, frames), make([]float32, frames), newTrack(frames)
	caution := make([]float64, len(b.fitter.lags))
	for i, lag := range b.fitter.lags {
		caution[i] = 20 * float64(1+max(lag, 0))
	}
	for c := range b.own {
		b.own[c].copyFrom(b.heard[c])
		b.own[c].powerTo(b.powers[c])
	}
	for range 3 {
		for c := range b.own {
			b.othersPower(others, c)
			// The errors are as large as the channel's own talker, so the frames without that one count most.
			blur(weights, b.powers[c])
			kernel.AddScaled(weights, others, 1e-3)
			kernel.Affine(weights, weights, 1, 1e-16)
			kernel.Divide(weights, b.trust[c], weights)
			sources := slices.Delete(slices.Clone(b.own), c, c+1)
			b.fitter.subtract(left, b.heard[c], sources, b.fitter.fit(b.heard[c], sources, weights, caution))
			b.own[c].copyFrom(left)
			b.own[c].powerTo(b.powers[c])
		}
	}
	for c := range b.own {
		b.othersPower(others, c)
		left.copyFrom(b.heard[c])
		left.addDelayed(b.own[c], -1, 0)
		left.powerTo(spare)
		b.mask(c, kernel.Sum(spare), others, weights, spare)
	}
}

// othersPower is that of the other talkers, drawn out as a room draws it out.
func (b *bleedBin) othersPower(dst []float32, channel int) {
	kernel.Fill(dst, tinyPower)
	for c, power := range b.powers {
		if c != channel {
			kernel.Add(dst, dst, power)
		}
	}
	for n := 1; n < len(dst); n++ {
		dst[n] += 0.7 * dst[n-1]
	}
}

// mask turns a talker down where the bleed that was not cancelled is as loud. That bleed is a part of the
// others' power, which is measured while the talker listens. cancelled is the power that was, over all frames.
func (b *bleedBin) mask(channel int, cancelled float64, others, gains, ratios []float32) {
	ratios = ratios[:0]
	loud := float32(kernel.Sum(others)) / float32(len(others)) / 10
	for n, power := range b.powers[channel] {
		if b.trust[channel][n] == 1 && others[n] > loud {
			ratios = append(ratios, power/others[n])
		}
	}
	if len(ratios) < 8 {
		return
	}
	// A talker who never pauses makes those ratios too high, but no more escapes than was cancelled.
	leak := min(2*quantile(ratios, 0.5), 0.1, float32(cancelled/kernel.Sum(others)))
	blur(gains, b.powers[channel])
	for n, power := range gains {
		gains[n] = max(1-leak*others[n]/(power+tinyPower), leastGain)
	}
	own := b.own[channel]
	kernel.Multiply(own.re, own.re, gains)
	kernel.Multiply(own.im, own.im, gains)
}
