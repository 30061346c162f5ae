package stems

import (
	"slices"

	"stemsketch/audio"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/dsp/morphology"
)

const (
	cellsInWindow = 64 // levels are measured by the cell: 1.5 ms of a window of 96
	// beatReach is in cells. Two partials also cancel for a moment when they beat, which is no echo. Those dips last
	// less than twice beatReach, and are filled in before the gate compares levels.
	beatReach       = 12
	energyTolerance = 2 // the gate closes when the sources have this many times the recording's energy
)

// Gated takes out the echoes that masks leave around a sudden change of level. A mask smears a loud sound over its
// window, into the quiet before an attack or after a cut. The sources' echoes cancel in their sum, so they show as
// sources that are far louder than the recording. There, the gate fades them toward plain shares of the recording.
// Elsewhere it changes no sample. The sources must sum to the recording, and still do.
func Gated(s Stems, rec *audio.Recording) Stems { return gated{s, rec} }

type gated struct {
	Stems
	rec *audio.Recording
}

func (g gated) Render(dst [][][]float32, start int) error {
	const margin = 2 * beatReach // cells of the recording beyond those of the sources
	cell, length := max(g.Dims().Window/cellsInWindow, 1), len(dst[0][0])
	// Cells lie at fixed places, so that stretches rendered apart join. Each needs its two neighbours.
	lead := (start%cell+cell)%cell + cell
	cells := (lead+length+cell-1)/cell + 1
	all, release := borrow(len(dst)+1, len(dst[0]), (cells+2*margin)*cell)
	defer release()
	mix, sources := all[0], slice(all[1:], 0, cells*cell)
	if err := g.rec.Read(mix, start-lead-margin*cell); err != nil {
		return err
	}
	if err := g.Stems.Render(sources, start-lead); err != nil {
		return err
	}
	g.silenceBeyondEnds(sources, start-lead)
	ceiling := morphology.Close(energies(mix, cell), beatReach)[margin:][:cells]
	gate(sources, buffer.Slice(mix, margin*cell, (margin+cells)*cell), ceiling, cell)
	copySounds(dst, slice(sources, lead, lead+length))
	return nil
}

// silenceBeyondEnds keeps echoes that nobody hears from closing the gate on the first and last samples.
func (g gated) silenceBeyondEnds(sources [][][]float32, start int) {
	for _, x := range slices.Concat(sources...) {
		from, to := buffer.Overlap(x, start, g.rec.Len())
		clear(x[:from])
		clear(x[to:])
	}
}

// energies returns the energy of each cell, summed over the channels.
func energies(channels [][]float32, cell int) []float32 {
	energy := make([]float32, len(channels[0])/cell)
	for _, x := range channels {
		for n := range energy {
			energy[n] += float32(kernel.Dot(x[n*cell:][:cell], x[n*cell:]))
		}
	}
	return energy
}

// gate changes all cells but the first and the last. ceiling is the recording's energy, by cell.
func gate(sources [][][]float32, mix [][]float32, ceiling []float32, cell int) {
	own, total := make([][]float32, len(sources)), make([]float32, len(ceiling))
	for i, channels := range sources {
		own[i] = energies(channels, cell)
		kernel.Add(total, total, own[i])
	}
	opening := func(n int) float32 {
		if total[n] > energyTolerance*ceiling[n] {
			return energyTolerance * ceiling[n] / total[n]
		}
		return 1
	}
	// At the start of cell n, a source keeps this much of itself,
	kept := func(n int) float32 { return min(opening(n-1), opening(n)) }
	// and takes this much of the recording. A silent source takes none.
	taken := func(source, n int) float32 {
		if kept(n) == 1 {
			return 0
		}
		return (1 - kept(n)) * ((own[source][n-1] + own[source][n]) / (total[n-1] + total[n]))
	}
	for n := 1; n < len(ceiling)-1; n++ {
		keep := ramp{kept(n), kept(n + 1)}
		if keep == (ramp{1, 1}) {
			continue
		}
		for i, channels := range sources {
			take := ramp{taken(i, n), taken(i, n+1)}
			for c, x := range channels {
				blend(x[n*cell:][:cell], keep, mix[c][n*cell:], take)
			}
		}
	}
}

// ramp is a gain at the start and the end of a cell.
type ramp struct{ from, to float32 }

func (r ramp) at(part float32) float32 { return r.from + (r.to-r.from)*part }

// blend sets a cell of x to keep·x + take·mix.
func blend(x []float32, keep ramp, mix []float32, take ramp) {
	for i := range x {
		part := float32(i) / float32(len(x))
		x[i] = keep.at(part)*x[i] + take.at(part)*mix[i]
	}
}
