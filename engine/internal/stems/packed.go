package stems

import (
	"bytes"
	"cmp"
	"compress/flate"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/internal/dsp/buffer"
)

// packedBlock is in samples. It is part of the stored format.
const packedBlock = 4096

// Packed is a part of a recording, such as its hum, as a file holds it. Silent blocks take no room, and faint ones
// little. Its fields are part of the format: add to them, but change none.
type Packed struct{ Blocks []PackedBlock }

// PackedBlock is the samples of all channels from Index·packedBlock on. They are whole multiples of 2^Exponent, which
// is at most a 32768th of the peak there of the part or of the recording.
type PackedBlock struct {
	Index, Exponent int
	// Data is, channel after channel, each multiple less the one before, as varints, deflated.
	Data []byte
}

// Pack encodes a part of a recording. It lowers *room by the bytes that it takes.
func Pack(ctx context.Context, part, rec *audio.Recording, room *int) (*Packed, error) {
	own, all := buffer.New(rec.Channels(), packedBlock), buffer.New(rec.Channels(), packedBlock)
	deflater, _ := flate.NewWriter(nil, flate.HuffmanOnly) // it fails only for an unknown level
	packed := &Packed{}
	var varints []byte
	var data bytes.Buffer
	for start := 0; start < rec.Len(); start += packedBlock {
		if err := cmp.Or(ctx.Err(), part.Read(own, start)); err != nil {
			return nil, err
		}
		peak := peakOf(own)
		if peak == 0 {
			continue
		}
		if err := rec.Read(all, start); err != nil {
			return nil, err
		}
		_, exponent := math.Frexp(max(peak, peakOf(all)) / (1 << 16))
		varints = appendDifferences(varints[:0], own, math.Ldexp(1, -exponent))
		data.Reset()
		deflater.Reset(&data)
		_, _ = deflater.Write(varints) // a buffer takes all
		_ = deflater.Close()
		*room -= data.Len()
		if *room < 0 {
			return nil, ErrTooLarge
		}
		packed.Blocks = append(packed.Blocks, PackedBlock{start / packedBlock, exponent, bytes.Clone(data.Bytes())})
	}
	return packed, nil
}

func peakOf(x [][]float32) (peak float64) {
	for _, channel := range x {
		for _, v := range channel {
			if magnitude := math.Abs(float64(v)); magnitude > peak {
				peak = magnitude
			}
		}
	}
	return peak
}

func appendDifferences(varints []byte, x [][]float32, scale float64) []byte {
	var last int64
	for _, channel := range x {
		for _, v := range channel {
			multiple := int64(math.RoundToEven(float64(v) * scale))
			varints, last = binary.AppendVarint(varints, multiple-last), multiple
		}
	}
	return varints
}

// Of decodes the part that was packed of a recording, as it is read.
func (p *Packed) Of(rec *audio.Recording) *audio.Recording {
	return audio.FromReader(rec.Rate(), rec.Channels(), rec.Len(), func(dst [][]float32, start int) error {
		buffer.Clear(dst)
		for index := start / packedBlock; index*packedBlock < start+len(dst[0]); index++ {
			at, sounds := slices.BinarySearchFunc(p.Blocks, index, func(b PackedBlock, i int) int { return cmp.Compare(b.Index, i) })
			if !sounds {
				continue
			}
			if err := p.Blocks[at].read(dst, index*packedBlock-start); err != nil {
				return err
			}
		}
		return nil
	})
}

// read puts the block into dst from an offset on, as far as it lies in it.
func (b PackedBlock) read(dst [][]float32, offset int) error {
	varints, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(b.Data)), int64(len(dst))*packedBlock*binary.MaxVarintLen32))
	var multiple int64
	step := math.Ldexp(1, b.Exponent)
	for _, channel := range dst {
		for i := offset; i < offset+packedBlock; i++ {
			difference, size := binary.Varint(varints)
			if err != nil || size <= 0 {
				return errors.New("the stored sound of a repair is damaged; remove that repair and add it again")
			}
			varints, multiple = varints[size:], multiple+difference
			if i >= 0 && i < len(channel) {
				channel[i] = float32(float64(multiple) * step)
			}
		}
	}
	return nil
}
