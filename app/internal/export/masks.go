package export

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"

	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/arrayfile"
)

// A MaskFormat is how masks are stored. The empty one means no masks.
type MaskFormat string

// NPY and MAT hold float32 arrays of bins × frames × sources; PNG is a picture for each source.
const (
	NPY MaskFormat = "npy"
	MAT MaskFormat = "mat"
	PNG MaskFormat = "png"
)

// MaskFormats lists the formats.
func MaskFormats() []MaskFormat { return []MaskFormat{NPY, MAT, PNG} }

func (f MaskFormat) validate() error {
	if f != "" && !slices.Contains(MaskFormats(), f) {
		return fmt.Errorf("there is no mask format %q; choose %s, %s or %s", string(f), NPY, MAT, PNG)
	}
	return nil
}

// windowShape names the window of package stft: sin(π(n + ½)/window), for analysis and for synthesis.
const windowShape = "sine"

// maskStages counts the passes of writeMasks.
const maskStages = 2

// A maskKind is the estimated masks or the drawn ones.
type maskKind struct {
	title, arrayName, pictureSuffix string
	fill                            func(dst []float32, frame int) // outputs × bins
}

func (j *job) writeMasks(dir string) error {
	sk, grid := j.result.Sketch, j.result.Grid
	// A raster has no claims for a confined source, so its marks are laid as plain ones. Steps do not cover each other.
	var rasters []*sketch.Raster
	for step := range sk.Steps() {
		marks := slices.DeleteFunc(slices.Clone(sk.Marks), func(m sketch.Mark) bool { return sk.Sources[m.Source].Step != step })
		rasters = append(rasters, sketch.Rasterize(&sketch.Sketch{Sources: make([]sketch.Source, len(sk.Sources)), Marks: marks}, grid))
	}
	outputs, bins := sk.Outputs(), grid.Bins()
	drawn := func(dst []float32, frame int) {
		clear(dst)
		for i, g := range outputs {
			if row := rasters[sk.Sources[g].Step].Row(frame); row != nil {
				copy(dst[i*bins:][:bins], row[g*bins:])
			}
		}
	}
	estimated := func(dst []float32, frame int) {
		all := make([]float32, len(sk.Sources)*bins)
		j.result.Masks(all, frame)
		for i, g := range outputs {
			copy(dst[i*bins:][:bins], all[g*bins:])
		}
	}
	for _, kind := range [maskStages]maskKind{
		{"estimated mask", "masks", ".mask.png", estimated},
		{"drawn marks", "masks-drawn", ".drawn.png", drawn},
	} {
		write := j.writeArray
		if j.options.Masks == PNG {
			write = j.writePictures
		}
		if err := write(dir, kind); err != nil {
			return err
		}
	}
	if j.options.Masks == NPY {
		return j.writeNPYAxes(dir)
	}
	return nil
}

func (j *job) writeArray(dir string, kind maskKind) error {
	bins, frames, sources := j.result.Grid.Bins(), j.result.Grid.Frames, len(j.result.Sketch.Outputs())
	before, after, err := j.aroundArray(bins, frames, sources)
	if err != nil {
		return err
	}
	draft, err := j.files.create(filepath.Join(dir, kind.arrayName+"."+string(j.options.Masks)))
	if err != nil {
		return err
	}
	offset := func(source, frame int) int64 { return int64(len(before)) + 4*int64(bins)*int64(source*frames+frame) }
	if _, err := draft.WriteAt(before, 0); err != nil {
		return err
	}
	if _, err := draft.WriteAt(after, offset(sources, 0)); err != nil {
		return err
	}
	return j.pass(frames, 1+(1<<17)/bins, func() func(from, to int) error {
		masks, encoded := make([]float32, sources*bins), make([][]byte, sources)
		return func(from, to int) error {
			for frame := from; frame < to; frame++ {
				kind.fill(masks, frame)
				for g := range encoded {
					encoded[g] = arrayfile.AppendFloat32(encoded[g], masks[g*bins:][:bins])
				}
			}
			for g, data := range encoded {
				if _, err := draft.WriteAt(data, offset(g, from)); err != nil {
					return err
				}
				encoded[g] = data[:0]
			}
			return nil
		}
	})
}

// aroundArray gives what a file holds before and after the masks' values.
func (j *job) aroundArray(shape ...int) (before, after []byte, err error) {
	if j.options.Masks == NPY {
		return arrayfile.NPYHeader(shape...), nil, nil
	}
	grid := j.result.Grid
	times, freqs := axes(grid)
	before, after, err = arrayfile.MATArray("masks", shape...)
	return slices.Concat(arrayfile.MATHeader(), before), slices.Concat(after,
		arrayfile.MATVector("times", times...),
		arrayfile.MATVector("freqs", freqs...),
		arrayfile.MATTexts("sources", outputNames(j.result.Sketch)),
		arrayfile.MATVector("rate", float64(grid.Rate)),
		arrayfile.MATVector("window", float64(grid.Window)),
		arrayfile.MATVector("hop", float64(grid.Hop)),
		arrayfile.MATTexts("window_shape", []string{windowShape}),
	), err
}

// writeNPYAxes puts beside a .npy file what a .mat file holds inside.
func (j *job) writeNPYAxes(dir string) error {
	grid := j.result.Grid
	times, freqs := axes(grid)
	methods := engine.Methods()
	method := methods[max(slices.IndexFunc(methods, func(m engine.Method) bool { return m.Name == j.result.Settings.Method }), 0)]
	settings := map[string]string{}
	for _, setting := range method.Settings {
		settings[setting.Name] = cmp.Or(j.result.Settings.Values[setting.Name], setting.Default)
	}
	description, err := json.MarshalIndent(map[string]any{
		"sources": outputNames(j.result.Sketch), "rate": grid.Rate, "window": grid.Window, "hop": grid.Hop, "window_shape": windowShape,
		"axes": []string{"frequency", "time", "source"}, "method": method.Name, "settings": settings,
	}, "", "  ")
	if err != nil {
		return err
	}
	if err := j.files.add(filepath.Join(dir, "masks-times.npy"), arrayfile.NPYVector(times)); err != nil {
		return err
	}
	if err := j.files.add(filepath.Join(dir, "masks-freqs.npy"), arrayfile.NPYVector(freqs)); err != nil {
		return err
	}
	return j.files.add(filepath.Join(dir, "masks.json"), append(description, '\n'))
}

// axes gives the centre of each frame in seconds and of each bin in hertz.
func axes(grid sketch.Grid) (times, freqs []float64) {
	times, freqs = make([]float64, grid.Frames), make([]float64, grid.Bins())
	for frame := range times {
		times[frame] = float64(grid.Time(frame))
	}
	for bin := range freqs {
		freqs[bin] = float64(grid.Freq(bin))
	}
	return times, freqs
}
