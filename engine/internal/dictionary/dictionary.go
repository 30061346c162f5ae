// Package dictionary holds the spectra learned for sources in a form that serves on other
// recordings, at any rate, window and divergence. docs/jobs/long-recordings.md describes the file.
package dictionary

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// floor is the least value that Spectra gives, since a multiplicative update cannot revive a zero.
const floor = 1e-9

// Dictionary is the spectra of one or more sources.
type Dictionary struct {
	Step    sketch.Hertz // between bins; bin 0 is at 0 Hz
	Sources []Source
}

// Source is one source's spectra: components × bins of magnitude, at any scale.
type Source struct {
	Name    string      `json:"name"`
	Spectra [][]float32 `json:"spectra"`
}

// New copies w (components × the lowest bins of grid), of which each source owns an equal run. w is
// power for Itakura-Saito and magnitude otherwise. The sources have no names yet.
func New(w kernel.Matrix, sources int, grid sketch.Grid, beta kernel.Beta) *Dictionary {
	d := &Dictionary{Step: grid.Freq(1), Sources: make([]Source, sources)}
	for k := range w.Rows {
		d.Add(k*sources/w.Rows, w.Row(k), beta)
	}
	return d
}

// Add gives a source a copy of one more spectrum, in the units of New.
func (d *Dictionary) Add(source int, spectrum []float32, beta kernel.Beta) {
	spectrum = slices.Clone(spectrum)
	if beta == kernel.ItakuraSaito {
		kernel.Sqrt(spectrum, spectrum)
	}
	if peak := slices.Max(spectrum); peak > 0 {
		kernel.Affine(spectrum, spectrum, 1/peak, 0)
	}
	d.Sources[source].Spectra = append(d.Sources[source].Spectra, spectrum)
}

// Find picks the entry for a source of a sketch: the only one, or else the one with its name.
func (d *Dictionary) Find(name string) (int, error) {
	var names []string
	for i, s := range d.Sources {
		if len(d.Sources) == 1 || strings.EqualFold(s.Name, name) {
			return i, nil
		}
		names = append(names, fmt.Sprintf("%q", s.Name))
	}
	return 0, fmt.Errorf("the dictionary holds %s, but not %q: give the source one of those names, or save a dictionary of one source", strings.Join(names, ", "), name)
}

// Spectra gives a source's components on the lowest bins of a grid, as beta models them, each
// positive with a mean of 1.
func (d *Dictionary) Spectra(source int, grid sketch.Grid, bins int, beta kernel.Beta) kernel.Matrix {
	w := kernel.NewMatrix(len(d.Sources[source].Spectra), bins)
	for k, spectrum := range d.Sources[source].Spectra {
		row := w.Row(k)
		regrid(row, spectrum, float64(grid.Freq(1)/d.Step))
		if beta != kernel.ItakuraSaito {
			kernel.Sqrt(row, row)
		}
		mean := max(kernel.Sum(row)/float64(bins), 1e-30)
		kernel.Affine(row, row, float32(1/mean), floor)
	}
	return w
}

// OnBins gives a source's spectra on bins that are so far apart.
func (d *Dictionary) OnBins(source int, step sketch.Hertz) (spectra [][]float32) {
	if step == d.Step {
		return d.Sources[source].Spectra
	}
	for _, spectrum := range d.Sources[source].Spectra {
		row := make([]float32, min(int(float64(len(spectrum)-1)*float64(d.Step/step))+1, maxBins))
		regrid(row, spectrum, float64(step/d.Step))
		kernel.Sqrt(row, row)
		spectra = append(spectra, row)
	}
	return spectra
}

// regrid fills power with the squares of magnitude, read every step bins through a triangle as wide
// as the coarser grid, so that no partial falls between bins. Above the last known bin it goes on
// at the level of the top tenth.
func regrid(power, magnitude []float32, step float64) {
	peak := max(float64(slices.Max(magnitude)), 1e-30)
	square := func(bin int) float64 { x := float64(magnitude[bin]) / peak; return x * x }
	last, reach := len(magnitude)-1, max(step, 1)
	var top float64
	for bin := last - last/10; bin <= last; bin++ {
		top += square(bin) / float64(last/10+1)
	}
	for f := range power {
		centre := float64(f) * step
		if centre > float64(last) {
			power[f] = float32(top)
			continue
		}
		var sum, weights float64
		for bin := int(max(math.Ceil(centre-reach), 0)); bin <= int(min(centre+reach, float64(last))); bin++ {
			weight := 1 - math.Abs(float64(bin)-centre)/reach
			sum, weights = sum+weight*square(bin), weights+weight
		}
		power[f] = float32(sum / weights)
	}
}
