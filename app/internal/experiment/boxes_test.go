package experiment

import (
	"math"
	"reflect"
	"testing"

	"stemsketch/audio/bsseval"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/corpus"
	"stemsketch/internal/dsp/buffer"
)

// figures runs an experiment, and returns its first row by column.
func figures(t *testing.T, e Experiment, c Clip, o Options) map[string]float64 {
	t.Helper()
	table, err := e.Run(t.Context(), c, o)
	if err != nil || len(table.Rows[0].Values) != len(table.Columns) {
		t.Fatalf("%s (error: %v):\n%s", e.Name, err, table)
	}
	byColumn := map[string]float64{}
	for i, column := range table.Columns {
		byColumn[column] = table.Rows[0].Values[i]
	}
	return byColumn
}

func TestLazyHalvesTheMixtureAndPasteMovesOnlyWhatIsMarked(t *testing.T) {
	c := Clip{Rate: 8000, Names: []string{"low", "high"}, Sources: buffer.PerSource(2, 1, 16000)}
	for g, pitch := range []float64{300, 2000} {
		for i := range c.Len() {
			c.Sources[g][0][i] = float32(math.Sin(2 * math.Pi * pitch * float64(i) / 8000))
		}
	}
	grid := sketch.Grid{Rate: c.Rate, Window: 256, Hop: 64, Frames: 251}
	box := func(source int, low, high sketch.Hertz) []sketch.Mark {
		return []sketch.Mark{{Source: source, Shape: sketch.Box, Strength: 1, Freq: &sketch.Span[sketch.Hertz]{From: low, To: high}}}
	}
	check := func(name string, estimates []Sound, want float64) {
		if got := bsseval.MeanSDR(c.Sources, estimates); math.Abs(got-want) > 0.1 {
			t.Errorf("%s scores %.2f dB, not %.2f", name, got, want)
		}
	}
	// The error is half of both tones, then half of one, then the whole of one.
	check("an equal split", c.lazy(nil, grid), 10*math.Log10(2))
	check("one marked tone", c.lazy(box(0, 0, 1000), grid), 10*math.Log10(4))
	check("a wrong box on the truth", c.paste(c.Sources, box(1, 0, 1000), grid), 0)
}

func TestKindsAreAveragedApartAndTheWorstClipIsShown(t *testing.T) {
	var tables []Table
	for _, row := range []Row{{"song", []float64{9, 5}}, {"birds", []float64{3, -1}}, {"song", []float64{12, 2}}} {
		tables = append(tables, Table{Columns: []string{"SDR", worst + "gain"}, Rows: []Row{row}})
	}
	want := []Row{{"birds (1)", []float64{3, -1}}, {"song (2)", []float64{10.5, 2}}, {"all (3)", []float64{8, -1}}}
	if got := meanByKind(tables).Rows; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
	if kind := (Clip{Dir: "field-2/talkers-wsj-1/"}).Kind(); kind != "talkers" {
		t.Errorf("the kind is %q", kind)
	}
}

func TestHarmfulCorrectionsAreCounted(t *testing.T) {
	got := curveTable("song", []float64{5, 7, 6.5, 6.45, 8, 9}, 8.5, 4)
	want := Table{
		Columns: []string{"after 0", "after 1", "after 2", "after 4", "after 5", "paste", "lazy", "% harmful", "worst step"},
		Rows:    []Row{{"song", []float64{5, 7, 6.5, 8, 9, 8.5, 4, 20, -0.5}}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%s", got)
	}
}

func TestSimulatedGesturesSeparateTwoTones(t *testing.T) {
	o := Options{Settings: engine.Settings{Method: "klnmf", Restarts: 1, Iterations: 15}}
	if got := figures(t, fewBoxes, steadyPair(), o); !(got["lazy"] > 4 && got["oracle"] > got["lazy"] && got["klnmf"] > 4) {
		t.Errorf("boxes: %v", got)
	}
	o.Rounds = 3
	if got := figures(t, corrections, steadyPair(), o); !(got["after 3"] > got["after 0"]+0.5 && got["paste"] > got["after 0"]) {
		t.Errorf("corrections: %v", got)
	}
	if got := figures(t, harmonicBrush, steadyPair(), o); !(got["brush"] > 6 && got["% on pitch"] > 80) {
		t.Errorf("brush: %v", got)
	}
	if got := figures(t, questions, steadyPair(), Options{}); !(got["asked SDR"] > 4 && got["random SDR"] > 4) {
		t.Errorf("questions: %v", got)
	}
}

func TestAutoMakesMoreOfThreeBoxesOnARealSongThanNMF(t *testing.T) {
	clip, err := Load(t.Context(), corpus.Path(t, "stems", "medleydb-rock"), 10)
	if err != nil {
		t.Fatal(err)
	}
	learned := figures(t, fewBoxes, clip, Options{})["auto"]
	plain := figures(t, fewBoxes, clip, Options{Settings: engine.Settings{Method: "klnmf"}})["klnmf"]
	if !(learned > plain+2) {
		t.Errorf("auto gives %.1f dB, and klnmf %.1f", learned, plain)
	}
}

func TestRefiningNeverHarmsARealEnsembleAndHelpsItsDuets(t *testing.T) {
	gain := func(name string) float64 {
		clip, err := Load(t.Context(), corpus.Path(t, "field", "chamber-"+name), 10)
		if err != nil {
			t.Fatal(err)
		}
		gain := figures(t, refinement, clip, Options{Seconds: 10, Leads: []string{"soprano", "flute", "saxophone", "violin"}})["gain"]
		if !(gain > -0.1) {
			t.Errorf("%s loses %.2f dB", name, -gain)
		}
		return gain
	}
	for _, name := range []string{"cantoria", "urmp-12", "urmp-35"} {
		gain(name)
	}
	if mean := (gain("flute-clarinet") + gain("saxophone-tuba")) / 2; !(mean > 0.1) {
		t.Errorf("the duets of winds gain %.2f dB", mean)
	}
}

func TestRefiningGainsWhatTheDocsSayOnFourPitchedLines(t *testing.T) {
	const least = 1.2 // dB: within a decibel of the figure in docs/methods/cmf.md
	mean := 0.0
	for _, name := range []string{"bach10-01", "bach10-02"} {
		clip, err := Load(t.Context(), corpus.Path(t, "stems", name), 30)
		if err != nil {
			t.Fatal(err)
		}
		mean += figures(t, refinement, clip, Options{Seconds: 30, EverySource: true})["gain"] / 2
	}
	if !(mean > least) {
		t.Errorf("the quartets gain %.2f dB", mean)
	}
	t.Logf("%.2f dB", mean)
}
