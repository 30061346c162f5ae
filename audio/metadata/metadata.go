// Package metadata carries what a recording's file says about it, such as timecode, cue points, tags
// and speaker positions, into the files that are made from it. People share those files, so only what is
// listed here is copied.
//
// ffprobe and dhowden/tag read the tags. WAV's chunks are copied here as bytes, since go-audio/wav passes over bext,
// iXML and GUANO, and ffmpeg drops the last two.
package metadata

import (
	"context"
	"encoding/binary"
	"io"
	"os"
	"slices"

	"stemsketch/audio/internal/iff"
)

var order = binary.LittleEndian

// Set is the metadata of a recording. The zero value is none. It is never changed in place.
type Set struct {
	Speakers  uint32 // WAV's channel mask, or 0
	Ambisonic bool   // the channels are B-format
	Cover     *Cover // or nil

	chunks []Chunk // as a WAV file has them, whatever the recording's format
	tags   []Tag   // for the other formats
}

// Chunk is a part of a WAV file.
type Chunk struct {
	ID   string
	Body []byte
}

// Options says what to read.
type Options struct {
	Track int // of the sound, counted from 1
	Rate  int // of that track
	// Position also keeps where the recording was made, and all that a bat detector has noted.
	Position bool
}

// Read returns the metadata of a sound track. What cannot be read is left out: all but WAV needs ffprobe.
func Read(ctx context.Context, path string, o Options) Set {
	file, err := os.Open(path)
	if err != nil {
		return Set{}
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return Set{}
	}
	wav := iff.New(io.NewSectionReader(file, 0, info.Size()))
	if string(wav.Peek(8, 4)) == "WAVE" && wav.Order == order {
		return readWAV(wav, o.Position)
	}
	return probe(ctx, path, o)
}

// The chunks that are carried over: those that Cut can keep true, and those that only hold for the whole.
var (
	cuttable  = []string{"bext", "iXML", "guan", "cue ", "LIST", "id3 ", "ID3 "}
	wholeOnly = []string{"axml", "chna", "smpl", "inst", "acid", "cart", "wamd"}
)

const maxBytes = 32 << 20 // of all chunks

// wantedChunks reads the format and the chunks that may be carried over.
func wantedChunks(wav iff.File) (chunks []Chunk) {
	room := int64(maxBytes)
	for c := range wav.Chunks() {
		if c.ID == "RIFF" { // another file, joined on
			break
		}
		wanted := c.ID == "fmt " || slices.Contains(cuttable, c.ID) || slices.Contains(wholeOnly, c.ID)
		if wanted && c.Size <= room && c.Offset+c.Size <= wav.Size() {
			room -= c.Size
			chunks = append(chunks, Chunk{c.ID, wav.Peek(c.Offset, int(c.Size))})
		}
	}
	return chunks
}

func readWAV(wav iff.File, position bool) (s Set) {
	chunks := wantedChunks(wav)
	// Without chna, axml is not the objects of an ADM file, but whatever its writer put there.
	isADM := slices.ContainsFunc(chunks, func(c Chunk) bool { return c.ID == "chna" })
	var id3, info map[string]string
	for _, c := range chunks {
		var kept []byte
		switch {
		case c.ID == "fmt ":
			s.readFormat(c.Body)
		case c.ID == "id3 " || c.ID == "ID3 ":
			var picture []byte
			id3, picture = readID3(c.Body)
			s.Cover = coverOf(picture)
		case c.ID == "LIST":
			kind, items := publicList(c.Body)
			if kind == "INFO" {
				info = infoTexts(items)
			}
			if len(items) > 0 {
				kept = list(kind, items).Body
			}
		case c.ID == "bext" && len(c.Body) < bextSize, c.ID == "axml" && !isADM, c.ID == "wamd" && !position:
		case c.ID == "bext":
			kept = publicBext(c.Body)
		case c.ID == "iXML":
			kept = publicIXML(c.Body, position)
		case c.ID == "guan" && !position:
			kept = publicGUANO(c.Body)
		default:
			kept = c.Body
		}
		if kept != nil {
			s.chunks = append(s.chunks, Chunk{c.ID, kept})
		}
	}
	s.tags = Descriptive(position, id3, info)
	s.addTagChunks(info != nil, id3 != nil)
	return s
}

// AmbisonicGUID is what follows the format's tag in the header of a B-format file.
const AmbisonicGUID = "\x00\x00\x21\x07\xD3\x11\x86\x44\xC8\xC1\xCA\x00\x00\x00"

func (s *Set) readFormat(body []byte) {
	const extensible = 0xFFFE
	if len(body) >= 40 && order.Uint16(body) == extensible {
		s.Speakers, s.Ambisonic = order.Uint32(body[20:]), string(body[26:40]) == AmbisonicGUID
	}
}

// publicList keeps, of a LIST chunk, the descriptive tags or the names of cue points.
func publicList(body []byte) (kind string, items []Chunk) {
	kind, items = splitList(body)
	return kind, slices.DeleteFunc(items, func(item Chunk) bool {
		if kind == "INFO" {
			_, known := fieldNamed(item.ID)
			return !known
		}
		return kind != "adtl" || !slices.Contains([]string{"labl", "note", "ltxt"}, item.ID)
	})
}

func splitList(body []byte) (kind string, items []Chunk) {
	kind, body = string(body[:min(4, len(body))]), body[min(4, len(body)):]
	for len(body) >= iff.HeaderSize {
		end := int(min(iff.HeaderSize+int64(order.Uint32(body[4:])), int64(len(body))))
		items = append(items, Chunk{string(body[:4]), body[iff.HeaderSize:end]})
		body = body[min(end+end%2, len(body)):]
	}
	return kind, items
}

func list(kind string, items []Chunk) Chunk {
	body := []byte(kind)
	for _, item := range items {
		body = item.Append(body)
	}
	return Chunk{"LIST", body}
}

// Append adds the chunk to data, with its header and padding.
func (c Chunk) Append(data []byte) []byte {
	data = order.AppendUint32(append(data, c.ID...), uint32(len(c.Body)))
	return append(append(data, c.Body...), make([]byte, len(c.Body)%2)...)
}

// Chunks returns the metadata for a WAV file of samples with so many bits.
func (s Set) Chunks(bits int) []Chunk {
	chunks := slices.Clone(s.chunks)
	for i, c := range chunks {
		if c.ID == "iXML" {
			chunks[i].Body = withElement(c.Body, "AUDIO_BIT_DEPTH", uint64(bits))
		}
	}
	return chunks
}
