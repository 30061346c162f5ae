package audio

import (
	"io"
	"os"
)

// A Container is a kind of file that holds samples without loss.
type Container string

// The containers.
const (
	WAV  Container = "WAV"
	AIFF Container = "AIFF"
	FLAC Container = "FLAC"
)

// Storage is how a lossless file holds its samples. It is the zero value for any other file.
type Storage struct {
	Container Container
	Bits      int // of a sample
	Float     bool
	// Start is the offset of the container in the file, after any ID3 tags.
	Start int64
}

// StorageOf reads a file's header, and returns the zero value if it cannot.
func StorageOf(path string) Storage {
	src, start, err := openSource(path)
	if err != nil {
		return Storage{}
	}
	defer src.Close()
	if head := src.peek(0, 8+flacInfoSize); len(head) == 8+flacInfoSize && string(head[:4]) == "fLaC" {
		return Storage{Container: FLAC, Bits: parseFLACInfo(head[8:]).depth, Start: start}
	}
	container, l := uncompressedLayout(src)
	if container == "" {
		return Storage{}
	}
	return Storage{Container: container, Bits: 8 * l.width, Float: l.kind == floating, Start: start}
}

// openSource opens a file from after its ID3 tags, and tells where that is.
func openSource(path string) (src source, start int64, err error) {
	file, err := os.Open(path)
	if err != nil {
		return source{}, 0, err
	}
	info, err := file.Stat()
	if err != nil {
		_ = file.Close()
		return source{}, 0, err
	}
	src = source{io.NewSectionReader(file, 0, info.Size()), file}
	src.SectionReader = afterID3Tags(src)
	return src, info.Size() - src.Size(), nil
}

// uncompressedLayout returns no container unless src is a sound WAV or AIFF file of plain samples.
func uncompressedLayout(src source) (Container, layout) {
	container, parse := WAV, parseWAV
	if head := src.peek(0, 12); isAIFF(head) {
		container, parse = AIFF, parseAIFF
	} else if !isWAV(head) {
		return "", layout{}
	}
	l, err := parse(src)
	if err != nil {
		return "", layout{}
	}
	return container, l
}
