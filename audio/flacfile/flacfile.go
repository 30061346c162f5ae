// Package flacfile writes FLAC files with mewkiz/flac.
package flacfile

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/mewkiz/flac"
	"github.com/mewkiz/flac/frame"
	"github.com/mewkiz/flac/meta"

	"stemsketch/audio/wavfile"
)

// MaxChannels is the most that the format holds.
const MaxChannels = 8

const blockLength = 4096

// Encode writes the samples of a WAV file of integers, which spec describes, with its tags and speakers.
func Encode(ctx context.Context, file io.Writer, samples io.Reader, spec wavfile.Spec) error {
	width := spec.Format.Width()
	info := &meta.StreamInfo{
		BlockSizeMin: blockLength, BlockSizeMax: blockLength, SampleRate: uint32(spec.Rate), NChannels: uint8(spec.Channels),
		BitsPerSample: uint8(8 * width), NSamples: uint64(spec.Length),
	}
	// The buffer also keeps the encoder from going back to the header, where it would count the last, short block.
	buffered := bufio.NewWriterSize(file, 1<<16)
	encoder, err := flac.NewEncoder(buffered, info, blocks(spec)...)
	raw := make([]byte, blockLength*spec.Channels*width)
	for at := 0; at < spec.Length && err == nil && ctx.Err() == nil; at += blockLength {
		raw = raw[:min(blockLength, spec.Length-at)*spec.Channels*width]
		_, err = io.ReadFull(samples, raw)
		if err == nil {
			err = encoder.WriteFrame(frameOf(raw, spec))
		}
	}
	return cmp.Or(buffered.Flush(), err, ctx.Err())
}

func blocks(spec wavfile.Spec) []*meta.Block {
	blocks := []*meta.Block{comments(spec)}
	if cover := spec.Metadata.Cover; cover != nil {
		const frontCover, bitsAPixel = 3, 24
		picture := &meta.Picture{Type: frontCover, MIME: cover.MediaType, Width: uint32(cover.Width), Height: uint32(cover.Height), Depth: bitsAPixel, Data: cover.Data}
		blocks = append(blocks, &meta.Block{Header: meta.Header{Type: meta.TypePicture, Length: 1}, Body: picture})
	}
	return blocks
}

func comments(spec wavfile.Spec) *meta.Block {
	comment := &meta.VorbisComment{Vendor: "Stemsketch"}
	for _, tag := range spec.Metadata.Tags(1) {
		name := strings.ToUpper(tag.Name)
		comment.Tags = append(comment.Tags, [2]string{cmp.Or(vorbisNames[name], name), tag.Text})
	}
	if speakers := spec.Metadata.Speakers; spec.Channels > 2 { // with 0 for tracks that have none, or FLAC would assume some
		comment.Tags = append(comment.Tags, [2]string{"WAVEFORMATEXTENSIBLE_CHANNEL_MASK", fmt.Sprintf("0x%X", speakers)})
	}
	return &meta.Block{Header: meta.Header{Type: meta.TypeVorbisComment, Length: 1}, Body: comment} // the encoder works out the length
}

var vorbisNames = map[string]string{"TRACK": "TRACKNUMBER", "DISC": "DISCNUMBER", "ALBUM_ARTIST": "ALBUMARTIST"}

// frameOf takes interleaved little-endian samples.
func frameOf(raw []byte, spec wavfile.Spec) *frame.Frame {
	width := spec.Format.Width()
	length := len(raw) / (width * spec.Channels)
	f := &frame.Frame{Header: frame.Header{
		HasFixedBlockSize: true, BlockSize: uint16(length), Channels: frame.Channels(spec.Channels - 1), BitsPerSample: uint8(8 * width),
	}}
	if spec.Rate <= 65535 || spec.Rate%10 == 0 && spec.Rate <= 655350 { // any other rate stands in the file's header alone
		f.SampleRate = uint32(spec.Rate)
	}
	for c := range spec.Channels {
		channel := make([]int32, length)
		for i := range channel {
			var word uint32
			for _, b := range raw[(i*spec.Channels+c)*width:][:width] {
				word = word>>8 | uint32(b)<<24
			}
			channel[i] = int32(word) >> (32 - 8*width)
		}
		f.Subframes = append(f.Subframes, &frame.Subframe{SubHeader: frame.SubHeader{Pred: frame.PredVerbatim}, Samples: channel, NSamples: length})
	}
	return f
}
