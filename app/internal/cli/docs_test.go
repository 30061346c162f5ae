package cli

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/audio/wavfile"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// examplesIn gives the code blocks of one language, by the name of their page.
func examplesIn(t *testing.T, language string) map[string][]string {
	t.Helper()
	pages, _ := filepath.Glob("../../../docs/*.md")
	inFolders, _ := filepath.Glob("../../../docs/*/*.md")
	block, found := regexp.MustCompile("(?s)```"+language+"\n(.*?)```"), map[string][]string{}
	for _, page := range slices.Concat(pages, inFolders, []string{"../../../README.md"}) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range block.FindAllStringSubmatch(string(text), -1) {
			found[filepath.Base(page)] = append(found[filepath.Base(page)], match[1])
		}
	}
	if len(found) < 3 {
		t.Fatalf("only %d pages have examples in %s", len(found), language)
	}
	return found
}

func TestTheCommandsThatTheDocsShowSucceed(t *testing.T) {
	command := regexp.MustCompile(`(?m)^(?:\./)?stemsketch ([^#\n]*)`)
	placeholder := regexp.MustCompile(`\b[A-Z]{3,}\b`)
	for page, blocks := range examplesIn(t, "sh") {
		t.Run(page, func(t *testing.T) {
			for _, block := range blocks {
				t.Chdir(t.TempDir())
				for _, line := range command.FindAllStringSubmatch(block, -1) {
					if !placeholder.MatchString(line[1]) {
						runExample(t, line[1])
					}
				}
			}
		})
	}
}

func runExample(t *testing.T, line string) {
	t.Helper()
	args := regexp.MustCompile(`'[^']*'|\S+`).FindAllString(line, -1)
	for i := range args {
		args[i] = strings.Trim(args[i], "'")
		if i > 0 && !strings.HasPrefix(args[i], "-") && (!strings.HasPrefix(args[i-1], "-") || args[i-1] == "--sketch") {
			provide(t, args[i])
		}
	}
	var said strings.Builder
	if execute(t.Context(), nil, args, &said, &said) != success {
		t.Errorf("%s: %s", line, &said)
	}
}

// provide makes the input that an example names, unless an earlier command has.
func provide(t *testing.T, name string) {
	t.Helper()
	if _, err := os.Stat(name); err == nil {
		return
	}
	const rate, seconds = 8000, 14 // the examples' marks and ranges begin before that
	low, high := twoVoices(rate, true)
	for i := range low {
		low[i], high[i] = low[i]+high[i], low[i]+high[i]/2
	}
	repeats := seconds*rate/len(low) + 1
	channels := [][]float32{slices.Repeat(low, repeats)}
	if strings.HasPrefix(name, "song") {
		channels = append(channels, slices.Repeat(high, repeats))
	}
	err := os.MkdirAll(filepath.Dir(name), 0o755)
	switch filepath.Ext(name) {
	case ".wav":
		err = wavfile.Save(name, audio.FromSamples(rate, channels))
	case ".mp4":
		provide(t, "sound.wav")
		tool(t, "ffmpeg -f lavfi -i testsrc=s=32x32:r=5:d=14 -i sound.wav "+name)
	case ".json":
		err = os.WriteFile(name, []byte(strings.NewReplacer("low", "voice", "high", "drums").Replace(twoTonesSketch)), 0o644)
	case ".txt":
		err = os.WriteFile(name, []byte("1.0\t1.5\tcough\n"), 0o644)
	case ".rttm":
		err = os.WriteFile(name, []byte("SPEAKER interview 1 0.0 1.0 <NA> <NA> a <NA> <NA>\nSPEAKER interview 1 1.0 1.0 <NA> <NA> b <NA> <NA>\n"), 0o644)
	case project.Extension:
		provide(t, "mix.wav")
		provide(t, "sketch.json")
		saveProject(t)
		err = os.Rename("p.stemsketch", name)
	case "":
		provide(t, filepath.Join(name, "vocals.wav"))
		err = wavfile.Save(filepath.Join(name, "drums.wav"), audio.FromSamples(rate, [][]float32{slices.Repeat(high, repeats)}))
	default:
		err = errors.New("this test cannot make such a file")
	}
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
}

func TestTheJSONThatTheDocsShowIsRead(t *testing.T) {
	const format = `{"format": "stemsketch/1", `
	for page, blocks := range examplesIn(t, "json") {
		for _, text := range blocks {
			switch {
			case strings.HasPrefix(text, `{"name"`):
				text = format + `"sources": [` + text + `, {"name": "other"}]}`
			case strings.HasPrefix(text, `{"source"`):
				text = format + `"sources": [{"name": "voice"}, {"name": "guitar"}], "marks": [` + strings.ReplaceAll(text, "}\n{", "},{") + "]}"
			case strings.HasPrefix(text, `"sources"`):
				text = format + text + "}"
			}
			path, read := filepath.Join(t.TempDir(), "example.json"), sketch.Load
			if strings.Contains(text, "stemsketch-dictionary") {
				read = engine.DictionarySketch
			}
			err := os.WriteFile(path, []byte(text), 0o644)
			if err == nil {
				_, err = read(path)
			}
			if err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}
