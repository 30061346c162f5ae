package mp3

// lines is the frequency lines of a granule: 18 in each of 32 subbands.
const lines = 576

// A band is a run of lines, in the order they are stored, with one scale factor.
type band struct {
	from, to int
	window   int // 0 to 2 in a short block, or longWindow
}

const longWindow = 3

// A bandLayout is the bands of each kind of block at one rate.
type bandLayout struct {
	long, short, mixed []band
}

func newBandLayout(rate int) bandLayout {
	long := []int{6, 6, 6, 6, 6, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32, 38, 46, 52, 60, 68, 58, 54}
	short := []int{4, 4, 4, 6, 8, 10, 12, 14, 18, 24, 30, 40, 18}
	switch rate {
	case 48000:
		long = []int{4, 4, 4, 4, 4, 4, 6, 6, 6, 8, 10, 12, 16, 18, 22, 28, 34, 40, 46, 54, 54, 192}
		short = []int{4, 4, 4, 4, 6, 6, 10, 12, 14, 16, 20, 26, 66}
	case 44100:
		long = []int{4, 4, 4, 4, 4, 4, 6, 6, 8, 8, 10, 12, 16, 20, 24, 28, 34, 42, 50, 54, 76, 158}
		short = []int{4, 4, 4, 4, 6, 8, 10, 12, 14, 18, 22, 30, 56}
	case 32000:
		long = []int{4, 4, 4, 4, 4, 4, 6, 6, 8, 10, 12, 16, 20, 24, 30, 38, 46, 56, 68, 84, 102, 26}
		short = []int{4, 4, 4, 4, 6, 8, 12, 16, 20, 26, 34, 42, 12}
	case 24000:
		long = []int{6, 6, 6, 6, 6, 6, 8, 10, 12, 14, 16, 18, 22, 26, 32, 38, 46, 54, 62, 70, 76, 36}
		short = []int{4, 4, 4, 6, 8, 10, 12, 14, 18, 24, 32, 44, 12}
	case 22050:
		short = []int{4, 4, 4, 6, 6, 8, 10, 14, 18, 26, 32, 42, 18}
	case 8000:
		long = []int{12, 12, 12, 12, 12, 12, 16, 20, 24, 28, 32, 40, 48, 56, 64, 76, 90, 2, 2, 2, 2, 2}
		short = []int{8, 8, 8, 12, 16, 20, 24, 28, 36, 2, 2, 2, 26}
	}
	var l bandLayout
	at := 0
	for _, width := range long {
		l.long = append(l.long, band{at, at + width, longWindow})
		at += width
	}
	at = 0
	for _, width := range short {
		for window := range 3 {
			l.short = append(l.short, band{at, at + width, window})
			at += width
		}
	}
	const firstShort = 3 * 3 // a mixed block is long below the fourth short band
	for _, b := range l.long {
		if b.to <= l.short[firstShort].from {
			l.mixed = append(l.mixed, b)
		}
	}
	l.mixed = append(l.mixed, l.short[firstShort:]...)
	return l
}
