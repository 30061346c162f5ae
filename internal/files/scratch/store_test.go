package scratch

import (
	"io"
	"runtime"
	"testing"
)

func TestPiecesOutliveTheirStoreInMemoryOrOnDisk(t *testing.T) {
	for _, size := range []int64{MemoryLimit, MemoryLimit + 1} {
		store, pieces := NewStore(size), map[string]io.ReaderAt{}
		for _, text := range []string{"first", "second"} {
			piece, err := store.Add([]byte(text))
			if err != nil {
				t.Fatal(err)
			}
			pieces[text] = piece
		}
		if onDisk := store.file != nil; onDisk != (size > MemoryLimit) {
			t.Errorf("a store of %d bytes is on disk: %t", size, onDisk)
		}
		runtime.GC()
		runtime.GC()
		for want, piece := range pieces {
			if got, err := io.ReadAll(io.NewSectionReader(piece, 0, 100)); string(got) != want || err != nil {
				t.Errorf("%q reads as %q (%v)", want, got, err)
			}
		}
	}
}
