package stft

import (
	"sync"

	"stemsketch/audio"
	"stemsketch/internal/dsp/kernel"
)

// Spectra is a run of complex frames of one channel: frames × bins.
type Spectra struct{ Re, Im kernel.Matrix }

// NewSpectra allocates silence.
func NewSpectra(frames, bins int) Spectra {
	return Spectra{kernel.NewMatrix(frames, bins), kernel.NewMatrix(frames, bins)}
}

// Frames views the frames from, ..., to-1.
func (s Spectra) Frames(from, to int) Spectra {
	return Spectra{s.Re.RowRange(from, to), s.Im.RowRange(from, to)}
}

// AddPower adds the squared magnitudes of a frame's first len(dst) bins to dst.
func (s Spectra) AddPower(dst []float32, frame int) {
	kernel.AddProduct(dst, s.Re.Row(frame), s.Re.Row(frame))
	kernel.AddProduct(dst, s.Im.Row(frame), s.Im.Row(frame))
}

// Power sets dst to the power in a frame's first len(dst) bins. It sums the channels' powers, so that channels in
// opposite phase do not cancel.
func Power(dst []float32, channels []Spectra, frame int) {
	clear(dst)
	for _, channel := range channels {
		channel.AddPower(dst, frame)
	}
}

// Mask sets a frame to the same frame of from, times gains.
func (s Spectra) Mask(from Spectra, frame int, gains []float32) {
	kernel.Multiply(s.Re.Row(frame), from.Re.Row(frame), gains)
	kernel.Multiply(s.Im.Row(frame), from.Im.Row(frame), gains)
}

// Analyse fills dst. Its frame i starts at samples[i·hop].
func (t *Transform) Analyse(dst Spectra, samples []float32, hop int) {
	for i := range dst.Re.Rows {
		t.Forward(dst.Re.Row(i), dst.Im.Row(i), samples[i*hop:])
	}
}

// Synthesise inverts Analyse into (frames-1)·hop + window samples. The first and last window-hop of
// them lack some of their frames, and fade. hop is at most half the window.
func (t *Transform) Synthesise(samples []float32, from Spectra, hop int) {
	samples = samples[:(from.Re.Rows-1)*hop+len(t.sine)]
	clear(samples)
	for i := range from.Re.Rows {
		t.addInverse(samples[i*hop:], from.Re.Row(i), from.Im.Row(i))
	}
	overlap := t.frame[:hop]
	clear(overlap)
	for at := 0; at < len(t.sine); at += hop {
		kernel.AddProduct(overlap[:min(hop, len(t.sine)-at)], t.sine[at:], t.sine[at:])
	}
	for at := 0; at < len(samples); at += hop {
		kernel.Divide(samples[at:min(at+hop, len(samples))], samples[at:], overlap)
	}
}

// Block is a run of frames of a recording, with the samples under them.
type Block struct {
	First   int         // the first frame; it may lie before the recording
	Start   int         // the recording's sample at which Samples begin
	Samples [][]float32 // channel × samples
	Spectra []Spectra   // by channel

	transform *Transform
	hop       int
	spare     []Spectra
	synthesis []float32
	room      int // frames allocated
}

var idleBlocks sync.Pool

// Read analyses the frames first, ..., first+count-1. Release the block to reuse its memory.
func Read(rec *audio.Recording, window, hop, first, count int) (*Block, error) {
	b, _ := idleBlocks.Get().(*Block)
	if b == nil || len(b.transform.sine) != window || b.hop != hop || len(b.Samples) != rec.Channels() || b.room < count {
		b = &Block{transform: New(window), hop: hop, room: count, synthesis: make([]float32, (count-1)*hop+window)}
		for range rec.Channels() {
			b.Samples = append(b.Samples, make([]float32, len(b.synthesis)))
			b.Spectra = append(b.Spectra, NewSpectra(count, window/2+1))
		}
	}
	b.First, b.Start = first, first*hop-window/2
	for c := range b.Samples {
		b.Samples[c] = b.Samples[c][:(count-1)*hop+window]
		b.Spectra[c].Re.Rows, b.Spectra[c].Im.Rows = count, count
	}
	if err := rec.Read(b.Samples, b.Start); err != nil {
		return nil, err
	}
	for c, samples := range b.Samples {
		b.transform.Analyse(b.Spectra[c], samples, hop)
	}
	return b, nil
}

// Release ends the use of the block and of all that it lent.
func (b *Block) Release() { idleBlocks.Put(b) }

// Len is the number of frames.
func (b *Block) Len() int { return b.Spectra[0].Re.Rows }

// Spare lends n Spectra of the block's shape, with any content.
func (b *Block) Spare(n int) []Spectra {
	for len(b.spare) < n {
		b.spare = append(b.spare, NewSpectra(b.room, b.Spectra[0].Re.Cols))
	}
	for i := range n {
		b.spare[i].Re.Rows, b.spare[i].Im.Rows = b.Len(), b.Len()
	}
	return b.spare[:n]
}

// Synthesise turns spectra of the block's shape into the recording's samples from start on.
func (b *Block) Synthesise(dst []float32, start int, from Spectra) {
	b.transform.Synthesise(b.synthesis, from, b.hop)
	copy(dst, b.synthesis[start-b.Start:])
}

// Covering gives the frames that touch n ≥ 1 samples from start on.
func Covering(start, n, window, hop int) (first, count int) {
	floor := func(a int) int { return (a - (a%hop+hop)%hop) / hop }
	first = floor(start-window/2) + 1
	return first, floor(start+n-1+window/2) + 1 - first
}

// Cover analyses n samples from start on, a bounded piece at a time. Each block holds every frame
// that touches the samples start+from, ..., start+to-1, and margin more frames on either side.
func Cover(rec *audio.Recording, window, hop, start, n, margin int, visit func(b *Block, from, to int)) error {
	piece := max(64*hop, 8*window)
	for from := 0; from < n; from += piece {
		to := min(from+piece, n)
		first, count := Covering(start+from, to-from, window, hop)
		b, err := Read(rec, window, hop, first-margin, count+2*margin)
		if err != nil {
			return err
		}
		visit(b, from, to)
		b.Release()
	}
	return nil
}

// Filter writes the recording from start on, through a mask, to dst (channel × samples). mask fills
// the gain of every bin, for a frame below FrameCount.
func Filter(dst [][]float32, rec *audio.Recording, start, window, hop int, mask func(gains []float32, frame int)) error {
	gains, last := make([]float32, window/2+1), FrameCount(rec.Len(), hop)-1
	return Cover(rec, window, hop, start, len(dst[0]), 0, func(b *Block, from, to int) {
		for i := range b.Len() {
			mask(gains, min(max(b.First+i, 0), last))
			for _, s := range b.Spectra {
				s.Mask(s, i, gains)
			}
		}
		for c, s := range b.Spectra {
			b.Synthesise(dst[c][from:to], start+from, s)
		}
	})
}
