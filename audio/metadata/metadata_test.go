package metadata

import (
	"bytes"
	"image"
	"image/jpeg"
	"io"
	"slices"
	"testing"

	"stemsketch/audio/internal/iff"
)

func plainJPEG(tb testing.TB) []byte {
	var picture bytes.Buffer
	if err := jpeg.Encode(&picture, image.NewGray(image.Rect(0, 0, 8, 8)), nil); err != nil {
		tb.Fatal(err)
	}
	return picture.Bytes()
}

func TestACoverLosesItsExif(t *testing.T) {
	plain := plainJPEG(t)
	photograph := slices.Concat(plain[:2], []byte("\xFF\xE1\x00\x0BExif\x00\x00GPS"), plain[2:])
	if cover := coverOf(photograph); cover == nil || !bytes.Equal(cover.Data, plain) {
		t.Errorf("got %+v", cover)
	}
}

func FuzzChunks(f *testing.F) {
	f.Add("id3 ", writeID3([]Tag{{"title", "a"}, {"comment", "b"}, {"show", "c"}}, coverOf(plainJPEG(f))))
	f.Add("iXML", []byte("<BWFXML><A/><SCENE>1</SCENE><USER>2</USER></BWFXML>"))
	f.Add("LIST", list("INFO", []Chunk{{"INAM", []byte("a\x00")}}).Body)
	f.Add("guan", []byte("Timestamp: 2026-05-01T23:59:59\nTE: 10\n"))
	f.Add("bext", make([]byte, bextSize))
	f.Fuzz(func(t *testing.T, id string, body []byte) {
		file := Chunk{(id + "    ")[:4], body}.Append([]byte("RIFF\x00\x00\x00\x00WAVE"))
		set := readWAV(iff.New(io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file)))), false).Cut(1, 2, 8000)
		set.Chunks(16)
		if slices.ContainsFunc(set.Tags(1), func(tag Tag) bool { return tag.Name == PositionTag }) {
			t.Error("the position is copied unasked")
		}
	})
}
