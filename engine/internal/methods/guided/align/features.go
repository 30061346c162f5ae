package align

import (
	"context"
	"math"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

const (
	windowSeconds = 0.11
	hopSeconds    = 0.02
	lowestPitch   = 55 // Hz
	perSemitone   = 3
	pitches       = 7 * 12 * perSemitone // up to 7 kHz
	bandPitches   = 4 * perSemitone
	riseFrames    = 2 // on either side
	compression   = 3 // levels are log(1 + compression·magnitude / its mean)
)

var planeWeights = [...]float64{1, 0.7, 0.4} // partials, rises, bands

// Features describes a sound in ways that two performances of one part share, though their timbres differ.
type Features struct {
	hop      float64       // seconds
	partials kernel.Matrix // frames × pitches: what stands out from its neighbours
	rises    kernel.Matrix // frames × pitches: what is getting louder
	bands    kernel.Matrix // frames × bands: the coarse envelope, which is all that speech repeats
}

// Analyse gives the features of a recording.
func Analyse(ctx context.Context, rec *audio.Recording, threads int) (*Features, error) {
	levels, hop, err := pitchSpectrogram(ctx, rec, threads)
	if err != nil {
		return nil, err
	}
	frames := levels.Rows
	f := &Features{hop, kernel.NewMatrix(frames, pitches), kernel.NewMatrix(frames, pitches), kernel.NewMatrix(frames, pitches/bandPitches)}
	kernel.Mul(f.partials, levels, triangles(pitches, pitches, func(p int) (float64, float64) { return float64(p), bandPitches }))
	kernel.Affine(f.partials.Data, f.partials.Data, -1, 0)
	kernel.Add(f.partials.Data, f.partials.Data, levels.Data)
	kernel.Mul(f.bands, levels, triangles(pitches, f.bands.Cols, func(b int) (float64, float64) { return (float64(b) + 0.5) * bandPitches, bandPitches }))
	quiet := 0.3 * rowLength(f.partials)
	for n := range frames {
		row := f.partials.Row(n)
		kernel.Affine(row, row, float32(1/(math.Sqrt(kernel.Dot(row, row))+quiet)), 0)
		rise := f.rises.Row(n)
		copy(rise, levels.Row(min(n+riseFrames, frames-1)))
		kernel.AddScaled(rise, levels.Row(max(n-riseFrames, 0)), -1)
		kernel.Clamp(rise, rise, 0, math.MaxFloat32)
	}
	for i, plane := range f.planes() {
		centre(plane)
		kernel.Affine(plane.Data, plane.Data, float32(planeWeights[i]/rowLength(plane)), 0)
	}
	return f, nil
}

func (f *Features) planes() [3]kernel.Matrix { return [3]kernel.Matrix{f.partials, f.rises, f.bands} }

func (f *Features) frames() int { return f.partials.Rows }

// pitchSpectrogram is frames × pitches of compressed magnitude, whatever the recording's level.
func pitchSpectrogram(ctx context.Context, rec *audio.Recording, threads int) (levels kernel.Matrix, hop float64, err error) {
	grid := sketch.Grid{Rate: rec.Rate(), Window: stft.WindowFor(rec.Rate(), windowSeconds), Hop: max(int(hopSeconds*float64(rec.Rate())+0.5), 1)}
	grid.Frames = stft.FrameCount(rec.Len(), grid.Hop)
	binOf := func(pitch int) float64 {
		return lowestPitch * math.Exp2(float64(pitch)/(12*perSemitone)) / float64(grid.Freq(1))
	}
	bins := min(int(binOf(pitches))+2, grid.Bins())
	bank := triangles(bins, pitches, func(p int) (float64, float64) { return binOf(p), max(binOf(p+1)-binOf(p), 1) })
	levels = kernel.NewMatrix(grid.Frames, pitches)
	in := method.Input{Recording: rec, Grid: grid, Threads: threads}
	err = in.Scan(ctx, 0, grid.Frames, func(b *stft.Block) {
		power := b.Spare(1)[0].Re.ColRange(0, bins)
		for i := range b.Len() {
			stft.Power(power.Row(i), b.Spectra, i)
		}
		kernel.Mul(levels.RowRange(b.First, b.First+b.Len()), power, bank)
	})
	kernel.Sqrt(levels.Data, levels.Data)
	method.Normalise(levels)
	kernel.Affine(levels.Data, levels.Data, compression, 1)
	kernel.Log(levels.Data, levels.Data)
	return levels, float64(grid.Time(1)), err
}

// triangles is inputs × outputs of weights that average around each output's centre.
func triangles(inputs, outputs int, shape func(output int) (centre, reach float64)) kernel.Matrix {
	bank := kernel.NewMatrix(outputs, inputs)
	for o := range outputs {
		centre, reach := shape(o)
		row := bank.Row(o)
		for i := max(int(centre-reach), 0); i <= min(int(centre+reach), inputs-1); i++ {
			row[i] = float32(max(1-math.Abs(float64(i)-centre)/reach, 0))
		}
		kernel.Affine(row, row, float32(1/max(kernel.Sum(row), 1e-3)), 0)
	}
	return bank.Transposed()
}

// rowLength is the root mean square of the rows' lengths, and never zero.
func rowLength(m kernel.Matrix) float64 {
	return math.Sqrt(kernel.Dot(m.Data, m.Data)/float64(m.Rows)) + 1e-6
}

// centre takes away the mean row, so that unrelated frames have a likeness of zero.
func centre(m kernel.Matrix) {
	mean := make([]float32, m.Cols)
	for n := range m.Rows {
		kernel.AddScaled(mean, m.Row(n), 1/float32(m.Rows))
	}
	for n := range m.Rows {
		kernel.AddScaled(m.Row(n), mean, -1)
	}
}

// pooled averages runs of frames.
func (f *Features) pooled(run int) *Features {
	var planes [3]kernel.Matrix
	for i, plane := range f.planes() {
		planes[i] = kernel.NewMatrix((plane.Rows+run-1)/run, plane.Cols)
		for n := range plane.Rows {
			kernel.AddScaled(planes[i].Row(n/run), plane.Row(n), 1/float32(run))
		}
	}
	return &Features{f.hop * float64(run), planes[0], planes[1], planes[2]}
}

// pair is two sounds to compare: each frame of rows is matched with a frame of cols.
type pair struct {
	rows, cols *Features
	up         int     // how many pitches higher cols is than rows
	unit       float64 // of likeness
}

// compare fills dst with the likeness of the frames from row on to those from col on.
func (p pair) compare(dst kernel.Matrix, row, col int) {
	dst.Clear()
	for i, a := range p.rows.planes() {
		a, b := a.RowRange(row, row+dst.Rows), p.cols.planes()[i].RowRange(col, col+dst.Cols)
		if a.Cols == pitches {
			a, b = a.ColRange(max(-p.up, 0), pitches-max(p.up, 0)), b.ColRange(max(p.up, 0), pitches-max(-p.up, 0))
		}
		kernel.MulAddTB(dst, a, b)
	}
	kernel.Affine(dst.Data, dst.Data, float32(1/p.unit), 0)
}

// along sums the likeness of each row to a column, where that column exists.
func (p pair) along(col func(row int) int) (sum float64) {
	cell := kernel.NewMatrix(1, 1)
	for row := range p.rows.frames() {
		if c := col(row); c >= 0 && c < p.cols.frames() {
			p.compare(cell, row, c)
			sum += float64(cell.Data[0])
		}
	}
	return sum
}
