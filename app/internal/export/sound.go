package export

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"

	"stemsketch/app/internal/mixer"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/parallel"
)

func (j *job) writeSources(dir string) error {
	names, sources := j.options.SourceFiles(j.result.Sketch), len(j.result.Sketch.Sources)
	wanted := j.options.wanted(sources) // of the names
	if j.options.Remainder && !j.result.SumsToInput() {
		j.warn("the sources sum to the input only together with %s", names[sources])
		wanted = append(wanted, sources)
	}
	var paths []string
	for _, i := range wanted {
		paths = append(paths, filepath.Join(dir, names[i]))
	}
	remainder := mixer.Gains{Sources: make([]float64, sources), Remainder: 1}
	return j.writeSounds(paths, wanted, sources+1, func() renderer {
		return func(sounds [][][]float32, start int) error {
			if err := j.result.Render(sounds[:sources], start); err != nil || !slices.Contains(wanted, sources) {
				return err
			}
			return mixer.Mix(sounds[sources], j.rec, start, sounds[:sources], remainder)
		}
	})
}

func (j *job) writeRemix(path string, gains mixer.Gains) (err error) {
	j.options.Format, err = FormatFor(path, j.options.Format)
	if err != nil {
		return err
	}
	return j.writeSounds([]string{path}, []int{0}, 1, func() renderer {
		blend := mixer.New(j.rec, j.result, gains)
		return func(sounds [][][]float32, start int) error { return blend.Read(sounds[0], start) }
	})
}

// A renderer fills a block of sounds (sound × channel × samples) from sample start on.
type renderer func(sounds [][][]float32, start int) error

// writeSounds writes the wanted ones of so many sounds to the paths. newRenderer is called once for each goroutine.
func (j *job) writeSounds(paths []string, wanted []int, count int, newRenderer func() renderer) (err error) {
	if err := j.options.Format.check(j.rec.Channels()); err != nil {
		return err
	}
	files := make([]*soundFile, len(paths))
	for i, path := range paths {
		files[i], err = j.createSound(path, wanted[i])
		if err != nil {
			return err
		}
	}
	// Long enough that the frames shared by neighbouring blocks cost little.
	block := max(128*j.result.Grid.Hop, 16*j.result.Grid.Window, 1<<15)
	first, end := j.samples()
	err = j.pass(end-first, block, func() func(from, to int) error {
		render, sounds := newRenderer(), buffer.PerSource(count, j.rec.Channels(), min(block, end-first))
		return func(from, to int) error {
			for i := range sounds {
				sounds[i] = buffer.Slice(sounds[i], 0, to-from)
			}
			err := render(sounds, first+from)
			for i := 0; i < len(files) && err == nil; i++ {
				err = files[i].Write(sounds[wanted[i]], from)
			}
			return err
		}
	})
	if err != nil {
		return err
	}
	j.warnOfLosses(files)
	failures := make([]error, len(files))
	parallel.For(j.options.Threads, len(files), func(_, i int) { failures[i] = j.encode(files[i]) })
	return cmp.Or(failures...)
}

func (j *job) warnOfLosses(files []*soundFile) {
	for _, f := range files {
		if clipped := f.Clipping(); clipped.Samples > 0 {
			j.warn("%s clips: %d samples exceed full scale, by up to %.1f dB; export as float32 to keep them",
				f.path, clipped.Samples, 20*math.Log10(float64(clipped.Peak)))
		}
	}
	if e := j.options.Format.encoding(); e.rateFor(j.rec.Rate()) < j.rec.Rate() {
		j.warn("%s files hold no rate above %d Hz, so the highest sound is lost; export as WAV or FLAC to keep it", e.extension, e.rateFor(j.rec.Rate()))
	}
}
