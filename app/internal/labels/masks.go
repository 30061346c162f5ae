package labels

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/arrayfile"
	"stemsketch/internal/files/textfile"
)

// maskFile is an array of bins × frames × sources, and what its file says about it.
type maskFile struct {
	bins, frames int
	planes       [][]float32 // by source: frames × bins

	Sources           []string
	Rate, Window, Hop float64 // 0 if unknown
}

func importMasks(path string, rec *audio.Recording, base *sketch.Sketch) (*sketch.Sketch, error) {
	arrays, err := arrayfile.Read(path)
	if err != nil {
		return nil, err
	}
	f, err := findMasks(arrays)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if arrays[0].Name == "" {
		f.readDescription(path)
	}
	sk, err := f.over(base, rec)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return sk, nil
}

// findMasks takes the variable "masks", or else the largest, and the variables that describe it.
func findMasks(arrays []arrayfile.Array) (*maskFile, error) {
	f := &maskFile{}
	var masks arrayfile.Array
	numbers := map[string]*float64{"rate": &f.Rate, "window": &f.Window, "hop": &f.Hop}
	for _, a := range arrays {
		switch {
		case a.Name == "sources":
			f.Sources = a.Text
		case numbers[a.Name] != nil && len(a.Data) == 1:
			*numbers[a.Name] = float64(a.Data[0])
		case masks.Name != "masks" && (a.Name == "masks" || len(a.Data) > len(masks.Data)):
			masks = a
		}
	}
	shape := masks.Shape
	if len(shape) < 2 || len(shape) > 3 || shape[0] < 2 || len(masks.Data) == 0 || len(shape) == 3 && shape[2] > sketch.MaxSources {
		return nil, fmt.Errorf("a mask must be bins × frames, or bins × frames × up to %d sources, but this has the shape %v", sketch.MaxSources, shape)
	}
	f.bins, f.frames = shape[0], shape[1]
	const rounding = 1e-3
	for i, v := range masks.Data {
		if !(math.Abs(float64(v)) <= 1+rounding) {
			return nil, fmt.Errorf("the mask is %g at bin %d of frame %d, but it must be from 0 to 1, or down to -1 where a source is absent",
				v, i%f.bins, i/f.bins%f.frames)
		}
		masks.Data[i] = min(max(v, -1), 1)
	}
	f.planes = slices.Collect(slices.Chunk(masks.Data, f.bins*f.frames))
	return f, nil
}

// readDescription looks beside a .npy file, which holds no names, for the JSON that an export writes.
func (f *maskFile) readDescription(path string) {
	for _, name := range []string{strings.TrimSuffix(path, filepath.Ext(path)) + ".json", filepath.Join(filepath.Dir(path), "masks.json")} {
		described := *f
		data, err := textfile.Load(name, 1<<20, textfile.Decode)
		if err == nil && json.Unmarshal(data, &described) == nil && int(described.Window)/2+1 == f.bins {
			*f = described
			return
		}
	}
}

// spacing gives the distance between frames and between bins. An array that does not say is taken
// to reach half the recording's rate, and to span it with a usual hop if one fits.
func (f *maskFile) spacing(rec *audio.Recording) (sketch.Seconds, sketch.Hertz, error) {
	length := sketch.Duration(rec)
	if f.Rate > 0 && f.Window > 0 && f.Hop > 0 {
		step := sketch.Seconds(f.Hop / f.Rate)
		if own := step * sketch.Seconds(f.frames-1); math.Abs(float64(own-length)) > 2*f.Window/f.Rate {
			return 0, 0, fmt.Errorf("the mask is %.2f s long, but the recording is %.2f s; choose the mask that was made from it", own, length)
		}
		return step, sketch.Hertz(f.Rate / f.Window), nil
	}
	window, step := 2*(f.bins-1), length/sketch.Seconds(max(f.frames-1, 1))
	for hop := window / 2; hop >= max(window/16, 1); hop /= 2 {
		if off := stft.FrameCount(rec.Len(), hop) - f.frames; -1 <= off && off <= 1 {
			step = sketch.Seconds(hop) / sketch.Seconds(rec.Rate())
		}
	}
	if step <= 0 {
		return 0, 0, errors.New("the recording is empty")
	}
	return step, sketch.Hertz(rec.Rate()) / sketch.Hertz(window), nil
}

// over lays the masks on a copy of base, such that its raster on the masks' grid is the array.
func (f *maskFile) over(base *sketch.Sketch, rec *audio.Recording) (*sketch.Sketch, error) {
	dt, df, err := f.spacing(rec)
	if err != nil {
		return nil, err
	}
	sk := startFrom(base)
	add := func(m sketch.Mark, values []float32) {
		if slices.Max(values) > 0 {
			m.Strength, m.Cells = 1, &sketch.Cells{Frames: f.frames, Bins: f.bins, Values: values}
			m.Time, m.Freq = ordered(-dt/2, dt*(sketch.Seconds(f.frames)-0.5)), ordered(-df/2, df*(sketch.Hertz(f.bins)-0.5))
			sk.Marks = append(sk.Marks, m)
		}
	}
	if len(f.planes) == 1 && len(sk.Sources) <= 2 && slices.Min(f.planes[0]) >= 0 {
		f.planes = append(f.planes, mapped(f.planes[0], func(share float32) float32 { return 1 - share }))
	}
	if len(sk.Marks) > 0 {
		add(sketch.Mark{Shape: sketch.Region, Kind: sketch.Erase}, f.covered())
	}
	if len(f.Sources) == len(f.planes) && len(sk.Sources) == 0 {
		for _, name := range f.Sources { // exactly, even if two differ only in case
			sk.Sources = append(sk.Sources, sketch.Source{Name: name})
		}
	}
	for g, plane := range f.planes {
		if len(f.Sources) == len(f.planes) {
			g, err = source(sk, f.Sources[g])
		} else if g >= len(sk.Sources) {
			g, err = source(sk, fmt.Sprintf("source-%d", g+1))
		}
		if err != nil {
			return nil, err
		}
		if slices.Min(plane) < 0 {
			add(sketch.Mark{Shape: sketch.Region, Source: g, Kind: sketch.Absent}, mapped(plane, func(v float32) float32 { return max(-v, 0) }))
			plane = mapped(plane, func(v float32) float32 { return max(v, 0) })
		}
		add(sketch.Mark{Shape: sketch.Mask, Source: g}, plane)
	}
	complete(sk)
	return sk, nil
}

// covered returns 1 for each cell in which any mask is not zero, and else 0.
func (f *maskFile) covered() []float32 {
	cells := make([]float32, f.bins*f.frames)
	for _, plane := range f.planes {
		for i, v := range plane {
			if v != 0 {
				cells[i] = 1
			}
		}
	}
	return cells
}

func mapped(values []float32, change func(float32) float32) []float32 {
	changed := make([]float32, len(values))
	for i, v := range values {
		changed[i] = change(v)
	}
	return changed
}
