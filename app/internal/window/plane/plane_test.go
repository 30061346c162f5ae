package plane

import (
	"testing"

	"stemsketch/engine/sketch"
)

func TestNotesAreNamedAsMusiciansDo(t *testing.T) {
	for hz, want := range map[sketch.Hertz]string{440: "A4 +0¢", 260: "C4 -11¢", 0: ""} {
		if got := NoteName(hz); got != want {
			t.Errorf("%g Hz is %q, want %q", hz, got, want)
		}
	}
}
