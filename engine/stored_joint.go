package engine

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
)

// jointHeaderFields is how many fields of jointHeader each earlier version of a stored result has. The others are 0.
var jointHeaderFields = map[string]int{"stemsketch-result/1\n": 9, "stemsketch-result/2\n": 10, "stemsketch-result/3\n": 11}

// jointHeader follows the name of the version. Then come the masks of all sources but the last, as frames × sources ×
// bins shares of 65535, and the first Sounds sources as float32, in blocks of sources × channels × jointBlock samples.
// All is little-endian.
type jointHeader struct {
	Rate, Channels, Samples int64
	Window, Hop, Sources    int64
	Sounds                  int64
	Iteration, Settled      int64
	StereoBlock, Gated      int64
}

const jointBlock = 1 << 16

// readJoint reads a result of the versions 1 to 3, whose header has so many fields.
func readJoint(r io.Reader, fields int, doc *document) (stored storedResult, err error) {
	var h jointHeader
	padded := io.MultiReader(io.LimitReader(r, int64(8*fields)), bytes.NewReader(make([]byte, binary.Size(h)-8*fields)))
	if err := binary.Read(padded, binary.LittleEndian, &h); err != nil {
		return stored, err
	}
	rec := doc.rec
	s := stems.Stored{
		Rate: int(h.Rate), Channels: int(h.Channels), Samples: int(h.Samples), Window: int(h.Window), Hop: int(h.Hop), Sources: int(h.Sources),
		StereoBlock: int(h.StereoBlock), Gated: h.Gated != 0,
	}
	if s.Rate != rec.Rate() || s.Channels != rec.Channels() || s.Samples != rec.Len() || s.Sources != len(doc.sketch.Sources) {
		return stored, errors.New("it is of another recording or sketch")
	}
	if s.Window < method.MinWindow || s.Window > method.MaxWindow || method.CheckHop(s.Window, s.Hop) != nil || h.Sounds < 0 || h.Sounds > h.Sources {
		return stored, errors.New("its header makes no sense")
	}
	grid := sketch.GridOn(rec, s.Window, s.Hop)
	s.Masks.Values, err = appendRead(nil, r, 2*grid.Frames*(s.Sources-1)*grid.Bins())
	s.Masks.Bands, s.Masks.Frames = counting(grid.Bins()), counting(grid.Frames)
	for range h.Sounds {
		s.Sounds = append(s.Sounds, make([][]byte, s.Channels))
	}
	for start := 0; start < s.Samples; start += jointBlock {
		for i := 0; i < len(s.Sounds)*s.Channels && err == nil; i++ {
			channel := &s.Sounds[i/s.Channels][i%s.Channels]
			*channel, err = appendRead(*channel, r, 4*min(jointBlock, s.Samples-start))
		}
	}
	if err == nil && s.StereoBlock != 0 {
		s.Claims, err = doc.plan.JointClaims(grid)
	}
	if entry, ok := doc.plan.AsEntry(s); ok {
		entry.Iteration = int(h.Iteration)
		return storedResult{Entries: append(stored.Entries, entry)}, err
	}
	return storedResult{Joint: &s}, err
}

// appendRead appends exactly n bytes. It grows as they arrive, so a size that the data does not back allocates nothing.
func appendRead(dst []byte, r io.Reader, n int) ([]byte, error) {
	b := bytes.NewBuffer(dst)
	_, err := io.CopyN(b, r, int64(n))
	return b.Bytes(), err
}

// counting is 0, ..., n-1.
func counting(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}
