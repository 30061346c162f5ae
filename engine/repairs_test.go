package engine

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"stemsketch/audio"
	"stemsketch/audio/bsseval"
	"stemsketch/audio/synth"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

const takeRate = testRate

// take is eight seconds of swoops in stereo over faint hiss, after a second of hiss alone, and the same with
// hum and with clicks at 2.2 and 5.2 s.
func take() (clean [][]float32, faulty *audio.Recording) {
	random, clean, x := rand.New(rand.NewPCG(1, 2)), buffer.New(2, 8*takeRate), buffer.New(2, 8*takeRate)
	for c := range x {
		for i := range x[c] {
			at := float64(i) / takeRate
			u := math.Mod(at, 0.5)
			swoop := min(math.Floor(at), 1) * 0.1 * math.Pow(math.Sin(2*math.Pi*u), 4) * math.Sin(2*math.Pi*u*(500+200*math.Floor(at)+900*u))
			clean[c][i] = float32(swoop + 5e-4*random.NormFloat64())
			x[c][i] = clean[c][i] + float32(0.01*math.Sin(2*math.Pi*50*at)+0.005*math.Sin(2*math.Pi*150*at))
		}
		x[c][22*takeRate/10] += 0.7
		x[c][52*takeRate/10] -= 0.7
	}
	return clean, audio.FromSamples(takeRate, x)
}

func repairing(faults ...sketch.Fault) *sketch.Sketch {
	sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "take"}}}
	for _, fault := range faults {
		sk.AddRepair(fault, 1)
	}
	return sk
}

func descriptions(s *Snapshot) string {
	var all []string
	for _, r := range s.Repairs() {
		all = append(all, r.Description)
	}
	return strings.Join(all, "; ")
}

func TestRepairsAreStepsThatSayWhatTheyFoundAndOutliveSaving(t *testing.T) {
	clean, rec := take()
	countModels(t, func(int) { t.Error("a model ran") })
	sk := repairing(sketch.Hum, sketch.Clicks, sketch.Clipping)
	data, err := sk.Marshal("")
	if again, _ := sketch.Parse(data, ""); err != nil || !reflect.DeepEqual(again, sk) {
		t.Fatalf("the sketch does not come back (%v):\n%s", err, data)
	}
	s := settled(t, rec, sk, Settings{})
	if got := descriptions(s); got != "hum at 50 Hz with 2 partials; 2 clicks; no clipping" {
		t.Errorf("found %s", got)
	}
	sources := rendered(t, rec, s)
	checkSum(t, rec, sources)
	if got := bsseval.SDR(clean, sources[0]); got < 40 {
		t.Errorf("the take is restored to %.1f dB", got)
	}
	var file, again bytes.Buffer
	if err := s.Store(t.Context(), &file); err != nil || file.Len() > 2*rec.Len()*rec.Channels() {
		t.Fatalf("storing takes %d bytes (%v)", file.Len(), err)
	}
	restored, err := Restore(bytes.NewReader(file.Bytes()), rec, sk, Settings{})
	if err != nil || restored.State != Settled || !reflect.DeepEqual(restored.Repairs(), s.Repairs()) {
		t.Fatalf("the restored result differs (%v)", err)
	}
	if got := bsseval.SDR(sources[0], rendered(t, rec, restored)[0]); got < 85 {
		t.Errorf("the take comes back to %.1f dB", got)
	}
	if err := restored.Store(t.Context(), &again); err != nil || !bytes.Equal(again.Bytes(), file.Bytes()) {
		t.Errorf("saving again changes the result (%v)", err)
	}
}

// The file holds the two clicks of take. It is opened on silence, where no search could find them again.
func TestARepairOfVersion4SoundsAsItDid(t *testing.T) {
	data, err := os.ReadFile("testdata/version-4-clicks.result")
	if err != nil {
		t.Fatal(err)
	}
	rec := audio.FromSamples(takeRate, buffer.New(2, 8*takeRate))
	restored, err := Restore(bytes.NewReader(data), rec, repairing(sketch.Clicks), Settings{})
	if err != nil {
		t.Fatal(err)
	}
	clicks := rendered(t, rec, restored)[1][1]
	if first, second := clicks[22*takeRate/10], clicks[52*takeRate/10]; descriptions(restored) != "2 clicks" || math.Abs(float64(first-second)-1.4) > 0.01 {
		t.Errorf("%s of %.3f and %.3f", descriptions(restored), first, second)
	}
}

