package scenes

import "slices"

// The General MIDI programs of chamber music, by register.
var (
	trebles = []int{40, 40, 40, 73, 73, 68, 71, 71, 56, 64, 65, 74, 110}
	middles = []int{40, 41, 41, 71, 71, 60, 65, 66, 69, 56, 57, 42}
	basses  = []int{42, 42, 42, 43, 70, 70, 57, 58, 67, 66, 60}
)

// ensemble is two to four lines that share a harmony, the highest first. In a choir they are sung.
func (c *composer) ensemble(voices int, choir bool) (parts []part) {
	c.step, c.swing, c.slop = c.Ratio(0.09, 0.3), 0, c.Ratio(0.008, 0.04)
	c.held, c.chords = Pick(c.Random, 4, 4, 8, 16), c.Perm(7)
	together := c.Chance(0.4) // all move with the chords, as in a chorale
	top := c.Whole(58, 76)
	if choir {
		top = c.Whole(57, 68)
	}
	bottom := max(top-c.Whole(3, 9)*(voices-1)-Pick(c.Random, 0, 0, 12), 28)
	if choir {
		bottom = max(bottom, 41)
	}
	for v := range voices {
		lowest := top - (top-bottom)*v/(voices-1)
		programs := middles
		switch {
		case lowest >= 62:
			programs = trebles
		case lowest < 49:
			programs = basses
		}
		p := c.player(line, Pick(c.Random, programs...), c.counterpoint(lowest, together))
		if choir {
			p.role = singer
		}
		parts = append(parts, p)
	}
	if !choir && c.Chance(0.12) {
		parts[voices-1] = c.accompanist()
	}
	return parts
}

// counterpoint is a line above a key that meets the chord on its beats, and passes between them by step.
func (c *composer) counterpoint(lowest int, together bool) (notes []note) {
	lengths := Pick(c.Random, []int{1, 1, 2, 2, 4}, []int{2, 2, 2, 4}, []int{2, 4, 4, 8}, []int{4, 8, 8, 16})
	legato, rests := Pick(c.Random, 1, 1, 0.95, c.Between(0.5, 1)), Pick(c.Random, 0, 0.03, 0.12)
	if together {
		lengths = []int{2, 4, 4, 4, 4, 8}
	}
	key := lowest + 4
	for step := 0; step < c.steps(); {
		length := Pick(c.Random, lengths...)
		if beat := step % 4; beat == 0 {
			tones := c.chordTones(step, lowest, 5, 0, 2, 4)
			at, _ := slices.BinarySearch(tones, key)
			key = tones[min(max(at+Pick(c.Random, -2, -1, -1, -1, 0, 0, 0, 1), 0), len(tones)-1)]
		} else {
			length = min(length, 4-beat)
			key = c.key(c.degreeNear(key) + Pick(c.Random, -1, -1, 1, 1, 2, -2, 0))
		}
		if !c.Chance(rests) {
			notes = append(notes, c.note(step, float64(length)*legato, key, 90))
		}
		step += length
	}
	return notes
}
