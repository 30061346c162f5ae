package session

import (
	"context"
	"slices"

	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

const (
	// negligibleShare is the share of the sound under a mark, by magnitude, that counts as next to nothing.
	negligibleShare = 0.03
	// mostFramesJudged bounds the work: a longer mark is judged by so many frames, evenly spread.
	mostFramesJudged = 128
)

// effectOf is the part that a plain mark or a leak took of what the other sources had under it, by magnitude. little says that
// its source gained next to nothing, though the same mark with Take all would take more. before and after are
// results of rec without and with the mark. Both are zero for any other kind of mark, and for results that cannot be compared.
func effectOf(ctx context.Context, rec *audio.Recording, before, after *engine.Snapshot, m sketch.Mark) (taken float64, little bool, err error) {
	plain := (m.Kind == sketch.Example || m.Kind == sketch.Leak) && m.Channel == 0
	if !plain || !before.HasEstimate() || !after.HasEstimate() || len(before.Sketch.Sources) != len(after.Sketch.Sources) {
		return 0, false, nil
	}
	was, _, _, err := shareUnder(ctx, rec, before, m)
	if err != nil {
		return 0, false, err
	}
	is, left, audible, err := shareUnder(ctx, rec, after, m)
	if is > was {
		taken = (is - was) / (is - was + left)
	}
	return taken, audible && is-was < negligibleShare*(is+left) && left > negligibleShare*(is+left), err
}

// shareUnder returns the part of the magnitude under a mark that its source has, and the part that is left with the
// sources that it can take from. audible is false if they have none.
func shareUnder(ctx context.Context, rec *audio.Recording, s *engine.Snapshot, m sketch.Mark) (part, left float64, audible bool, err error) {
	grid, bins := s.Grid, s.Grid.Bins()
	if m.Source >= len(s.Sketch.Sources) {
		return 0, 0, false, nil
	}
	freqs := grid.Freqs()
	cover, weights, masks := make([]float32, bins), make([]float32, bins), make([]float32, len(s.Sketch.Sources)*bins)
	when, _ := m.Bounds()
	frameAt := func(t sketch.Seconds) int { return int(min(max(t/grid.Time(1)+0.5, 0), sketch.Seconds(grid.Frames-1))) }
	first, last := frameAt(when.From), frameAt(when.To)
	var own, others, all float64
	for frame := first; frame <= last; frame += 1 + (last-first)/mostFramesJudged {
		if err := ctx.Err(); err != nil {
			return 0, 0, false, err
		}
		low, high := m.Cover(cover, grid.Time(frame), grid.Time(1), freqs)
		if err := magnitudes(weights, rec, grid, frame); err != nil {
			return 0, 0, false, err
		}
		s.Masks(masks, frame)
		under := weights[low:high]
		kernel.Multiply(under, under, cover[low:])
		own += kernel.Dot(under, masks[m.Source*bins+low:])
		for _, g := range givers(s.Sketch, m) {
			others += kernel.Dot(under, masks[g*bins+low:])
		}
		all += kernel.Sum(under)
	}
	if own+others == 0 {
		return 0, 0, false, nil
	}
	return own / all, others / all, true, nil
}

// givers lists the sources that a mark can take sound from. A removal takes from those of earlier steps too.
func givers(sk *sketch.Sketch, m sketch.Mark) []int {
	if m.Kind.Moves() {
		return []int{m.From}
	}
	own := sk.Sources[m.Source]
	return slices.DeleteFunc(sk.Outputs(), func(g int) bool {
		return g == m.Source || sk.Sources[g].Confined || sk.Sources[g].Step != own.Step && sk.Replaces(own.Step)
	})
}

// magnitudes fills dst with those of a frame, over all channels.
func magnitudes(dst []float32, rec *audio.Recording, grid sketch.Grid, frame int) error {
	b, err := stft.Read(rec, grid.Window, grid.Hop, frame, 1)
	if err != nil {
		return err
	}
	defer b.Release()
	stft.Power(dst, b.Spectra, 0)
	kernel.Sqrt(dst, dst)
	return nil
}
