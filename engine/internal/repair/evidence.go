package repair

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// A Site is a Remove mark in its recording, with what the sound around it says.
type Site struct {
	rec        *audio.Recording
	mark       sketch.Mark
	around     *surroundings // nil if there is too little
	foreground bool          // see isForeground; true if there is nothing to compare with
}

// SiteOf reads the sound under a mark and beside it.
func SiteOf(rec *audio.Recording, mark sketch.Mark) (s Site, err error) {
	s = Site{rec: rec, mark: mark, foreground: true}
	s.around, err = surroundingsOf(rec, spanOfMark(rec, mark), gridFor(rec.Rate(), healWindow, 4))
	if err == nil && s.around != nil {
		s.foreground, err = s.around.isForeground(rec, mark)
	}
	return s, err
}

// mayHoldBackdrop reports whether the mark is long enough to be over a sound that goes on behind the rest. Much of
// what is salient in it is then the speech or the music.
func (s Site) mayHoldBackdrop() bool {
	return method.RemovalUnder(&s.mark, sketch.Seconds(s.rec.Len())/sketch.Seconds(s.rec.Rate())) == method.LongRemoval
}

// isForeground reports whether a mark is drawn around the loudest thing in it: that begins and ends with the mark,
// or is far louder than what comes before and after. If not, the mark is likelier to be around a faint sound, and what
// is loud in it is the speech or the music that must stay.
func (s *surroundings) isForeground(rec *audio.Recording, mark sketch.Mark) (bool, error) {
	const (
		longestWord = 0.8   // seconds
		endReach    = 0.018 // seconds by which a hand misses the gap between two words
	)
	where := spanOfMark(rec, mark)
	_, band := mark.Bounds()
	all := where.widened(surroundingsReach * s.rate).within(whole(rec))
	frames := s.around(all, 0)
	x, err := read(rec, frames)
	if err != nil {
		return false, err
	}
	power := smoothed(powerOf(s.analyse(x)...), 0, 1)
	inBand := s.excess(power, span{s.bin(float64(band.From)), s.bin(float64(band.To)) + 1})
	during := func(byFrame []float64, part span) []float64 { // at least one frame
		first := min(max((part.From-frames.From-s.window/2+s.hop-1)/s.hop, 0), len(byFrame)-1)
		return byFrame[first:min(max((part.To-frames.From-s.window/2)/s.hop, first)+1, len(byFrame))]
	}
	atEnd := func(at int) float64 {
		return slices.Min(during(inBand, span{at, at}.widened(samplesIn(endReach, s.rate))))
	}
	own := during(inBand, where)
	inside, ends := stat.Mean(own, nil), max(atEnd(where.From), atEnd(where.To))
	outside := stat.Mean(slices.Concat(during(inBand, span{all.From, where.From - s.window/2}), during(inBand, span{where.To + s.window/2, all.To})), nil)
	if inside < 0.5*stat.Mean(during(s.excess(power, span{0, s.bins()}), where), nil) { // it goes on above or below
		return false, nil
	}
	if where.len() > samplesIn(longestWord, s.rate) {
		// Such a mark may hold a word and a pause by chance, so the sound must fill it, and end more plainly.
		if quantile(slices.Clone(own), 0.3) < 0.2*inside {
			return false, nil
		}
		ends *= 2
	}
	// The louder the sound is at the mark's ends, the further it must stand out: a loud word runs through them by chance.
	return inside > 10*outside || inside > 3*outside && ends < 0.5*inside || inside > 0.6*outside && ends < 0.18*inside, nil
}

// excess is, by frame, the power in some bins that stands above the usual sound.
func (s *surroundings) excess(power kernel.Matrix, bins span) []float64 {
	sums := make([]float64, power.Rows)
	for n := range sums {
		for bin := bins.From; bin < bins.To; bin++ {
			sums[n] += float64(max(power.Row(n)[bin]-3*s.usual[bin], 0))
		}
	}
	return sums
}

// Verdict is how a second answer bears on what a model has taken from a mark.
type Verdict int

// The verdicts.
const (
	Unchecked Verdict = iota // there was no second answer
	Agreed
	Disputed
)

// Reconcile makes one estimate of the sound under the mark from a model's two, each channel × samples: with claims on what
// is salient, and with none.
func (s Site) Reconcile(claimed, unclaimed [][]float32) (sound [][]float32, verdict Verdict) {
	var first, second, shared float64 // powers
	for c, x := range claimed {
		first, second, shared = first+kernel.Dot(x, x), second+kernel.Dot(unclaimed[c], unclaimed[c]), shared+kernel.Dot(x, unclaimed[c])
	}
	verdict = Disputed
	if difference := first + second - 2*shared; difference < 0.25*(first+second)/2 {
		verdict = Agreed
	}
	switch {
	case s.foreground: // a word among others is found only with claims
		return greater(claimed, unclaimed, s.rec.Rate()), verdict
	case verdict == Disputed && first > second && shared > first/5 && !s.mayHoldBackdrop():
		// Even if all of the unconfirmed part is wrong, half of it has less power than the confirmed part.
		mean := buffer.New(len(claimed), len(claimed[0]))
		buffer.AddScaled(mean, claimed, 0.5)
		buffer.AddScaled(mean, unclaimed, 0.5)
		return mean, verdict
	}
	// What is salient may be the speech or music over the sound, so no more goes than is also found with no claims.
	return lesser(claimed, unclaimed, s.rec.Rate()), verdict
}

// lesser returns, of two estimates of a sound, what both have found: their mean, in which each cell's fainter one counts
// the more. A model that cannot find a faint sound takes something else in its place, but seldom the same thing twice.
func lesser(a, b [][]float32, rate int) [][]float32 { return blend(a, b, b, a, rate) }

// greater returns what either has found.
func greater(a, b [][]float32, rate int) [][]float32 { return blend(a, b, a, b, rate) }

// blend is the mean of a and b, weighted in each cell by the power of the other two sounds. All are channel × samples.
func blend(a, b, weightOfA, weightOfB [][]float32, rate int) [][]float32 {
	g, all := gridFor(rate, healWindow, 4), span{0, len(a[0])}
	frames := g.around(all, 0)
	padded := func(x [][]float32) [][]float32 {
		y := buffer.New(len(x), frames.len())
		for c := range x {
			copy(y[c][-frames.From:], x[c])
		}
		return y
	}
	shares, total := smoothed(powerOf(g.analyse(padded(weightOfA))...), 0, 1), smoothed(powerOf(g.analyse(padded(weightOfB))...), 0, 1)
	for n := range shares.Rows {
		kernel.Add(total.Row(n), total.Row(n), shares.Row(n))
		kernel.Affine(total.Row(n), total.Row(n), 1, tinyPower)
		kernel.Divide(shares.Row(n), shares.Row(n), total.Row(n))
	}
	difference := padded(a)
	buffer.AddScaled(buffer.Slice(difference, -frames.From, all.To-frames.From), b, -1)
	spectra := g.analyse(difference)
	applyMask(spectra, shares)
	mean := g.synthesise(spectra, all.shifted(-frames.From))
	buffer.AddScaled(mean, b, 1)
	return mean
}
