package stems

import (
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

// The sources of a Removal.
const (
	Taken = iota
	Left
)

// Removal is a sound that is taken out of a part of a recording.
type Removal struct {
	Placed                  // an excerpt around the sound, divided into Taken and Left
	Sound  *audio.Recording // the source Taken, without the silence around it
	From   int              // the sample of the whole recording at which Sound begins
	Source int              // the source that receives the sound
}

// Removed returns s with sounds taken out of the sum of the sources from. Away from them no sample changes.
func Removed(s Stems, from []int, removals []Removal) Stems { return removed{s, from, removals} }

type removed struct {
	Stems
	from     []int
	removals []Removal
}

func (r removed) Gains(dst []float32, frame int) {
	r.Stems.Gains(dst, frame)
	size := r.Dims()
	gains := size.plane(dst)
	for _, removal := range r.removals {
		if at := frame * size.Hop; at+size.Hop < removal.From || at-size.Hop > removal.From+removal.Sound.Len() {
			continue
		}
		own, release := removal.gainsOn(size.Grid, frame)
		for _, g := range r.from {
			kernel.AddProduct(gains.Row(removal.Source), gains.Row(g), own.Row(Taken))
			kernel.Multiply(gains.Row(g), gains.Row(g), own.Row(Left))
		}
		release()
	}
}

func (r removed) Render(dst [][][]float32, start int) error {
	size, from, length := r.Dims(), start, len(dst[0][0])
	if len(r.from) > 1 { // sharing works on whole frames
		first, frames := stft.Covering(start, length, size.Window, size.Hop)
		from, length = first*size.Hop-size.Window/2, (frames-1)*size.Hop+size.Window
	}
	meets := func(removal Removal) bool {
		return removal.From < from+length && removal.From+removal.Sound.Len() > from
	}
	if !slices.ContainsFunc(r.removals, meets) {
		return r.Stems.Render(dst, start)
	}
	all, release := borrow(size.Sources+2, size.Channels, length)
	defer release()
	sources, taken, one := all[:size.Sources], all[size.Sources], all[size.Sources+1]
	if err := r.Stems.Render(sources, from); err != nil {
		return err
	}
	buffer.Clear(taken)
	for _, removal := range r.removals {
		if !meets(removal) {
			continue
		}
		if err := removal.Sound.Read(one, from-removal.From); err != nil {
			return err
		}
		buffer.AddScaled(taken, one, 1)
		buffer.AddScaled(sources[removal.Source], one, 1)
	}
	givers := pick(sources, r.from)
	if len(givers) > 1 {
		shareLoss(givers, taken, size)
	}
	buffer.AddScaled(givers[len(givers)-1], taken, -1)
	copySounds(dst, slice(sources, start-from, length))
	return nil
}

// Attenuated weakens a removal: only a part of the source Taken is taken, and the rest goes back to Left. If channel is
// not 0, nothing is taken from the other channels. Channels count from 1.
func Attenuated(s Stems, part float64, channel int) Stems {
	if part == 1 && channel == 0 {
		return s
	}
	return attenuated{s, float32(part), channel}
}

type attenuated struct {
	Stems
	part    float32
	channel int
}

func (l attenuated) Render(dst [][][]float32, start int) error {
	err := l.Stems.Render(dst, start)
	for c, taken := range dst[Taken] {
		part := l.part
		if l.channel != 0 && l.channel != c+1 {
			part = 0
		}
		kernel.AddScaled(dst[Left][c], taken, 1-part)
		kernel.Affine(taken, taken, part, 0)
	}
	return err
}

// Gains does not show a removal from a single channel, as it shows no constraint for a single channel.
func (l attenuated) Gains(dst []float32, frame int) {
	l.Stems.Gains(dst, frame)
	gains, part := l.Dims().plane(dst), l.part
	if l.channel != 0 {
		part = 0
	}
	kernel.AddScaled(gains.Row(Left), gains.Row(Taken), 1-part)
	kernel.Affine(gains.Row(Taken), gains.Row(Taken), part, 0)
}

// shareLoss divides a removed sound among the givers. It subtracts the share of each giver but the last, and leaves the
// last one's share in taken. All sounds are channel × samples, and span whole frames.
func shareLoss(givers [][][]float32, taken [][]float32, size Size) {
	frames, last := (len(taken[0])-size.Window)/size.Hop+1, len(givers)-1
	transform, loss := stft.New(size.Window), make([]float32, len(taken[0]))
	defer transform.Release()
	spectra := make([]stft.Spectra, len(givers)+1)
	for i := range spectra {
		spectra[i] = stft.NewSpectra(frames, size.Bins())
	}
	for c := range taken {
		for g, sound := range append(slices.Clip(givers), taken) {
			transform.Analyse(spectra[g], sound[c], size.Hop)
		}
		for n := range frames {
			replaceByLosses(spectra[:last+1], spectra[last+1], n)
		}
		for g, giver := range givers[:last] {
			transform.Synthesise(loss, spectra[g], size.Hop)
			kernel.AddScaled(giver[c], loss, -1)
			kernel.AddScaled(taken[c], loss, -1)
		}
	}
}

// replaceByLosses replaces one frame of each giver S by its loss, G·S/X, where G is taken and X is the givers' sum.
// So every giver loses the same part of a bin, and the removal acts as one filter on all of them, however they
// were made. Where G is the larger, as when a gap is filled, the excess is shared by the givers' power.
func replaceByLosses(givers []stft.Spectra, taken stft.Spectra, frame int) {
	const tiny = 1e-60
	at := func(s stft.Spectra, i int) complex128 { return complex(float64(s.Re.Data[i]), float64(s.Im.Data[i])) }
	powerOf := func(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
	for i := frame * taken.Re.Stride; i < frame*taken.Re.Stride+taken.Re.Cols; i++ {
		var x complex128
		var total float64
		for _, s := range givers {
			x, total = x+at(s, i), total+powerOf(at(s, i))+tiny
		}
		g := at(taken, i)
		excess := max(powerOf(g)-powerOf(x), tiny)
		scale := g * complex(1/(powerOf(x)+excess), 0)
		for _, s := range givers {
			loss := scale * (at(s, i)*complex(real(x), -imag(x)) + complex(excess*(powerOf(at(s, i))+tiny)/total, 0))
			s.Re.Data[i], s.Im.Data[i] = float32(real(loss)), float32(imag(loss))
		}
	}
}
