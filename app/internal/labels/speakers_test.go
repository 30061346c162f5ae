package labels

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"stemsketch/engine/sketch"
)

// In each of these Ann speaks from 1 to 4 s and from 8 to 9.5 s, and Bo from 3.5 to 7 s.
const (
	diarised = "SPEAKER pond 1 1.000 3.000 <NA> <NA> Ann <NA> <NA>\nSPEAKER pond 1 3.500 3.500 <NA> <NA> Bo <NA> <NA>\n" +
		"SPEAKER pond 1 8.000 1.500 <NA> <NA> Ann <NA> <NA>\n"
	teamsTranscript = "WEBVTT - a talk\n\nNOTE Cy: not a cue\n\nid-1\n00:01.000 --> 00:04.000 align:start\n<v Ann>Listen: it is\nlate.</v>\n\n" +
		"00:03.500 --> 00:07.000\n<v.loud Bo>Yes.\n\n00:00:08.000 --> 00:00:09.500\n<v Ann>So.\n"
	zoomTranscript = "WEBVTT\n\n1\n00:00:01.000 --> 00:00:02.000\nAnn: At 10:30,\nmind you: sharp.\n\n2\n00:00:02.000 --> 00:00:04.000\nAnn: Go.\n\n" +
		"3\n00:00:03.500 --> 00:00:07.000\nBo: Yes.\n\n4\n00:00:08.000 --> 00:00:09.500\nAnn: So.\n"
	elanRows = "Ann\t\t00:00:01.000\t1.0\t00:00:04.000\t4.0\t00:00:03.000\t3.0\tIt is late.\nAnn\t\t00:00:08.000\t8.0\t00:00:09.500\t9.5\t00:00:01.500\t1.5\t\n" +
		"Bo\t\t00:00:03.500\t3.5\t00:00:07.000\t7.0\t00:00:03.500\t3.5\t42\n"
	elanColumns = "\"#file:///pond.wav -- offset: 0\"\nBegin Time - ss.msec\tBegin Time - msec\tEnd Time - ss.msec\tEnd Time - msec\tAnn\tBo\t\n" +
		"1.0\t1000\t4.0\t4000\tIt is late.\t\n3.5\t3500\t7.0\t7000\t\tYes.\n8.0\t8000\t9.5\t9500\tSo.\t\n"

	annAndBo = "[Ann Bo] 0:{1 3.5}{-Inf +Inf} 1:{4 7}{-Inf +Inf} 0:{8 9.5}{-Inf +Inf}"
)

func subRip(texts ...string) (file string) {
	for i, times := range []string{"01,000 --> 00:00:04,000", "03,500 --> 00:00:07,000", "08,000 --> 00:00:09,500", "09,600 --> 00:00:09,900"}[:len(texts)] {
		file += fmt.Sprintf("%d\n00:00:%s\n%s\n\n", i+1, times, texts[i])
	}
	return file
}

