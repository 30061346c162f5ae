package cli

import (
	"os"
	"testing"
)

func TestSketchMayBeLabelsOrAnExportedMask(t *testing.T) {
	enterTwoTones(t, 1)
	const labels = "0,0\t2,0\tlow\r\n\\\t0\t500\r\n0,0\t2,0\thigh\r\n\\\t2000\t3000\r\n"
	if err := os.WriteFile("labels.txt", []byte(labels), 0o644); err != nil {
		t.Fatal(err)
	}
	succeed(t, "separate mix.wav --method klnmf --sketch labels.txt --masks npy --out first")
	succeed(t, "separate mix.wav --method klnmf --sketch first/masks.npy --out second")
	for _, out := range []string{"first", "second"} {
		if scores := scoresOf(t, "truth", out); scores["low"].SDR < 15 || scores["high"].SDR < 15 {
			t.Errorf("%s: %+v", out, scores)
		}
	}
}
