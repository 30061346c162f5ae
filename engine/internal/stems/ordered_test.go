package stems

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/bsseval"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
)

const lowRate = 8000

var grid = sketch.Grid{Rate: lowRate, Window: 256, Hop: 64, Frames: length/64 + 1}

// fixedShares is a result in which each source has the same share of every bin.
type fixedShares struct {
	rec    *audio.Recording
	shares []float32
}

func (r fixedShares) Dims() Size { return SizeOf(r.rec, grid, len(r.shares)) }

func (r fixedShares) Gains(dst []float32, _ int) {
	for g, share := range r.shares {
		kernel.Fill(dst[g*grid.Bins():][:grid.Bins()], share)
	}
}

func (r fixedShares) Render(dst [][][]float32, start int) error {
	for g, share := range r.shares {
		if err := r.rec.Read(dst[g], start); err != nil {
			return err
		}
		for _, channel := range dst[g] {
			kernel.Affine(channel, channel, share, 0)
		}
	}
	return nil
}

func noise() [][]float32 {
	rng, samples := rand.New(rand.NewPCG(1, 2)), buffer.New(2, length)
	for _, channel := range samples {
		for i := range channel {
			channel[i] = float32(0.1 * rng.NormFloat64())
		}
	}
	return samples
}

func resultOf(mix [][]float32) fixedShares {
	return fixedShares{audio.FromSamples(lowRate, mix), []float32{0.6, 0.3, 0.1}}
}

// ordersOf lets every source of a trio take part in every order.
func ordersOf(sk *sketch.Sketch) (constraints []Constraint) {
	others := func(g int) []int { return slices.Delete([]int{0, 1, 2}, g, g+1) }
	for g, source := range sk.Sources {
		if source.Confined {
			constraints = append(constraints, Confinement(g, others(g)))
		}
	}
	for _, m := range sk.Marks {
		o := Constraint{Mark: &m}
		switch m.Kind {
		case sketch.Absent:
			o.Givers, o.Takers = []int{m.Source}, others(m.Source)
		case sketch.All:
			o.Givers, o.Takers = others(m.Source), []int{m.Source}
		case sketch.Move:
			o.Givers, o.Takers = []int{m.From}, []int{m.Source}
		}
		constraints = append(constraints, o)
	}
	return constraints
}

// render renders the whole result under a sketch, in stretches of so many samples.
func render(t *testing.T, sk *sketch.Sketch, result fixedShares, stretch int) [][][]float32 {
	t.Helper()
	if err := sk.Validate(); err != nil {
		t.Fatal(err)
	}
	constraints, out := Constrained(result, ordersOf(sk)), buffer.PerSource(len(sk.Sources), result.rec.Channels(), length)
	for from := 0; from < length; from += stretch {
		if err := constraints.Render(slice(out, from, min(from+stretch, length)), from); err != nil {
			t.Fatal(err)
		}
	}
	return out
}

func trio(marks ...sketch.Mark) *sketch.Sketch {
	return &sketch.Sketch{Sources: []sketch.Source{{Name: "a"}, {Name: "b"}, {Name: "c"}}, Marks: marks}
}

// everywhere completes a mark to a box over the whole plane, at full strength unless it has one.
func everywhere(m sketch.Mark) sketch.Mark {
	m.Shape = sketch.Box
	if m.Strength == 0 {
		m.Strength = 1
	}
	return m
}

func TestOrdersCombineAsTheFormatSays(t *testing.T) {
	type marks = []sketch.Mark
	not := func(g int) sketch.Mark { return sketch.Mark{Source: g, Kind: sketch.Absent} }
	move := func(from, to int) sketch.Mark { return sketch.Mark{Source: to, Kind: sketch.Move, From: from} }
	mix := noise()
	for name, c := range map[string]struct {
		marks    marks
		confined bool // the first source
		want     [3]float32
	}{
		"an absence is shared as the model prefers": {marks: marks{not(0)}, want: [3]float32{0, 0.75, 0.25}},
		"a weak absence":                        {marks: marks{{Kind: sketch.Absent, Strength: 0.5}}, want: [3]float32{0.3, 0.525, 0.175}},
		"two absences both hold":                {marks: marks{not(0), not(1)}, want: [3]float32{0, 0, 1}},
		"moves follow each other":               {marks: marks{move(0, 1), move(1, 2)}, want: [3]float32{0, 0, 1}},
		"a move undoes an absence":              {marks: marks{not(2), move(1, 2)}, want: [3]float32{2.0 / 3, 0, 1.0 / 3}},
		"taking everything":                     {marks: marks{{Source: 1, Kind: sketch.All}}, want: [3]float32{0, 1, 0}},
		"an eraser cancels":                     {marks: marks{not(0), {Kind: sketch.Erase}}, want: [3]float32{0.6, 0.3, 0.1}},
		"the giver's plain mark cancels":        {marks: marks{not(0), {Source: 0}}, want: [3]float32{0.6, 0.3, 0.1}},
		"another's plain mark does not":         {marks: marks{not(0), {Source: 2}}, want: [3]float32{0, 0.75, 0.25}},
		"a confined source with no marks":       {confined: true, want: [3]float32{0, 0.75, 0.25}},
		"a confined source takes its amount":    {marks: marks{{Strength: 0.5}}, confined: true, want: [3]float32{0.3, 0.525, 0.175}},
		"outside its marks it is given nothing": {marks: marks{not(1)}, confined: true, want: [3]float32{0, 0, 1}},
	} {
		sk := trio()
		sk.Sources[0].Confined = c.confined
		for _, m := range c.marks {
			sk.Marks = append(sk.Marks, everywhere(m))
		}
		result, masks := resultOf(mix), make([]float32, 3*grid.Bins())
		Constrained(result, ordersOf(sk)).Gains(masks, 50)
		out := render(t, sk, result, length)
		for g, want := range c.want {
			shown := masks[g*grid.Bins()+40]
			heard := float32(kernel.Dot(out[g][0], mix[0]) / kernel.Dot(mix[0], mix[0]))
			if !(max(shown-want, want-shown, heard-want, want-heard) < 1e-3) {
				t.Errorf("%s: source %d shows %.3f and sounds %.3f, not %.3f", name, g, shown, heard, want)
			}
		}
	}
}

