package export

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"stemsketch/internal/corpus"
	"stemsketch/internal/files/arrayfile"
)

func TestTheManualsRecipeRebuildsASourceFromItsMask(t *testing.T) {
	const python = "/usr/bin/python3" // the one that the system's NumPy is for
	if exec.Command(python, "-c", "import numpy").Run() != nil {
		corpus.Missing(t, "this needs Python with NumPy; scripts/setup installs them")
	}
	rec, dir := mixture(10_001, 1), t.TempDir()
	report := must(Sources(t.Context(), dir, rec, separated(rec, lowAndHigh()), Options{Masks: NPY}))
	must(0, os.WriteFile(filepath.Join(dir, "x.raw"), arrayfile.AppendFloat32(nil, leftOf(rec)), 0o644))
	recipe := regexp.MustCompile("(?s)```python\n(.*?)```").FindSubmatch(must(os.ReadFile("../../../docs/reference/exports.md")))[1]
	cmd := exec.Command(python, "-c", string(recipe)+`np.save("y.npy", rebuild(np.fromfile("x.raw", "<f4"), ".", "high"))`)
	cmd.Dir = dir
	if said, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	rebuilt := must(arrayfile.Read(filepath.Join(dir, "y.npy")))[0].Data
	// Less the ends, where the engine also takes frames that lie beyond the masks.
	exported := leftOf(opened(t, report.Files[1], Options{}))
	for i := 256; i < len(exported)-256; i++ {
		if d := rebuilt[i] - exported[i]; len(rebuilt) != len(exported) || max(d, -d) > 1e-5 {
			t.Fatalf("sample %d is %g, and was exported as %g", i, rebuilt[i], exported[i])
		}
	}
}