func TestWhoSpeaksWhenIsReadAlikeFromEveryLayout(t *testing.T) {
	read := pond(t)
	for name, text := range map[string]string{
		"Audacity":                     "1\t4\tAnn\n3.5\t7\tBo\n8\t9.5\tAnn\n",
		"a table":                      "start,end,speaker,text\n1,4,Ann,Late.\n3.5,7,Bo,Yes.\n8,9.5,Ann,So.\n",
		"RTTM":                         diarised,
		"RTTM with no name":            strings.ReplaceAll(diarised, "pond", "waveform"),
		"RTTM of a converted file":     strings.ReplaceAll(diarised, " pond ", "\tpond.wav   "),
		"RTTM of a corpus":             ";; turns\nSPKR-INFO pond 1 <NA> <NA> <NA> unknown Ann <NA>\nSPEAKER pond2 1 0 9 <NA> <NA> Cy <NA>\n" + diarised,
		"WebVTT with voices":           teamsTranscript,
		"WebVTT of Zoom":               zoomTranscript,
		"SubRip of WhisperX":           subRip("[Ann]: Late.", "[Bo]: Yes.", "[Ann]: <u>So</u>.", "Note: nobody's"),
		"SubRip with styles":           subRip(`{\an8}<i>Ann:</i>`+"\nLate.", "- Bo : Oui.", "&gt;&gt; Ann: So.", "[music]"),
		"ELAN":                         elanRows,
		"ELAN in milliseconds":         "Ann\t1000\t4000\tLate.\nAnn\t8000\t9500\tSo.\nBo\t3500\t7000\tYes.\n",
		"ELAN with frames":             "Ann\t\t1.0\t00:00:01:00\t4.0\t00:00:04:00\ta\nAnn\t\t8.0\t00:00:08:00\t9.5\t00:00:09:12\ta\nBo\t\t3.5\t00:00:03:12\t7.0\t00:00:07:00\ta\n",
		"ELAN with participants":       "A-text\tAnn\t1.0\t4.0\tLate.\nA-text\tAnn\t8.0\t9.5\tSo.\nA-gloss\tAnn\t1.0\t2.0\tlate\nB-text\tBo\t3.5\t7.0\tYes.\n",
		"ELAN with tiers at names":     "tx@Ann\t\t1.0\t4.0\tLate.\ntx@Ann\t\t8.0\t9.5\tSo.\nft@Ann\t\t1.0\t4.0\tSpät.\ntx@Bo\t\t3.5\t7.0\tYes.\n",
		"ELAN with one tier":           `"who","",1.0,4.0,3.0,"Ann"` + "\n" + `"who","",3.5,7.0,3.5,"Bo"` + "\n" + `"who","",8.0,9.5,1.5,"Ann"` + "\n",
		"ELAN with thousands":          "Ann\t1,000\t4,000\tLate.\nAnn\t8,000\t9,500\tSo.\nBo\t3,500\t7,000\tYes.\n",
		"ELAN in another language":     strings.NewReplacer("Begin Time", "Begintijd", "End Time", "Eindtijd").Replace(elanColumns),
		"ELAN in moved columns":        "Ann\tBo\tEND TIME - MSEC\tBEGIN TIME - MSEC\nLate.\t\t4000\t1000\n\tYes.\t7000\t3500\nSo.\t\t9500\t8000\n",
		"ELAN with a row of sums":      "Ann\t1.0\t4.0\tLate.\nAnn\t8.0\t9.5\tSo.\nBo\t3.5\t7.0\tYes.\nTotal\t12.5\t20.5\n",
		"ELAN with a sum of durations": elanRows + "Total\t\t\t\t\t\t\t8.0\n",
		"ELAN in columns":              elanColumns,
	} {
		for _, lineEnd := range []string{"\n", "\r\n"} {
			if got, _, _ := read(strings.ReplaceAll(text, "\n", lineEnd)); got != annAndBo {
				t.Errorf("%s gives %s", name, got)
			}
		}
	}
}

func TestATranscriptSaysNoMoreThanItKnows(t *testing.T) {
	read := pond(t)
	for text, want := range map[string]string{
		subRip("(speaker 0) Late.", "(speaker ?) Yes.", "(speaker 1) So."): "[speaker 0 speaker 1] 0:{1 4}{-Inf +Inf} 1:{8 9.5}{-Inf +Inf}: marks: 1 of the 3 subtitles do not say",
		subRip("Ann: Late.", "Bo: Yes.", "- Ann: So.\n- Bo: No."):          "[Ann Bo] 0:{1 3.5}{-Inf +Inf} 1:{4 7}{-Inf +Inf}: ",
		subRip("It is late.", "Here is the thing: no.", "So."):             "no subtitle says who speaks",
		"Ann\t1.0\t2.0\ta\nTotal\t3.0\t4.0\ta\nTotal\t5.0\t6.0\ta\n":       "[Ann Total]",
		"Ann\t1.0\t2.0\ta\nBo\t3.0\t4.0\ta\nTotal\t4.0\t6.0\n":             "line 3 is left out as a row of sums",
		"WEBVTT\n": "no subtitle says who speaks",
		strings.Replace(zoomTranscript, "00:00:07.000", "soon", 1):     "line 13 needs a start and a later end",
		strings.Replace(diarised, "3.500 3.500", "3.500 <NA>", 1):      "line 2 needs a start and a duration",
		diarised + "SPEAKER pond 1 9.5 0.2\n":                          "line 4 needs",
		"Ann\t\t1.0\t3.0\ta\nAnn\t\t8.0\t1.5\tb\n":                     "line 2 needs a begin time and a later end",
		"Ann\t\t00:00:01:00\t00:00:03:00\ta\n":                         "export both as hh:mm:ss.ms",
		"Ann\t\t1.0\t3.0\ta\tpond.eaf\nAnn\t\t2.0\t4.0\ta\tlake.eaf\n": "several ELAN files",
		"Ann\t1,000\t4,000\ta\nBo\t5,000\t1,208,125\tb\n":              "0:{1 4}{-Inf +Inf} 1:{5 1208.125}",
		"1\t9\tband\n3\t4\tcough\n":                                    `0:{1 3}{-Inf +Inf} 0:{4 9}{-Inf +Inf} 1:{3 4}{-Inf +Inf}: marks: "cough" is never labelled alone`,
	} {
		if got, warnings, _ := read(text); !strings.Contains(got+": "+warnings, want) {
			t.Errorf("%q gives %s: %s, not %s", text, got, warnings, want)
		}
	}
}

