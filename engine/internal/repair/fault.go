package repair

import (
	"cmp"
	"fmt"
	"sort"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/parallel"
)

// Box is a rectangle of the time-frequency plane. Its ends may be infinite.
type Box struct {
	Time sketch.Span[sketch.Seconds]
	Freq sketch.Span[sketch.Hertz]
}

// A Fault is the sound that a repair takes away: the recording less the repair, in every channel. It is
// made on demand, a piece at a time, so the recording must stay open. It is safe for concurrent use.
type Fault struct {
	Kind sketch.Fault
	// Description is for the user: "a click", "hum at 50 Hz with 12 partials", "no clipping".
	Description string
	// Places says where the fault was found, in order of time. It is empty if none was.
	Places []Box

	rec        *audio.Recording
	pieces     []span // in order of their starts; they may overlap, and are then added
	longest    int    // of the pieces, in samples
	store      *pieceStore
	steadiness float32 // of the loudest tone: see line
}

// newFault returns a fault whose render gives the samples of a piece, as channel × samples, or nil for
// silence. They must follow from the piece's number alone.
func newFault(rec *audio.Recording, kind sketch.Fault, description string, places []Box, pieces []span, render func(piece int) ([][]float32, error)) *Fault {
	f := &Fault{Kind: kind, Description: description, Places: places, rec: rec, pieces: pieces, store: newPieceStore(pieces, rec.Channels(), render)}
	for _, p := range pieces {
		f.longest = max(f.longest, p.len())
	}
	return f
}

// counted words a number of things: "a click", "3 clicks".
func counted(n int, thing string) string {
	if n == 1 {
		return "a " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

// noFault is the silent fault of a search that found nothing.
func noFault(rec *audio.Recording, kind sketch.Fault) *Fault {
	noun := map[sketch.Fault]string{sketch.Noise: "steady noise", sketch.Tone: "steady tone", sketch.Sound: "sound that stands out"}[kind]
	return &Fault{Kind: kind, Description: "no " + cmp.Or(noun, string(kind)), rec: rec}
}

// Found reports whether there is anything to take away.
func (f *Fault) Found() bool { return len(f.pieces) > 0 }

// Read fills dst (channel × samples) with the fault from sample start on. A sample is the same however
// the reads are cut, and is exactly zero away from the fault and outside the recording.
func (f *Fault) Read(dst [][]float32, start int) error {
	if len(dst) != f.rec.Channels() {
		return fmt.Errorf("repair: Read needs %d buffers of one length", f.rec.Channels())
	}
	for _, channel := range dst {
		clear(channel)
	}
	wanted := span{start, start + len(dst[0])}.within(whole(f.rec))
	var touched []int
	first := sort.Search(len(f.pieces), func(i int) bool { return f.pieces[i].From+f.longest > wanted.From })
	for i := first; i < len(f.pieces) && f.pieces[i].From < wanted.To; i++ {
		if f.pieces[i].within(wanted).len() > 0 {
			touched = append(touched, i)
		}
	}
	errs := make([]error, len(touched))
	parallel.For(0, len(touched), func(_, job int) { errs[job] = f.store.prepare(touched[job]) })
	err := cmp.Or(errs...)
	for _, i := range touched {
		if err == nil {
			common := f.pieces[i].within(wanted)
			err = f.store.addTo(buffer.Slice(dst, common.From-start, common.To-start), i, common.From-f.pieces[i].From)
		}
	}
	return err
}

// Recording returns the fault as a recording.
func (f *Fault) Recording() *audio.Recording {
	return audio.FromReader(f.rec.Rate(), f.rec.Channels(), f.rec.Len(), f.Read)
}

// Repaired returns the recording less the fault.
func (f *Fault) Repaired() *audio.Recording { return minus(f.rec, f.Recording()) }

// minus is a recording less a part of its sound.
func minus(rec, part *audio.Recording) *audio.Recording {
	return audio.FromReader(rec.Rate(), rec.Channels(), rec.Len(), func(dst [][]float32, start int) error {
		x, err := read(rec, span{start, start + len(dst[0])})
		if err != nil {
			return err
		}
		err = part.Read(dst, start)
		for c := range dst {
			kernel.Affine(dst[c], dst[c], -1, 0)
			kernel.Add(dst[c], dst[c], x[c])
		}
		return err
	})
}
