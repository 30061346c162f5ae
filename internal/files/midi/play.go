package midi

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"
	"sync"
)

const (
	attack, release = 0.02, 0.06 // seconds
	loudest         = 0.15       // the amplitude of a note's fundamental at full level
	mostHarmonics   = 40
	tableSize       = 2048
	blockSamples    = 64 // between changes of pitch
)

// Moved is the part at other times and another pitch. at must never fall.
func (p Part) Moved(at func(seconds float64) float64, semitones float64) Part {
	p.Notes, p.Bends = slices.Clone(p.Notes), append([]Bend{{}}, p.Bends...)
	for i, n := range p.Notes {
		p.Notes[i].From, p.Notes[i].To = at(n.From), at(n.To)
	}
	for i, b := range p.Bends {
		p.Bends[i] = Bend{at(b.From), b.Semitones + semitones}
	}
	return p
}

// Play adds the part to dst, which starts at 0 s. It ignores the file's choice of instrument: a steady
// sawtooth has every partial that the real one may have, for as long as it may have it.
func (p Part) Play(dst []float32, rate int) {
	for i, n := range p.Notes {
		switch {
		case n.From*float64(rate) >= float64(len(dst)):
		case p.Drums:
			n.strike(dst, float64(rate), rand.New(rand.NewPCG(uint64(i), 0)))
		default:
			p.sustain(dst, float64(rate), n)
		}
	}
}

func (p Part) sustain(dst []float32, rate float64, n Note) {
	var phase float64 // in cycles
	end := min(int((n.To+release)*rate), len(dst))
	for from := max(int(math.Ceil(n.From*rate)), 0); from < end; from += blockSamples {
		now := float64(from) / rate
		step := 440 * math.Exp2((float64(n.Key)+p.bendAt(now)-69)/12) / rate
		table := sawtooths()[int(min(0.48/step, mostHarmonics))]
		for i := from; i < min(from+blockSamples, end); i++ {
			t := float64(i) / rate
			envelope := min((t-n.From)/attack, 1, 1-(t-n.To)/release)
			at := phase * tableSize
			below := int(at)
			dst[i] += float32(loudest*n.Level*envelope) * (table[below] + (table[below+1]-table[below])*float32(at-float64(below)))
			phase += step
			phase -= math.Floor(phase)
		}
	}
}

func (p Part) bendAt(seconds float64) float64 {
	if i := sort.Search(len(p.Bends), func(i int) bool { return p.Bends[i].From > seconds }); i > 0 {
		return p.Bends[i-1].Semitones
	}
	return 0
}

// sawtooths holds one cycle for each number of harmonics, so that no note aliases.
var sawtooths = sync.OnceValue(func() (tables *[mostHarmonics + 1][tableSize + 1]float32) {
	tables = new([mostHarmonics + 1][tableSize + 1]float32)
	for k := 1; k <= mostHarmonics; k++ {
		for i := range tables[k] {
			tables[k][i] = tables[k-1][i] + float32(math.Sin(2*math.Pi*float64(k*i)/tableSize)/float64(k))
		}
	}
	return tables
})

// drum is a decaying sine and a decaying hiss above a corner frequency.
type drum struct{ hertz, tone, corner, hiss, decaySeconds float64 }

// drumOf follows the General MIDI percussion map.
func drumOf(key int) drum {
	switch key {
	case 35, 36: // bass drums
		return drum{60, 3, 100, 0.1, 0.08}
	case 41, 43, 45, 47, 48, 50: // toms, low to high
		return drum{80 + 12*float64(key-41), 2, 200, 0.2, 0.15}
	case 42, 44: // closed hi-hats
		return drum{0, 0, 6000, 1, 0.04}
	case 46, 49, 51, 52, 53, 55, 57, 59: // open hi-hat and cymbals
		return drum{0, 0, 4000, 1, 0.3}
	default: // snares and the rest
		return drum{190, 1, 300, 1.5, 0.08}
	}
}

func (n Note) strike(dst []float32, rate float64, rng *rand.Rand) {
	const decays = 6 // until it is inaudible
	d := drumOf(n.Key)
	follow := 1 - math.Exp(-2*math.Pi*min(d.corner/rate, 0.25))
	var low float64
	for i := max(int(math.Ceil(n.From*rate)), 0); i < min(int((n.From+decays*d.decaySeconds)*rate), len(dst)); i++ {
		t, noise := float64(i)/rate-n.From, 2*rng.Float64()-1
		low += follow * (noise - low)
		dst[i] += float32(loudest * n.Level * math.Exp(-t/d.decaySeconds) * (d.tone*math.Sin(2*math.Pi*d.hertz*t) + d.hiss*(noise-low)))
	}
}