func TestARepairHasAnAmountARangeAndPlacesThatItSpares(t *testing.T) {
	_, rec := take()
	whole := settled(t, rec, repairing(sketch.Clicks), Settings{})
	half, spared, late := repairing(sketch.Clicks), repairing(sketch.Clicks), repairing(sketch.Clicks)
	half.Sources[1].Amount = 0.5
	spared.Marks = []sketch.Mark{absence(during(1, 2.15, 2.25), 1)}
	late.Sources[1].Time = &sketch.Span[sketch.Seconds]{From: 4, To: 99}
	for name, c := range map[string]struct {
		result        *Snapshot
		first, second float64
	}{
		"half":   {whole.With(half, Settings{}), 0.35, -0.35},
		"spared": {whole.With(spared, Settings{}), 0, -0.7},
		"late":   {settled(t, rec, late, Settings{}), 0, -0.7},
	} {
		clicks := rendered(t, rec, c.result)[1][0]
		first, second := float64(clicks[22*takeRate/10]), float64(clicks[52*takeRate/10])
		places := c.result.Repairs()[0].Places
		if c.result.State != Settled || math.Abs(first-c.first) > 0.01 || math.Abs(second-c.second) > 0.01 || math.Abs(float64(places[len(places)-1].Time.From)-5.2) > 0.001 {
			t.Errorf("%s: %.3f and %.3f are taken, at %v", name, first, second, places)
		}
	}
}

func TestARemoveBoxSaysWhatItHoldsAndCanBeOverruled(t *testing.T) {
	_, rec := take()
	mix := mixtureOf(t, rec)
	sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "take"}, {Name: "gone", Confined: true}}, Marks: []sketch.Mark{during(1, 2.18, 2.22), boxOf(1, 3, 8, 140, 160)}}
	sk.Marks[0].Channel = 2
	s := settled(t, rec, sk, Settings{})
	found, kept := s.Repairs(), rendered(t, rec, s)[0]
	if descriptions(s) != "a click; hum at 150 Hz" || found[1].Mark != 1 || found[1].Source != 1 {
		t.Fatalf("found %+v", found)
	}
	if !slices.Equal(kept[0][:3*takeRate], mix[0][:3*takeRate]) || math.Abs(float64(kept[1][22*takeRate/10])) > 0.15 {
		t.Error("the click must go from the second channel alone")
	}
	if hum, other := levelAt(kept[0], 150, 4, 7), levelAt(kept[0], 50, 4, 7); hum > -70 || other < -41 {
		t.Errorf("the boxed partial is left at %.0f dB, and the other at %.0f", hum, other)
	}
	overruled := sk.Clone()
	overruled.Marks[0].Cure, overruled.Marks[1].Cure = sketch.Dropout, sketch.Tone
	if got := descriptions(settled(t, rec, overruled, Settings{})); got != "no dropout; a tone at 150 Hz" {
		t.Errorf("overruled, it found %s", got)
	}
}

func TestABoxOnAFaintSoundDoesNotTakeTheSpeechOverIt(t *testing.T) {
	scene := synth.Take()
	rate, speech, events := scene.Mixture.Rate(), mixtureOf(t, scene.Sources[0])[0], mixtureOf(t, scene.Sources[1])[0]
	bark, ring := events[rate*55/10:][:rate*3/10], events[rate*74/10:][:rate*6/10]
	var gains []float64
	for i, at := range []float64{2, 4.1, 4.7, 7.1, 7.8, 10} {
		event, start := [][]float32{bark, ring}[i%2], int(at*float64(rate))
		x := slices.Clone(speech)
		under, end := x[start:][:len(event)], start+len(event)
		kernel.AddScaled(under, event, float32(math.Sqrt(kernel.Dot(under, under)/kernel.Dot(event, event)/50))) // at -17 dB
		rec := audio.FromSamples(rate, [][]float32{x})
		sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "take"}, {Name: "gone", Confined: true}}}
		sk.Marks = []sketch.Mark{during(1, sketch.Seconds(at-0.05), sketch.Seconds(end)/sketch.Seconds(rate)+0.05)}
		score := func(y []float32) float64 { return bsseval.SDR([][]float32{speech}, [][]float32{y}) }
		gains = append(gains, score(rendered(t, rec, settled(t, rec, sk, Settings{}))[0][0])-score(x))
	}
	t.Log(gains)
	if slices.Min(gains) < -2 || floats.Sum(gains) < 0 {
		t.Errorf("against leaving each sound in, the boxes gain %.1f dB", gains)
	}
}

