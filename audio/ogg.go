package audio

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"sync"
)

// An oggPage carries pieces of one stream's packets (RFC 3533).
type oggPage struct {
	continued, first, last bool
	offset                 int64 // in the file
	position               int64 // samples up to the last packet that ends here, or -1
	serial, sequence       uint32
	lacing, body           []byte
}

const (
	oggHeaderSize  = 27
	maxOggPageSize = oggHeaderSize + 255 + 255*255
)

// nextOggPage returns the next page whose checksum is right.
func nextOggPage(in *cursor) (oggPage, bool) {
	for data := in.ahead(); len(data) > 0; data = in.ahead() {
		if page, size := parseOggPage(data); size > 0 {
			page.offset = in.offset
			in.advance(size)
			return page, true
		}
		in.seek('O')
	}
	return oggPage{}, false
}

// oggPageSize is 0 unless data begins with a whole page.
func oggPageSize(data []byte) int {
	if len(data) < oggHeaderSize || string(data[:5]) != "OggS\x00" {
		return 0
	}
	size := oggHeaderSize + int(data[26])
	for _, n := range data[oggHeaderSize:min(size, len(data))] {
		size += int(n)
	}
	if size > len(data) {
		return 0
	}
	return size
}

func parseOggPage(data []byte) (page oggPage, size int) {
	order := binary.LittleEndian
	size = oggPageSize(data)
	if size == 0 || oggChecksum(data[:size]) != order.Uint32(data[22:]) {
		return page, 0
	}
	bodyStart := oggHeaderSize + int(data[26])
	return oggPage{
		continued: data[5]&1 != 0, first: data[5]&2 != 0, last: data[5]&4 != 0,
		position: int64(order.Uint64(data[6:])), serial: order.Uint32(data[14:]), sequence: order.Uint32(data[18:]),
		lacing: data[oggHeaderSize:bodyStart], body: data[bodyStart:size],
	}, size
}

// oggChecksum is the usual CRC-32 with its bits in the other order, and no
// inversions, of a page whose own checksum is taken as zero.
func oggChecksum(page []byte) uint32 {
	buffer := mirrored.Get().(*[maxOggPageSize + 8]byte)
	defer mirrored.Put(buffer)
	copy(buffer[:], page)
	clear(buffer[22:26])
	for at := 0; at < len(page); at += 8 {
		binary.BigEndian.PutUint64(buffer[at:], bits.Reverse64(binary.LittleEndian.Uint64(buffer[at:])))
	}
	return bits.Reverse32(^crc32.Update(^uint32(0), crc32.IEEETable, buffer[:len(page)]))
}

var mirrored = sync.Pool{New: func() any { return new([maxOggPageSize + 8]byte) }}

// oggPackets joins the pieces on one stream's pages into packets.
type oggPackets struct {
	next    uint32 // the sequence number expected
	partial []byte // of a packet that goes on; nil if its start is lost
}

// maxOggPacket is far above any packet of sound. Longer ones hold cover art, and are cut.
const maxOggPacket = 1 << 20

// addPage returns the packets that end on a page, and whether pages are missing before it.
func (o *oggPackets) addPage(page oggPage) (packets [][]byte, gap bool) {
	gap, o.next = page.sequence != o.next, page.sequence+1
	if gap || !page.continued {
		o.partial = nil
	}
	from, to := 0, 0
	for i, size := range page.lacing {
		to += int(size)
		if size == 255 && i < len(page.lacing)-1 {
			continue
		}
		packet := page.body[from:to]
		if page.continued {
			packet = o.partial
			if packet != nil {
				packet = append(packet, page.body[:min(to, maxOggPacket-len(packet))]...)
			}
		}
		from, o.partial = to, nil
		if size == 255 {
			o.partial = bytes.Clone(packet)
		} else if len(packet) > 0 {
			packets = append(packets, packet)
		}
		page.continued = false
	}
	return packets, gap
}
