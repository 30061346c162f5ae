package stems

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"sort"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// Stored is a Recipe as a file holds it. Its fields are part of the format: add to them, but change none.
type Stored struct {
	Rate, Channels, Samples int
	Window, Hop, Sources    int
	Masks                   Plane // of all sources but the last

	Consistent, Gated bool
	StereoBlock       int
	Claims            Plane // of one row, if there is a StereoBlock
	Offsets           []float32

	// Sounds is there if masks do not make the sound. It has every source if they do not sum to the recording, and
	// else all but the last. Each is channel × little-endian float32, from the sample SoundStart on.
	Sounds     [][][]byte
	SoundStart int
}

// Plane is values from 0 to 1 in every frame, as rows × bins. Bins that are equal in every frame, as in the bands
// of the learned model, are stored once. So are equal frames that follow each other.
type Plane struct {
	Bands  []int  // the first bin of each run of equal bins
	Frames []int  // the first frame of each run of equal frames
	Values []byte // runs of frames × rows × bands, as little-endian 65535ths
}

// ErrTooLarge says that a result would take more room than it was given.
var ErrTooLarge = errors.New("the result is too large to store")

// Store encodes the stems that a recipe has made. Only the samples from, ..., to-1 need sound right. It lowers
// *room by the bytes that it takes.
func Store(ctx context.Context, r *Recipe, s Stems, from, to int, room *int) (stored Stored, err error) {
	size := r.Size
	stored = Stored{Rate: size.Rate, Channels: size.Channels, Samples: size.Samples, Window: size.Window, Hop: size.Hop, Sources: size.Sources}
	frames := sampleRange{0, size.Frames}
	if r.Estimate.Split == nil && r.Sounds == nil {
		stored.Consistent, stored.Gated, stored.StereoBlock, stored.Offsets = r.Wiener.Consistent, r.Gated, r.Wiener.StereoBlock, r.Offsets
	} else {
		count := size.Sources - 1
		if r.Estimate.Synthesised {
			count++
		}
		frames, stored.SoundStart = sampleRange{from / size.Hop, size.Nearest(to/size.Hop+1) + 1}, from
		stored.Sounds, err = encodeSounds(ctx, s, count, sampleRange{from, to}, room)
	}
	if err == nil {
		stored.Masks, err = encodePlane(ctx, size, size.Sources-1, frames, r.Estimate.Masks, room)
	}
	if err == nil && stored.StereoBlock > 0 {
		stored.Claims, err = EncodeClaims(ctx, size, r.Wiener.Claims, room)
	}
	return stored, err
}

// EncodeClaims is the part of Store that encodes Wiener.Claims.
func EncodeClaims(ctx context.Context, size Size, claims func(dst []float32, frame int) bool, room *int) (Plane, error) {
	return encodePlane(ctx, size, 1, sampleRange{0, size.Frames}, func(dst []float32, frame int) {
		if !claims(dst[:size.Bins()], frame) {
			clear(dst)
		}
	}, room)
}

func encodeSounds(ctx context.Context, s Stems, count int, span sampleRange, room *int) (sounds [][][]byte, err error) {
	const block = 1 << 16 // samples
	size := s.Dims()
	*room -= 4 * count * size.Channels * (span.to - span.from)
	if *room < 0 {
		return nil, ErrTooLarge
	}
	for range count {
		sounds = append(sounds, make([][]byte, size.Channels))
	}
	for start := span.from; start < span.to && err == nil; start += block {
		rendered := buffer.PerSource(size.Sources, size.Channels, min(block, span.to-start))
		err = errors.Join(s.Render(rendered, start), ctx.Err())
		for g, channels := range sounds {
			for c := range channels {
				channels[c], _ = binary.Append(channels[c], binary.LittleEndian, rendered[g][c]) // it fails only for other types
			}
		}
	}
	return sounds, err
}

// encodePlane takes the first rows of what read gives, in some frames. Other frames will read as the nearest of those.
func encodePlane(ctx context.Context, size Size, rows int, frames sampleRange, read func(dst []float32, frame int), room *int) (p Plane, err error) {
	bins, values := size.Bins(), make([]float32, size.Sources*size.Bins())
	quantised := func(x float32) uint16 { return uint16(min(max(x, 0), 1)*math.MaxUint16 + 0.5) }
	differs := make([]bool, bins) // from the bin before, in some frame
	for frame := frames.from; frame < frames.to && ctx.Err() == nil; frame++ {
		read(values, frame)
		for row := range slices.Chunk(values[:rows*bins], bins) {
			for bin := 1; bin < bins; bin++ {
				differs[bin] = differs[bin] || row[bin] != row[bin-1] && quantised(row[bin]) != quantised(row[bin-1])
			}
		}
	}
	for bin := range bins {
		if bin == 0 || differs[bin] {
			p.Bands = append(p.Bands, bin)
		}
	}
	var encoded []byte
	for frame := frames.from; frame < frames.to && ctx.Err() == nil; frame++ {
		read(values, frame)
		encoded = encoded[:0]
		for row := range slices.Chunk(values[:rows*bins], bins) {
			for _, bin := range p.Bands {
				encoded = binary.LittleEndian.AppendUint16(encoded, quantised(row[bin]))
			}
		}
		if bytes.HasSuffix(p.Values, encoded) {
			continue
		}
		p.Frames, p.Values = append(p.Frames, frame), append(p.Values, encoded...)
		*room -= len(encoded)
		if *room < 0 {
			return p, ErrTooLarge
		}
	}
	return p, ctx.Err()
}

