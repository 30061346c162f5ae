package export

import (
	"math"
	"path/filepath"

	"stemsketch/app/internal/mixer"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/files/wavfile"
)

func (j *job) writeSources(dir string) error {
	names, sources := SourceFiles(j.result.Sketch), len(j.result.Sketch.Sources)
	if j.options.Remainder && !j.result.SumsToInput() {
		j.warn("the sources sum to the input only together with %s", names[sources])
	} else {
		names = names[:sources]
	}
	var paths []string
	for _, name := range names {
		paths = append(paths, filepath.Join(dir, name))
	}
	remainder := mixer.Gains{Sources: make([]float64, sources), Remainder: 1}
	render := func(sounds [][][]float32, start int) error {
		if err := j.result.Render(sounds[:sources], start); err != nil || len(sounds) == sources {
			return err
		}
		return mixer.Mix(sounds[sources], j.rec, start, sounds[:sources], remainder)
	}
	return j.writeSounds(paths, func() renderer { return render })
}

func (j *job) writeRemix(path string, gains mixer.Gains) error {
	return j.writeSounds([]string{path}, func() renderer {
		blend := mixer.New(j.rec, j.result, gains)
		return func(sounds [][][]float32, start int) error { return blend.Read(sounds[0], start) }
	})
}

// A renderer fills a block of each file's sound (file × channel × samples) from sample start on.
type renderer func(sounds [][][]float32, start int) error

// writeSounds writes a WAV file to each path. newRenderer is called once for each goroutine.
func (j *job) writeSounds(paths []string, newRenderer func() renderer) error {
	writers := make([]*wavfile.Writer, len(paths))
	for i, path := range paths {
		draft, err := j.files.create(path)
		if err != nil {
			return err
		}
		spec := wavfile.Spec{Format: j.options.Format, Rate: j.rec.Rate(), Channels: j.rec.Channels(), Length: j.rec.Len(), DitherSeed: uint64(i)}
		writers[i], err = wavfile.NewWriter(draft, spec)
		if err != nil {
			return err
		}
	}
	// Long enough that the frames shared by neighbouring blocks cost little.
	block := max(128*j.result.Grid.Hop, 16*j.result.Grid.Window, 1<<15)
	err := j.pass(j.rec.Len(), block, func() func(from, to int) error {
		render, sounds := newRenderer(), buffer.PerSource(len(paths), j.rec.Channels(), min(block, j.rec.Len()))
		return func(from, to int) error {
			for i := range sounds {
				sounds[i] = buffer.Slice(sounds[i], 0, to-from)
			}
			if err := render(sounds, from); err != nil {
				return err
			}
			for i, sound := range sounds {
				if err := writers[i].Write(sound, from); err != nil {
					return err
				}
			}
			return nil
		}
	})
	for i, w := range writers {
		if clipped := w.Clipping(); clipped.Samples > 0 {
			j.warn("%s clips: %d samples exceed full scale, by up to %.1f dB; export as float32 to keep them",
				paths[i], clipped.Samples, 20*math.Log10(float64(clipped.Peak)))
		}
	}
	return err
}
