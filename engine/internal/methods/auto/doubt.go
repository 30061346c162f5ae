package auto

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"stemsketch/engine/internal/model/completion"
	"stemsketch/internal/dsp/boxes"
	"stemsketch/internal/dsp/kernel"
)

// doubtFields holds sums of power from which the doubt in any box follows.
type doubtFields struct {
	power, marked *boxes.Field
	purity        *boxes.Field   // power · Σ share²
	novel         *boxes.Field   // see novelPower
	sources       []*boxes.Field // power · share
	claimedParts  []float64      // by source
}

func measureDoubt(shares, magnitude kernel.Matrix, labels completion.Labels) (d doubtFields) {
	newPlane := func() kernel.Matrix {
		return kernel.Packed(make([]float32, shares.Cols), magnitude.Rows, magnitude.Cols)
	}
	fieldOf := func(m kernel.Matrix) *boxes.Field { return boxes.NewField(m, questionCell, zonesForQuestions) }
	power, sourcePower, purity := newPlane(), newPlane(), newPlane()
	kernel.Multiply(power.Data, magnitude.Data, magnitude.Data)
	for g := range shares.Rows {
		kernel.Multiply(sourcePower.Data, power.Data, shares.Row(g))
		kernel.AddProduct(purity.Data, sourcePower.Data, shares.Row(g))
		d.sources = append(d.sources, fieldOf(sourcePower))
	}
	marked, claimedParts := markedPower(power, labels, shares.Rows)
	d.power, d.marked, d.purity, d.claimedParts = fieldOf(power), fieldOf(marked), fieldOf(purity), claimedParts
	d.novel = fieldOf(novelPower(power, marked))
	return d
}

// novelPower is the power (frames × bands) that stands more than 9 dB above all marked sound of its band.
// The model has been shown nothing like it, and so can be sure of it and wrong.
func novelPower(power, marked kernel.Matrix) kernel.Matrix {
	const margin = 8
	novel, loudest := kernel.NewMatrix(power.Rows, power.Cols), make([]float32, power.Cols)
	for n := range marked.Rows {
		for band, p := range marked.Row(n) {
			loudest[band] = max(loudest[band], p)
		}
	}
	for n := range power.Rows {
		for band, p := range power.Row(n) {
			novel.Row(n)[band] = max(p-margin*loudest[band], 0)
		}
	}
	return novel
}

// boxDoubt describes the masks in a box. All but need are weighted by power.
type boxDoubt struct {
	power, doubt, variance float64
	need                   float64 // near 1 if the box seems to be of sources that have little marked sound
}

// in also reports whether the box has sound, of which next to none is marked.
func (d doubtFields) in(b boxes.Box) (in boxDoubt, unmarked bool) {
	in = boxDoubt{power: d.power.Worth(b), need: leastNeed}
	flatPurity := 0.0 // what the purity would be if the shares were the same all over
	for g, field := range d.sources {
		share := field.Worth(b) / in.power
		flatPurity, in.need = flatPurity+in.power*share*share, in.need+share*(1-d.claimedParts[g])
	}
	in.doubt, in.variance = in.power-d.purity.Worth(b), d.purity.Worth(b)-flatPurity
	return in, d.marked.Worth(b) < mostMarked*in.power
}

// knowsSeveral reports whether two sources or more have marks. Until then, even masks say only that nothing is known.
func (d doubtFields) knowsSeveral() bool {
	return len(slices.DeleteFunc(slices.Clone(d.claimedParts), func(part float64) bool { return part == 0 })) > 1
}

// turnAround widens a question to a whole turn, if it seems to lie in one. Where two sources sound at once, the model
// gives each its own partials. Where one sounds alone and the model cannot tell which, the masks are in doubt but even
// over all frequencies. So the turn lasts for as long as they stay so, or until a pause.
func (d doubtFields) turnAround(question boxes.Box, frames int) boxes.Box {
	const (
		leastDoubt, mostVariance = 0.1, 0.35 // of the power; of the doubt
		pause                    = 0.01      // of the question's power, for each frame
		longestTurn              = 160       // frames
	)
	turn := boxes.Box{From: question.From, To: question.To, High: completion.Bands}
	first, _ := d.in(turn)
	isEven := func(b boxes.Box) bool {
		if b.From < 0 || b.To > frames {
			return false
		}
		in, unmarked := d.in(b)
		return unmarked && in.power > pause*first.power && in.doubt > leastDoubt*in.power && in.variance < mostVariance*in.doubt
	}
	if !isEven(turn) {
		return question
	}
	// Each step is judged together with the cell behind it, which bridges the gaps between syllables.
	for turn.To-turn.From < longestTurn && isEven(boxes.Box{From: turn.To - questionCell, To: turn.To + questionCell, High: turn.High}) {
		turn.To += questionCell
	}
	for turn.To-turn.From < longestTurn && isEven(boxes.Box{From: turn.From - questionCell, To: turn.From + questionCell, High: turn.High}) {
		turn.From -= questionCell
	}
	return turn
}

// markedPower gives the power (frames × bands) where there is any label, and each source's part of all claimed power.
func markedPower(power kernel.Matrix, labels completion.Labels, sources int) (marked kernel.Matrix, claimedParts []float64) {
	marked, claimedParts = kernel.NewMatrix(power.Rows, power.Cols), make([]float64, sources)
	for n, row := range labels {
		for at, label := range row {
			if label != 0 {
				band := at % completion.Bands
				marked.Row(n)[band] = power.Row(n)[band]
				claimedParts[at/completion.Bands] += float64(max(label, 0) * power.Row(n)[band])
			}
		}
	}
	floats.Scale(1/(floats.Sum(claimedParts)+1e-9), claimedParts)
	return marked, claimedParts
}