// read fills dst (rows × bins) with a frame.
func (p Plane) read(dst kernel.Matrix, frame int) {
	values := p.Values[2*dst.Rows*len(p.Bands)*max(sort.SearchInts(p.Frames, frame+1)-1, 0):]
	for r := range dst.Rows {
		row, end := dst.Row(r), dst.Cols
		for band, first := range slices.Backward(p.Bands) {
			x := float32(binary.LittleEndian.Uint16(values[2*(r*len(p.Bands)+band):])) / math.MaxUint16
			for bin := first; bin < end; bin++ {
				row[bin] = x
			}
			end = first
		}
	}
}

func (p Plane) isValid(rows, bins int) bool {
	return len(p.Bands) > 0 && p.Bands[0] == 0 && slices.IsSorted(p.Bands) && p.Bands[len(p.Bands)-1] < bins &&
		len(p.Frames) > 0 && len(p.Values) == 2*rows*len(p.Bands)*len(p.Frames)
}

// Recipe decodes what was stored for so many sources of a recording.
func (s Stored) Recipe(rec *audio.Recording, sources int) (*Recipe, error) {
	if s.Rate != rec.Rate() || s.Channels != rec.Channels() || s.Samples != rec.Len() || s.Sources != sources {
		return nil, errors.New("the stored result is of another recording or sketch")
	}
	if !s.isValid() {
		return nil, errors.New("the stored result is damaged")
	}
	grid := sketch.GridOn(rec, s.Window, s.Hop)
	r := &Recipe{Size: SizeOf(rec, grid, sources), Wiener: Wiener{Consistent: s.Consistent, StereoBlock: s.StereoBlock}, Gated: s.Gated, Offsets: s.Offsets}
	r.Estimate.Synthesised = len(s.Sounds) == sources
	r.Estimate.Masks = func(dst []float32, frame int) {
		masks := r.Size.plane(dst)
		s.Masks.read(masks.RowRange(0, sources-1), frame)
		last := masks.Row(sources - 1)
		kernel.Fill(last, 1)
		for g := range sources - 1 {
			kernel.AddScaled(last, masks.Row(g), -1)
		}
		kernel.Clamp(last, last, 0, 1)
	}
	r.Wiener.Claims = func(dst []float32, frame int) bool {
		s.Claims.read(kernel.Packed(dst, 1, len(dst)), frame)
		return kernel.Sum(dst) > 0
	}
	if len(s.Sounds) > 0 {
		r.Sounds = make([]*audio.Recording, sources)
	}
	for g, channels := range s.Sounds {
		r.Sounds[g] = audio.FromReader(s.Rate, s.Channels, s.Samples, func(dst [][]float32, start int) error {
			buffer.Clear(dst)
			for c, data := range channels {
				from, to := buffer.Overlap(dst[c], start-s.SoundStart, len(data)/4)
				for i := from; i < to; i++ {
					dst[c][i] = math.Float32frombits(binary.LittleEndian.Uint32(data[4*(start-s.SoundStart+i):]))
				}
			}
			return nil
		})
	}
	return r, nil
}

func (s Stored) isValid() bool {
	bins := s.Window/2 + 1
	gridFits := s.Window >= method.MinWindow && s.Window <= method.MaxWindow && s.Window%2 == 0 && method.CheckHop(s.Window, s.Hop) == nil
	stereoFits := s.StereoBlock == 0 || s.StereoBlock >= s.Hop && s.Channels == 2 && s.Claims.isValid(1, bins)
	soundsFit := slices.Contains([]int{0, s.Sources - 1, s.Sources}, len(s.Sounds)) && s.SoundStart >= 0 && s.SoundStart <= s.Samples &&
		!slices.ContainsFunc(s.Sounds, func(channels [][]byte) bool { return len(channels) != s.Channels })
	return gridFits && stereoFits && soundsFit && s.Masks.isValid(s.Sources-1, bins) && (s.Offsets == nil || len(s.Offsets) == s.Channels)
}
