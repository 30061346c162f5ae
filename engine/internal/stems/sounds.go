package stems

import (
	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// Whole returns so many sources, of which one has all of a recording and the others are silent.
func Whole(rec *audio.Recording, grid sketch.Grid, sources, owner int) Stems {
	return whole{SizeOf(rec, grid, sources), rec, owner}
}

type whole struct {
	Size
	rec   *audio.Recording
	owner int
}

func (w whole) Render(dst [][][]float32, start int) error {
	buffer.Clear(dst...)
	return w.rec.Read(dst[w.owner], start)
}

func (w whole) Gains(dst []float32, _ int) {
	w.plane(dst).Clear()
	kernel.Fill(w.plane(dst).Row(w.owner), 1)
}

// Sounds returns sources of a mixture that are given as recordings. A nil last one is what the others leave.
// Their gains are measured.
func Sounds(mixture *audio.Recording, grid sketch.Grid, sources ...*audio.Recording) Stems {
	return sounds{SizeOf(mixture, grid, len(sources)), mixture, sources}
}

type sounds struct {
	Size
	mixture *audio.Recording
	sources []*audio.Recording
}

func (s sounds) Render(dst [][][]float32, start int) error {
	for g, source := range s.sources {
		if source != nil {
			if err := source.Read(dst[g], start); err != nil {
				return err
			}
			continue
		}
		if err := s.mixture.Read(dst[g], start); err != nil {
			return err
		}
		for _, other := range dst[:g] {
			buffer.AddScaled(dst[g], other, -1)
		}
	}
	return nil
}

func (s sounds) Gains(dst []float32, frame int) {
	samples, release := borrow(s.Sources, s.Channels, s.Window)
	defer release()
	if s.Render(samples, frame*s.Hop-s.Window/2) != nil {
		buffer.Clear(samples...) // whoever plays the same samples reports the error
	}
	transform := stft.New(s.Window)
	defer transform.Release()
	gains, spectra := s.plane(dst), stft.NewSpectra(2, s.Bins())
	own, sum, power := spectra.Frames(0, 1), spectra.Frames(1, 2), make([]float32, s.Bins())
	gains.Clear()
	for c := range s.Channels {
		sum.Re.Clear()
		sum.Im.Clear()
		for g, source := range samples {
			transform.Analyse(own, source[c], s.Hop)
			own.AddPower(gains.Row(g), 0)
			kernel.Add(sum.Re.Row(0), sum.Re.Row(0), own.Re.Row(0))
			kernel.Add(sum.Im.Row(0), sum.Im.Row(0), own.Im.Row(0))
		}
		sum.AddPower(power, 0)
	}
	const mostGain = 1e6
	kernel.Affine(power, power, 1, 1e-36)
	for g := range s.Sources {
		row := gains.Row(g)
		kernel.Affine(row, row, 1, 1e-36/float32(s.Sources*s.Sources)) // silence is shared equally
		kernel.Divide(row, row, power)
		kernel.Sqrt(row, row)
		kernel.Clamp(row, row, 0, mostGain)
	}
}
