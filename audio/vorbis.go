package audio

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sort"

	"stemsketch/internal/dsp/buffer"

	"github.com/jfreymuth/vorbis"
)

var errDamagedVorbis = errors.New("the Vorbis header is cut short or damaged")

// A vorbisFile is one or more streams, called links, that follow each other.
type vorbisFile struct {
	src   source
	links []*vorbisLink
}

// A vorbisLink gives the recording's samples from, ..., to-1. Each packet's sound ends at the
// centre of its window, a quarter of its own block and a quarter of the last after the last centre.
type vorbisLink struct {
	*vorbisCodec // nil until the headers are read
	serial       uint32
	offset       int64 // of the page that ends the headers
	from, to     int64
	seekPoints   []vorbisSeekPoint

	// These serve only while the index is built.
	packets        oggPackets
	identification []byte
	centre         int64 // of the latest packet
	block          int   // its size; 0 at the start and after a gap
	shift          int64 // from the stream's own count of samples to ours
	gap, ended     bool
}

// A vorbisSeekPoint is a page on which packets of sound end, with the centre of the last.
type vorbisSeekPoint struct{ offset, centre int64 }

func indexVorbis(ctx context.Context, src source, damage *firstFault) (*stream, error) {
	in := newCursor(ctx, src, 0, maxOggPageSize)
	defer in.release()
	f := &vorbisFile{src: src}
	var link *vorbisLink
	for page, ok := nextOggPage(in); ok && (link != nil || page.first); page, ok = nextOggPage(in) {
		if page.first && vorbis.IsHeader(page.body) && (link == nil || link.seekPoints != nil) {
			link = f.startLink(page.serial)
		}
		if link != nil && page.serial == link.serial && !link.ended {
			if err := link.index(page, damage); err != nil {
				return nil, err
			}
		}
	}
	if link == nil {
		return nil, cmp.Or(in.err, error(foreignFormat("this Ogg file does not hold Vorbis")))
	}
	first := f.links[0]
	if first.vorbisCodec == nil {
		return nil, cmp.Or(in.err, errDamagedVorbis)
	}
	s := &stream{rate: first.rate, channels: first.channels, length: link.to, decode: f.decode}
	if !link.ended {
		s.warnings = []string{cutShort(s.length, 0, s.rate)}
	}
	f.links = slices.DeleteFunc(f.links, func(l *vorbisLink) bool { return l.seekPoints == nil })
	if slices.ContainsFunc(f.links, func(l *vorbisLink) bool { return l.rate != s.rate || l.channels != s.channels }) {
		return nil, changesFormat("Ogg")
	}
	return s, in.err
}

func (f *vorbisFile) startLink(serial uint32) *vorbisLink {
	link := &vorbisLink{serial: serial}
	if len(f.links) > 0 {
		end := f.links[len(f.links)-1].to
		link.from, link.to, link.centre, link.shift = end, end, end, end
	}
	f.links = append(f.links, link)
	return link
}

func (l *vorbisLink) index(page oggPage, damage *firstFault) error {
	packets, gap := l.packets.addPage(page)
	l.ended = page.last
	if gap && l.vorbisCodec != nil {
		l.gap, l.block = true, 0
		damage.note(l.centre)
	}
	sounded := false
	for _, packet := range packets {
		if l.vorbisCodec == nil {
			l.offset = page.offset
			if err := l.readHeader(packet); err != nil {
				return err
			}
		} else if block := l.blockSize(packet); block > 0 {
			if l.block > 0 {
				l.centre += int64(l.block+block) / 4
			}
			l.block, sounded = block, true
		}
	}
	if sounded {
		l.addSeekPoint(page)
	}
	return nil
}

func (l *vorbisLink) readHeader(packet []byte) (err error) {
	const identification, setup = 1, 5 // the comments between them are not needed
	switch packet[0] {
	case identification:
		l.identification = slices.Clone(packet)
	case setup:
		l.vorbisCodec, err = newVorbisCodec(l.identification, packet)
	}
	return err
}

// addSeekPoint trusts a page's position only to trim the encoder's lead from the first page and its
// padding from the last, and to measure a gap: remuxed files have rounded ones in between.
func (l *vorbisLink) addSeekPoint(page oggPage) {
	const longestGap = 600 // seconds
	claimed := min(page.position, 1<<60) + l.shift
	switch {
	case page.position < 0:
		claimed = l.centre
	case l.gap && claimed-l.centre < longestGap*int64(l.rate):
		l.centre = max(l.centre, claimed)
	case l.seekPoints == nil && claimed < l.centre && !page.last:
		l.centre = claimed
	case l.gap || l.seekPoints == nil && claimed > l.centre: // joined part of the way through a broadcast
		l.shift -= claimed - l.centre
	}
	l.seekPoints, l.gap = append(l.seekPoints, vorbisSeekPoint{page.offset, l.centre}), false
	if page.last {
		l.to = max(min(claimed, l.centre), l.to)
	} else {
		l.to = l.centre
	}
}

func (f *vorbisFile) decode(s *decodeRequest) error {
	for _, link := range f.links {
		from, to := max(s.start, link.from), min(s.end, link.to)
		if from >= to {
			continue
		}
		if err := link.decode(f.src, &decodeRequest{buffer.Slice(s.samples, int(from-s.start), int(to-s.start)), from, to, s.damage}); err != nil {
			return err
		}
	}
	return nil
}

func (l *vorbisLink) decode(src source, s *decodeRequest) error {
	// The packet before the first that is wanted may end a page earlier, and begin on the one before.
	next := max(sort.Search(len(l.seekPoints), func(i int) bool { return l.seekPoints[i].centre > s.start })-2, 0)
	offset := l.seekPoints[next].offset
	if next == 0 {
		offset = l.offset
	}
	in := newCursor(context.Background(), src, offset, maxOggPageSize)
	defer in.release()
	decoder := l.decoder()
	defer l.decoders.Put(decoder)
	var joiner oggPackets
	for page, ok := nextOggPage(in); ok && next < len(l.seekPoints); page, ok = nextOggPage(in) {
		if page.serial != l.serial {
			continue
		}
		packets, gap := joiner.addPage(page)
		if gap {
			decoder.Clear()
		}
		if page.offset < l.seekPoints[next].offset {
			continue
		}
		l.decodePackets(decoder, packets, l.seekPoints[next].centre, s)
		if l.seekPoints[next].centre >= s.end {
			break
		}
		next++
	}
	return in.err
}

// decodePackets decodes those of a page's packets that bear on the stretch. The last is centred on centre.
func (l *vorbisLink) decodePackets(decoder *vorbisDecoder, packets [][]byte, centre int64, s *decodeRequest) {
	packets = slices.DeleteFunc(packets, func(packet []byte) bool { return l.blockSize(packet) == 0 })
	step := func(i int) int64 { return int64(l.blockSize(packets[i-1])+l.blockSize(packets[i])) / 4 }
	for i := 1; i < len(packets); i++ {
		centre -= step(i)
	}
	for i, packet := range packets {
		if i > 0 {
			if centre >= s.end {
				return
			}
			centre += step(i)
		}
		if centre+int64(l.longest/2) <= s.start {
			continue
		}
		if samples, ok := decoder.decode(packet); ok {
			s.put(centre-int64(len(samples[0])), samples)
		} else {
			s.damage.note(centre)
		}
	}
}
