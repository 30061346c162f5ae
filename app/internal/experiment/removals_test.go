package experiment

import (
	"errors"
	"math"
	"testing"

	"stemsketch/internal/dsp/buffer"
)

func TestARemovalIsScoredWhileItsBoxLasts(t *testing.T) {
	c := steadyPair()
	c.Sources[0] = buffer.New(1, c.Len())
	if _, err := removals.Run(t.Context(), c, Options{}); !errors.Is(err, Unfit("its lead is silent")) {
		t.Errorf("with no sound to remove, the error is %v", err)
	}

	for i := range c.Rate * 3 / 10 { // a chirp from 0.6 to 0.9 s, and from 4 to 5.2 kHz
		at := float64(i) / float64(c.Rate)
		c.Sources[0][0][c.Rate*6/10+i] = float32(0.2 * math.Sin(2*math.Pi*at*(4000+2000*at)))
	}
	_, a, err := c.annotated(Options{}, boxWindow, 4)
	if err != nil {
		t.Fatal(err)
	}
	box, _ := a.Around(0)
	when, band := box.Bounds()
	if when.From < 0.35 || when.From > 0.6 || when.To < 0.9 || when.To > 1.15 || band.From < 2500 || band.From > 4000 || band.To < 5200 {
		t.Errorf("the box spans %v and %v", when, band)
	}
	var chirp, rest float64 // energies
	for i := int(float64(when.From) * float64(c.Rate)); i < int(float64(when.To)*float64(c.Rate)); i++ {
		chirp, rest = chirp+math.Pow(float64(c.Sources[0][0][i]), 2), rest+math.Pow(float64(c.Sources[1][0][i]), 2)
	}
	got := figures(t, removals, c, Options{})
	if want := 10 * math.Log10(rest/chirp); !(math.Abs(got["untouched"]-want) < 0.01) {
		t.Errorf("untouched, it scores %.2f dB, not %.2f", got["untouched"], want)
	}
	if !(got["gain"] > 10) || got["% helped"] != 100 || got["% harmed"] != 0 {
		t.Errorf("got %v", got)
	}
}
