package sketch

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

type (
	when = Span[Seconds]
	band = Span[Hertz]
)

// shapes each cover 400 Hz at 1.5 s, and nothing at 1.5 s and 700 Hz.
func shapes() []Mark {
	line := []Point{{Time: 1, Freq: 400}, {Time: 2, Freq: 400}}
	return []Mark{
		{Shape: Box, Time: &when{From: 1, To: 2}, Freq: &band{From: 300, To: 500}},
		{Shape: Brush, Points: line, Scale: Log, Radius: Radius{Time: 0.1, Freq: 0.2}},
		{Shape: Polygon, Points: []Point{{Time: 1, Freq: 300}, {Time: 2, Freq: 300}, {Time: 2, Freq: 900}}, Scale: Mel},
		{Shape: Harmonics, Points: line, Partials: 3, Width: 40},
		{Shape: Region, Time: &when{From: 1, To: 2}, Freq: &band{From: 300, To: 900}, Cells: &Cells{Frames: 1, Bins: 2, Values: []float32{1, 0}}},
	}
}

func hits(m Mark, t Seconds, f Hertz) bool {
	return Hit([]Mark{m}, Point{Time: t, Freq: f}, Radius{Time: 0.02, Freq: 10}, Linear) == 0
}

func TestHitFindsTheTopmostShapeAndNotItsBounds(t *testing.T) {
	for _, m := range shapes() {
		if !hits(m, 1.5, 400) || hits(m, 1.5, 700) || hits(m, 2.2, 400) {
			t.Errorf("%s is hit in the wrong places", m.Shape)
		}
	}
	if got := Hit(shapes(), Point{Time: 1.5, Freq: 800}, Radius{Time: 0.01, Freq: 0.01}, Log); got != 3 {
		t.Errorf("the second partial is mark %d", got)
	}
	hair := Mark{Shape: Box, Time: &when{From: 1, To: 1}, Freq: &band{From: 400, To: 400}}
	if !hits(hair, 1.013, 393) || hits(hair, 1.05, 400) || hits(hair, 1, 425) {
		t.Error("a mark with no size should be hit within the slack, and only there")
	}
}

func TestAMovedMarkIsFoundWhereItWasDragged(t *testing.T) {
	marks := shapes()
	for _, m := range marks {
		if moved := m.Moved(3, 1, Log); !hits(moved, 4.5, 800) || hits(moved, 1.5, 400) || hits(moved, 4.5, 400) {
			t.Errorf("%s is not an octave up and 3 s later", m.Shape)
		}
		if _, b := m.Moved(0, -1e6, Linear).pointBounds(); b.From != 0 || m.Shape == Box && b.To != 200 {
			t.Errorf("%s should stop at 0 Hz with its height, but spans %v", m.Shape, b)
		}
	}
	if !reflect.DeepEqual(marks, shapes()) {
		t.Error("the originals changed")
	}
}

func TestAResizedMarkHasTheBoundsAskedFor(t *testing.T) {
	for _, m := range shapes() {
		w, b := m.Resized(when{From: 7, To: 3}, band{From: 100, To: 2020}).Bounds()
		low := Hertz(100)
		if m.Shape == Harmonics {
			low = 380 // the pitch stays, and there are five partials
		}
		if math.Abs(float64(w.From-3))+math.Abs(float64(w.To-7))+math.Abs(float64(b.From-low))+math.Abs(float64(b.To-2020)) > 1e-6 {
			t.Errorf("%s spans %v and %v", m.Shape, w, b)
		}
		flat := m.Resized(when{From: 1, To: 1}, band{From: 0, To: 0})
		if err := (&Sketch{Sources: []Source{{Name: "a"}, {Name: "b"}}, Marks: []Mark{flat}}).Validate(); err != nil {
			t.Errorf("%s squeezed flat: %v", m.Shape, err)
		}
	}
}

func TestASimplifiedPathStaysWithinTolerance(t *testing.T) {
	random, path := rand.New(rand.NewPCG(1, 2)), make([]Point, 500)
	for i := range path {
		path[i] = Point{Time: Seconds(i), Freq: Hertz(500 + 100*math.Sin(float64(i)/40) + random.Float64())}
	}
	// With next to no tolerance in time, the distance is the difference in frequency.
	kept := Simplify(path, Radius{Time: 1e-6, Freq: 3}, Linear)
	if len(kept) > 40 || kept[0] != path[0] || kept[len(kept)-1] != path[499] {
		t.Fatalf("%d points are kept", len(kept))
	}
	for _, p := range path[1:] {
		i := slices.IndexFunc(kept, func(k Point) bool { return k.Time >= p.Time })
		a, b := kept[i-1], kept[i]
		if off := a.Freq + (b.Freq-a.Freq)*Hertz((p.Time-a.Time)/(b.Time-a.Time)) - p.Freq; max(off, -off) > 3.001 {
			t.Fatalf("%v is %g Hz from the path", p, off)
		}
	}
}
