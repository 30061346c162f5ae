package export

import (
	"fmt"
	"math"
	"path/filepath"

	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/wavfile"
)

func (j *job) writeSources(dir string) error {
	names := sourceNames(j.result.Sketch)
	sources := len(names)
	if j.options.Remainder && !j.result.SumsToInput() {
		names = append(names, "remainder")
		j.warn("the sources sum to the input only together with %s.wav", safeNames(names)[sources])
	}
	var paths []string
	for _, name := range safeNames(names) {
		paths = append(paths, filepath.Join(dir, name+".wav"))
	}
	return j.writeSounds(paths, len(names) > sources, func(parts [][][]float32) [][][]float32 { return parts })
}

func (j *job) writeRemix(path string, gains []float32) error {
	sources := len(j.result.Sketch.Sources)
	if len(gains) != sources && len(gains) != sources+1 {
		return fmt.Errorf("a remix of %d sources needs as many gains, not %d", sources, len(gains))
	}
	return j.writeSounds([]string{path}, len(gains) > sources, func(parts [][][]float32) [][][]float32 {
		for c, sum := range parts[0] {
			for i := range sum {
				sum[i] *= gains[0]
			}
			for g := 1; g < len(parts); g++ {
				kernel.AddScaled(sum, parts[g][c], gains[g])
			}
		}
		return parts[:1]
	})
}

// writeSounds renders the sources, and after them the remainder if asked. combine turns a block of
// these parts (part × channel × samples) into one block for each path, and may work in place.
func (j *job) writeSounds(paths []string, remainder bool, combine func(parts [][][]float32) [][][]float32) error {
	writers := make([]*wavfile.Writer, len(paths))
	for i, path := range paths {
		draft, err := j.files.create(path)
		if err != nil {
			return err
		}
		spec := wavfile.Spec{Format: j.options.Format, Rate: j.rec.Rate(), Channels: j.rec.Channels(), Length: j.rec.Len(), DitherSeed: uint64(i)}
		if writers[i], err = wavfile.NewWriter(draft, spec); err != nil {
			return err
		}
	}
	// Long enough that the frames shared by neighbouring blocks cost little.
	block := max(128*j.result.Grid.Hop, 16*j.result.Grid.Window, 1<<15)
	err := j.pass(j.rec.Len(), block, func() func(from, to int) error {
		parts := j.newParts(remainder, min(block, j.rec.Len()))
		return func(from, to int) error {
			if err := j.render(parts, from, to); err != nil {
				return err
			}
			for i, sound := range combine(parts) {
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

func (j *job) newParts(remainder bool, length int) [][][]float32 {
	parts := len(j.result.Sketch.Sources)
	if remainder {
		parts++
	}
	return buffer.PerSource(parts, j.rec.Channels(), length)
}

// render cuts parts to the block's length and fills them.
func (j *job) render(parts [][][]float32, from, to int) error {
	for _, part := range parts {
		for c := range part {
			part[c] = part[c][:to-from]
		}
	}
	sources := parts[:len(j.result.Sketch.Sources)]
	if err := j.result.Render(sources, from); err != nil || len(parts) == len(sources) {
		return err
	}
	remainder := parts[len(sources)]
	if err := j.rec.Read(remainder, from); err != nil {
		return err
	}
	for _, source := range sources {
		for c := range source {
			kernel.AddScaled(remainder[c], source[c], -1)
		}
	}
	return nil
}
