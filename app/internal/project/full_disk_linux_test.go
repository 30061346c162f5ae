package project

import (
	"bytes"
	"os"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"

	"stemsketch/engine/sketch"
)

// withFullDisk lets no file of this process grow beyond a size while it runs a function.
func withFullDisk(t *testing.T, size uint64, run func()) {
	var limit syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: size, Max: limit.Max}))
	defer func() { check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit)) }()
	run()
}

func TestAFullDiskIsReportedOnceAndLosesNothing(t *testing.T) {
	d, home, path := saved(t)
	before, _ := os.ReadFile(path)
	// A mark that does not compress, and is larger than any log that go test keeps of this process.
	noise := make([]float32, 1<<19)
	for i := range noise {
		noise[i] = float32(uint32(i*i)*2654435761>>8) / (1 << 24)
	}
	large := band(0, 0, 4000)
	large.Shape, large.Time, large.Cells = sketch.Region, &sketch.Span[sketch.Seconds]{To: 1}, &sketch.Cells{Frames: 512, Bins: 1024, Values: noise}
	do(t, d, AddMarks(band(0, 5, 6)))
	withFullDisk(t, 1<<20, func() {
		do(t, d, AddMarks(large), SetGain(0, 1))
		if err := d.Save(t.Context(), path); err == nil || !strings.Contains(err.Error(), "free some space") {
			t.Errorf("saving gave %v", err)
		}
	})
	if after, _ := os.ReadFile(path); !bytes.Equal(before, after) || !d.Modified() {
		t.Error("the failed save changed the file or the document")
	}
	if notices := d.Notices(); len(notices) != 1 || !strings.Contains(notices[0], "survive a crash") {
		t.Errorf("the notices are %q", notices)
	}
	do(t, d, DeleteMarks(slices.IndexFunc(d.Sheet().Sketch.Marks, func(m sketch.Mark) bool { return m.Cells != nil })))
	crash(d)
	again, err := home.Unsaved()[0].Recover(t.Context(), Answer{})
	check(t, err)
	defer again.Close()
	if !reflect.DeepEqual(plain(again), plain(d)) {
		t.Error("the journal did not catch up once there was room")
	}
}
