package session

import (
	"image/color"
	"slices"

	"stemsketch/app/internal/project"
	"stemsketch/engine/sketch"
)

// palette starts with Okabe and Ito's colours for colour-blind readers, with grey for their black and a
// lighter blue, since the plots are dark.
var palette = [...]uint32{0xe69f00, 0x56b4e9, 0x00b884, 0xcc79a7, 0xf0e442, 0x2f74e0, 0xd55e00, 0xbbbbbb, 0x9d7bf5, 0x9acd32, 0x40e0d0, 0xff8a80}

// Legend is how the window tells the sources of a sketch apart. It never changes.
type Legend struct {
	// Outputs lists the sources that are heard, shown and drawn for, in the order of their numbers. Faults come
	// last, so that the sources which are drawn for have the first keys.
	Outputs []int
	shades  []int  // by source, as places in the palette, or noShade
	locked  []bool // by source
	steps   []int  // by source
}

// Number is the one that a source is shown with and picked by, from 1. It is 0 for one that is not an output.
func (l *Legend) Number(source int) int { return slices.Index(l.Outputs, source) + 1 }

// Locked reports whether a later step builds on a source's step, whose examples are therefore closed.
func (l *Legend) Locked(source int) bool { return source < len(l.locked) && l.locked[source] }

// Shows reports whether a mark of the sketch is drawn and can be picked. Those of sources that were split, and
// the examples of locked ones, show only while their step is reopened.
func (l *Legend) Shows(mark *sketch.Mark) bool {
	switch {
	case mark.Kind.Moves():
		return l.Number(mark.Source) > 0 && l.Number(mark.From) > 0
	case mark.Kind == sketch.Erase:
		return slices.ContainsFunc(l.Outputs, func(g int) bool { return l.steps[g] == l.steps[mark.Source] && !l.locked[g] })
	default:
		return l.Number(mark.Source) > 0 && !l.Locked(mark.Source)
	}
}

// Colour is that of a source. One that is no output, or does not exist yet, has the colour that the next one gets.
func (l *Legend) Colour(source int) color.NRGBA {
	shade := freeShade(l.shades)
	if source < len(l.shades) && l.shades[source] != noShade {
		shade = l.shades[source]
	}
	rgb := palette[shade%len(palette)]
	return color.NRGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 0xff}
}

// Colours is those of the first so many sources.
func (l *Legend) Colours(count int) []color.NRGBA {
	colours := make([]color.NRGBA, count)
	for source := range colours {
		colours[source] = l.Colour(source)
	}
	return colours
}

const noShade = -1

func freeShade(taken []int) (shade int) {
	for slices.Contains(taken, shade) {
		shade++
	}
	return shade
}

// shadesByName remembers the colour of every source that there has been, so that none changes when
// another is deleted, and one that is brought back has its own again.
type shadesByName map[string]int

// legend gives each output of a sketch the colour of its name, or else the first that is free. The other sources
// are not shown, and so hold no colour back.
func (known shadesByName) legend(sk *sketch.Sketch) *Legend {
	l := &Legend{Outputs: sk.Outputs()}
	for _, source := range sk.Sources {
		l.shades, l.steps = append(l.shades, noShade), append(l.steps, source.Step)
		l.locked = append(l.locked, project.BuiltOn(sk, source.Step) && !source.Confined && source.Stem == "")
	}
	faults := slices.DeleteFunc(sk.Outputs(), func(g int) bool { return sk.Sources[g].Fault == "" })
	l.Outputs = append(slices.DeleteFunc(l.Outputs, func(g int) bool { return sk.Sources[g].Fault != "" }), faults...)
	for _, g := range l.Outputs {
		if shade, ok := known[sk.Sources[g].Name]; ok && shade >= 0 && !slices.Contains(l.shades, shade) {
			l.shades[g] = shade
		}
	}
	for _, g := range l.Outputs {
		if l.shades[g] == noShade {
			l.shades[g] = freeShade(l.shades)
			known[sk.Sources[g].Name] = l.shades[g]
		}
	}
	return l
}

// byName lists the colours of a sketch's outputs, which is all that a project should hold.
func (l *Legend) byName(sk *sketch.Sketch) shadesByName {
	known := shadesByName{}
	for _, g := range l.Outputs {
		known[sk.Sources[g].Name] = l.shades[g]
	}
	return known
}
