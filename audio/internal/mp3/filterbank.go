package mp3

import "math"

const (
	subbands = 32
	slots    = lines / subbands // a subband's samples in a granule
)

// A filterBank turns one channel's lines into sound: an inverse MDCT in each
// subband, and then the polyphase bank.
type filterBank struct {
	overlap [subbands][slots]float32
	history [16][2 * subbands]float32 // the standard's V, a ring of the latest slots
	newest  int
}

var (
	longCosines  [slots][slots]float32     // DCT-IV
	shortCosines [12][6]float32            // the short inverse MDCT, windowed
	blockWindows [4][2 * slots]float32     // by block type
	bankCosines  [subbands][16]float32     // DCT-II, for half of a symmetric input
	bankWindow   [16][subbands]float32     // the standard's D
	aliasTurns   [8]struct{ c, s float32 } // rotations between neighbouring subbands
)

func init() {
	sine := func(i, n int) float32 { return float32(math.Sin(math.Pi * (float64(i) + 0.5) / float64(n))) }
	for i := range slots * slots {
		longCosines[i/slots][i%slots] = float32(math.Cos(math.Pi / 72 * float64((2*(i/slots)+1)*(2*(i%slots)+1))))
	}
	for i := range 12 * 6 {
		shortCosines[i/6][i%6] = sine(i/6, 12) * float32(math.Cos(math.Pi/24*float64((2*(i/6)+7)*(2*(i%6)+1))))
	}
	for i := range 2 * slots {
		start := [6]float32{sine(i, 36), sine(i, 36), sine(i, 36), 1, sine(i-slots, 12), 0}[i/6]
		blockWindows[normalBlock][i], blockWindows[startBlock][i], blockWindows[stopBlock][35-i] = sine(i, 36), start, start
	}
	for i := range subbands * 16 {
		bankCosines[i/16][i%16] = float32(math.Cos(math.Pi / 64 * float64(i/16*(2*(i%16)+1))))
		bankWindow[i/subbands][i%subbands] = float32(math.Round(float64(synthesisWindow[i])*0x1p16) / 0x1p16) // as it was before the standard rounded it
	}
	for i, c := range []float64{-0.6, -0.535, -0.33, -0.185, -0.095, -0.041, -0.0142, -0.0037} {
		aliasTurns[i].c, aliasTurns[i].s = float32(1/math.Hypot(1, c)), float32(c/math.Hypot(1, c))
	}
}

// synthesise writes the 576 samples of a granule whose lines are x.
func (f *filterBank) synthesise(dst []float32, x *[lines]float32, g *granule) {
	long, blockType := subbands, g.blockType
	if g.blockType == shortBlock {
		long, blockType = interleaveWindows(x, g.bands)/slots, normalBlock
	}
	for edge := slots; edge < long*slots; edge += slots {
		for i, turn := range aliasTurns {
			below, above := x[edge-1-i], x[edge+i]
			x[edge-1-i], x[edge+i] = below*turn.c-above*turn.s, above*turn.c+below*turn.s
		}
	}

	var samples [slots][subbands]float32
	for s := range subbands {
		var block [2 * slots]float32
		switch in := (*[slots]float32)(x[s*slots:]); {
		case *in == [slots]float32{}:
		case s >= long:
			inverseShort(&block, in)
		case g.mixed && s < 2:
			inverseLong(&block, in, &blockWindows[normalBlock])
		default:
			inverseLong(&block, in, &blockWindows[blockType])
		}
		for t := range slots {
			samples[t][s] = (block[t] + f.overlap[s][t]) * float32(1-2*(s&t&1)) // odd subbands are mirrored
		}
		copy(f.overlap[s][:], block[slots:])
	}
	for t := range samples {
		f.polyphase((*[subbands]float32)(dst[t*subbands:]), &samples[t])
	}
}

// interleaveWindows puts the three windows' values of each short line side by
// side, and returns the number of long lines below them.
func interleaveWindows(x *[lines]float32, bands []band) (long int) {
	stored := *x
	for _, b := range bands {
		if b.window == longWindow {
			long = b.to
			continue
		}
		start := b.from - b.window*(b.to-b.from)
		for k, v := range stored[b.from:b.to] {
			x[start+3*k+b.window] = v
		}
	}
	return long
}

// inverseLong unfolds a DCT-IV into the 36 samples of the inverse MDCT.
func inverseLong(dst *[2 * slots]float32, in *[slots]float32, window *[2 * slots]float32) {
	for i := range 9 {
		var low, high float32
		for k, v := range in {
			low += v * longCosines[i][k]
			high += v * longCosines[9+i][k]
		}
		dst[i], dst[17-i] = high*window[i], -high*window[17-i]
		dst[26-i], dst[27+i] = -low*window[26-i], -low*window[27+i]
	}
}

func inverseShort(dst *[2 * slots]float32, in *[slots]float32) {
	for window := range 3 {
		for i := range shortCosines {
			for k, cosine := range &shortCosines[i] {
				dst[6+6*window+i] += in[3*k+window] * cosine
			}
		}
	}
}

// polyphase turns one sample of each subband into 32 samples of sound.
func (f *filterBank) polyphase(dst, in *[subbands]float32) {
	var sums, differences [16]float32
	for k := range sums {
		sums[k], differences[k] = in[k]+in[31-k], in[k]-in[31-k]
	}
	var dct [subbands + 1]float32
	for i := 0; i < subbands; i += 2 {
		var even, odd float32
		evenRow, oddRow := &bankCosines[i], &bankCosines[i+1]
		for k := range sums {
			even += sums[k] * evenRow[k]
			odd += differences[k] * oddRow[k]
		}
		dct[i], dct[i+1] = even, odd
	}
	f.newest = (f.newest - 1) & 15
	v := &f.history[f.newest]
	for i := range 16 {
		v[i], v[16+i], v[32+i], v[48+i] = dct[16+i], -dct[32-i], -dct[16-i], -dct[i]
	}

	clear(dst[:])
	for age := 0; age < 16; age += 2 {
		even, odd := &f.history[(f.newest+age)&15], &f.history[(f.newest+age+1)&15]
		evenWindow, oddWindow := &bankWindow[age], &bankWindow[age+1]
		for j := range dst {
			dst[j] += even[j]*evenWindow[j] + odd[subbands+j]*oddWindow[j]
		}
	}
}