func TestAnAbsenceOfAnyShapeSilencesWhatItCovers(t *testing.T) {
	tone := buffer.New(1, length)
	for i := range tone[0] {
		tone[0][i] = float32(math.Sin(2 * math.Pi * 1000 * float64(i) / lowRate))
	}
	at := func(time sketch.Seconds, freq sketch.Hertz) sketch.Point { return sketch.Point{Time: time, Freq: freq} }
	when, band := &sketch.Span[sketch.Seconds]{From: 0.4, To: 0.6}, &sketch.Span[sketch.Hertz]{From: 990, To: 1010}
	for _, m := range []sketch.Mark{
		{Shape: sketch.Box, Time: when, Freq: band},
		{Shape: sketch.Brush, Points: []sketch.Point{at(0.4, 1000), at(0.6, 1000)}, Radius: sketch.Radius{Time: 0.01, Freq: 40}},
		{Shape: sketch.Polygon, Points: []sketch.Point{at(0.38, 1000), at(0.5, 1400), at(0.62, 1000), at(0.5, 600)}},
		{Shape: sketch.Harmonics, Points: []sketch.Point{at(0.4, 250), at(0.6, 250)}, Partials: 5, Width: 40},
		{Shape: sketch.Region, Time: when, Freq: band, Cells: &sketch.Cells{Frames: 1, Bins: 1, Values: []float32{1}}},
	} {
		m.Kind, m.Strength = sketch.Absent, 1
		out := render(t, trio(m), resultOf(tone), length)[0][0]
		if inside, outside := slices.Max(out[lowRate*4/10:lowRate*6/10]), slices.Max(out[lowRate*35/100:lowRate*36/100]); inside > 0.6e-2 || outside < 0.599 {
			t.Errorf("%s: of a peak of 0.6, %g is left inside and %g outside", m.Shape, inside, outside)
		}
	}
}

func randomSketch(rng *rand.Rand) *sketch.Sketch {
	sk := trio(everywhere(sketch.Mark{Kind: sketch.Absent, Strength: 0.1}))
	sk.Sources[0].Confined, sk.Sources[1].Confined = rng.IntN(2) == 0, rng.IntN(2) == 0
	for range rng.IntN(8) {
		from, low, kind := sketch.Seconds(rng.Float64()), sketch.Hertz(3000*rng.Float64()), rng.IntN(5)
		m := sketch.Mark{
			Source: rng.IntN(3), Shape: sketch.Box, Strength: min(2*rng.Float64(), 1), Channel: max(rng.IntN(6)-3, 0),
			Kind: []sketch.Kind{sketch.Absent, sketch.All, sketch.Move, sketch.Erase, sketch.Example}[kind],
			Time: &sketch.Span[sketch.Seconds]{From: from, To: from + sketch.Seconds(rng.Float64()/2)},
			Freq: &sketch.Span[sketch.Hertz]{From: low, To: low + sketch.Hertz(2000*rng.Float64())},
		}
		m.From = (m.Source + 1) % 3
		sk.Marks = append(sk.Marks, m)
	}
	return sk
}

func TestAnyOrdersKeepTheSumAndStretchesJoin(t *testing.T) {
	mix := noise()
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 0))
		sk := randomSketch(rng)
		whole, joined := render(t, sk, resultOf(mix), length), render(t, sk, resultOf(mix), 500+rng.IntN(2000))
		sum := buffer.New(2, length)
		for g := range whole {
			for c := range sum {
				kernel.Add(sum[c], sum[c], whole[g][c])
				kernel.AddScaled(joined[g][c], whole[g][c], -1)
				if seam := max(slices.Max(joined[g][c]), -slices.Min(joined[g][c])); !(seam < 1e-5) {
					t.Fatalf("seed %d: rendered in stretches, source %d differs by %g", seed, g, seam)
				}
			}
		}
		if match := bsseval.SDR(mix, sum); !(match > 100) {
			t.Fatalf("seed %d: the sum matches the mixture to %.0f dB", seed, match)
		}
	}
}

func TestAMoveOverAnAbsenceChangesNoThirdSource(t *testing.T) {
	box := func(kind sketch.Kind, from, to sketch.Seconds) sketch.Mark {
		return sketch.Mark{
			Kind: kind, From: 1, Shape: sketch.Box, Strength: 1,
			Time: &sketch.Span[sketch.Seconds]{From: from, To: to}, Freq: &sketch.Span[sketch.Hertz]{From: 500, To: 900},
		}
	}
	absence, move, result := box(sketch.Absent, 0.1, 0.9), box(sketch.Move, 0.4, 0.6), resultOf(noise())
	before, after := render(t, trio(absence), result, length), render(t, trio(absence, move), result, length)
	if !slices.Equal(before[2][0], after[2][0]) || slices.Equal(before[1][0], after[1][0]) {
		t.Error("the third source has changed, or the giver has not")
	}
}