func TestALongBoxTakesTheHissAndLeavesTheSpeech(t *testing.T) {
	scene := synth.Take()
	rate, random := scene.Mixture.Rate(), rand.New(rand.NewPCG(1, 2))
	speech := mixtureOf(t, scene.Sources[0])[0][:8*rate]
	x, level := slices.Clone(speech), math.Sqrt(kernel.Dot(speech, speech)/float64(len(speech)))
	for i := range x {
		x[i] += float32(0.1 * level * random.NormFloat64())
	}
	rec := audio.FromSamples(rate, [][]float32{x})
	// The second box leaves a sliver, against which all would stand out.
	for _, box := range []sketch.Mark{during(1, 0, 8), during(1, 0.1, 8), during(1, 2, 6)} {
		sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "take"}, {Name: "gone", Confined: true}}, Marks: []sketch.Mark{box}}
		from, to := int(float64(box.Time.From)*float64(rate)), int(float64(box.Time.To)*float64(rate))
		score := func(y []float32) float64 { return bsseval.SDR([][]float32{speech[from:to]}, [][]float32{y[from:to]}) }
		if gain := score(rendered(t, rec, settled(t, rec, sk, Settings{}))[0][0]) - score(x); !(gain > 3) {
			t.Errorf("in %v, the speech gains %.1f dB", *box.Time, gain)
		}
	}
}

func TestABoxThatIsDrawnOutGivesWhatANewOneWould(t *testing.T) {
	clean, _ := take()
	rec := audio.FromSamples(takeRate, buffer.Slice(clean, 0, 4*takeRate)) // both boxes are worked out from all of it
	boxUpTo := func(end sketch.Seconds) *sketch.Sketch {
		return &sketch.Sketch{Sources: []sketch.Source{{Name: "take"}, {Name: "gone", Confined: true}}, Marks: []sketch.Mark{during(1, 0.8, end)}}
	}
	e := startLive(t, rec)
	e.settle(t, boxUpTo(2.3), Settings{})
	drawnOut, fresh := e.settle(t, boxUpTo(3.6), Settings{}), settled(t, rec, boxUpTo(3.6), Settings{})
	if got := bsseval.SDR(rendered(t, rec, fresh)[1], rendered(t, rec, drawnOut)[1]); !(got > 60) {
		t.Errorf("what the two take agrees to %.1f dB", got)
	}
}

func TestASilencedRangeCanBeFilledWithRoomTone(t *testing.T) {
	clean, _ := take()
	rec := audio.FromSamples(takeRate, clean)
	sk := &sketch.Sketch{Sources: []sketch.Source{{Name: "talker"}, {Name: "rest"}}, Marks: []sketch.Mark{absence(during(0, 3, 5), 1)}}
	sk.Marks = append(sk.Marks, during(0, 0, 3), during(0, 5, 8))
	sk.Marks[1].Kind, sk.Marks[2].Kind = sketch.All, sketch.All
	sk.AddRepair(sketch.Holes, 1, 0)
	sources := rendered(t, rec, settled(t, rec, sk, Settings{Method: "klnmf"}))
	checkSum(t, rec, sources)
	if change := 10 * math.Log10(energyOf(sources[0], 7*takeRate/2, 9*takeRate/2)/energyOf(clean, 0, takeRate)); !(math.Abs(change) < 3) {
		t.Errorf("the range is at %+.1f dB of the room tone", change)
	}
}

func TestARangeOfTheNoiseFloorTakesThatNoiseFromEverywhere(t *testing.T) {
	clean, _ := take()
	rec := audio.FromSamples(takeRate, clean)
	countModels(t, func(int) { t.Error("a model ran") })
	twoSources := &sketch.Sketch{Sources: []sketch.Source{{Name: "take"}, {Name: "hiss"}}, Marks: []sketch.Mark{during(0, 2, 4), during(1, 0, 0.5)}}
	for _, sk := range []*sketch.Sketch{twoSources, withMarks(repairing(sketch.Noise), during(1, 0, 0.5))} {
		kept := rendered(t, rec, settled(t, rec, sk, Settings{}))[0]
		if fall := energyOf(clean, takeRate/2, takeRate*9/10) / energyOf(kept, takeRate/2, takeRate*9/10); fall < 50 || bsseval.SDR(clean, kept) < 35 {
			t.Errorf("with %d steps, the pause falls %.0f times, and the take is kept to %.1f dB", sk.Steps(), fall, bsseval.SDR(clean, kept))
		}
	}
}

func TestBadRepairsAreExplained(t *testing.T) {
	for want, body := range map[string]string{
		`the faults are "hum"`: `[{"name": "a"}], "then": [{"split": "a", "sources": [{"name": "b", "fault": "wow"}]}]`,
		"from 0 to 1":          `[{"name": "a"}], "then": [{"split": "a", "sources": [{"name": "b", "fault": "hum", "amount": 2}]}]`,
		"a step of its own":    `[{"name": "a"}, {"name": "b", "fault": "hum"}]`,
		`need a "fault"`:       `[{"name": "a"}, {"name": "b", "amount": 0.5}]`,
		`the cures are`:        `[{"name": "a"}, {"name": "b", "confined": true}], "marks": [{"source": "b", "shape": "box", "cure": "reverb"}]`,
	} {
		if _, err := sketch.Parse([]byte(`{"format": "stemsketch/1", "sources": `+body+"}"), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %s", err, want)
		}
	}
}