func readTurns(t *testing.T, text string) *File {
	path := t.TempDir() + "/turns"
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	f, err := Read(path, tenSeconds)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestConfinedTurnsKeepTheirOverlaps(t *testing.T) {
	sk, _, err := readTurns(t, diarised).Confined(nil, nil)
	if got := summary(sk, err); got != "[Ann Bo rest] 0:{1 4}{-Inf +Inf} 1:{3.5 7}{-Inf +Inf} 0:{8 9.5}{-Inf +Inf}" {
		t.Errorf("got %s", got)
	}
}

func TestThoseWhoSpeakLongestAreTheMainSpeakers(t *testing.T) {
	text := diarised
	for i := range 3 { // often, but briefly
		text += fmt.Sprintf("SPEAKER pond 1 0.%d 0.05 <NA> <NA> Cy <NA> <NA>\nSPEAKER pond 1 7.%d 0.06 <NA> <NA> Di <NA> <NA>\n", i, i)
	}
	f := readTurns(t, text)
	if got := f.MainSpeakers(3); !slices.Equal(got, []string{"Ann", "Bo"}) || f.MainSpeakers(4) != nil {
		t.Errorf("got %q for three sources, and %q for four", got, f.MainSpeakers(4))
	}
	if got := readTurns(t, "1\t2\towl\n3\t4\tfrog\n5\t6\tcrow\n").MainSpeakers(2); got != nil {
		t.Errorf("plain labels have the speakers %q", got)
	}
}

func TestASourceIsMarkedJustWhereItIsLabelledAlone(t *testing.T) {
	const seconds, sources = 40, 3
	rapid.Check(t, func(t *rapid.T) {
		var labels []label
		for g := range sources { // so that each has an example
			labels = append(labels, label{text: fmt.Sprint(g), mark: box(float64(seconds+g), float64(seconds+g+1))})
		}
		var labelled, marked [seconds + sources]uint // sets of sources, by second
		for range rapid.IntRange(0, 12).Draw(t, "labels") {
			g, m := rapid.IntRange(0, sources-1).Draw(t, "source"), box(float64(rapid.IntRange(0, seconds).Draw(t, "a")), float64(rapid.IntRange(0, seconds).Draw(t, "b")))
			labels = append(labels, label{text: fmt.Sprint(g), mark: m})
			for s := int(m.Time.From); s < int(m.Time.To); s++ {
				labelled[s] |= 1 << g
			}
		}
		b := &builder{sketch: &sketch.Sketch{}}
		if err := b.add(labels, nil, 1); err != nil {
			t.Fatal(err)
		}
		b.cutOverlaps(0)
		for _, m := range b.sketch.Marks {
			for s := int(m.Time.From); s < int(m.Time.To); s++ {
				marked[s] |= 1 << m.Source
			}
		}
		for s, want := range labelled[:seconds] {
			if want&(want-1) != 0 { // several
				want = 0
			}
			if marked[s] != want {
				t.Fatalf("second %d is marked for %03b, not %03b", s, marked[s], want)
			}
		}
	})
}
