package scenes

import (
	"math"
	"slices"
)

// role is what a part does in a piece.
type role uint8

const (
	singer role = iota
	drums
	bass
	chords
	line
)

type note struct {
	start, end    float64 // seconds
	key, velocity int     // as in MIDI
}

// part is one player's notes.
type part struct {
	role    role
	program int     // General MIDI, from 0
	cents   float64 // off concert pitch
	notes   []note
}

// composer invents the parts of one short piece.
type composer struct {
	Random
	seconds float64
	step    float64 // a sixteenth, in seconds
	bar     int     // in steps
	swing   float64 // the delay of every second eighth, in steps
	slop    float64 // seconds
	cents   float64
	tonic   int
	scale   []int
	chords  []int // degrees of the scale, in a loop
	held    int   // steps to a chord
}

var (
	guitars   = []int{24, 25, 25, 26, 27, 27, 27, 28, 29, 30}
	keyboards = []int{0, 0, 1, 2, 4, 5, 7, 16, 17, 18, 19, 21, 48, 49, 50, 61, 62, 88, 89, 90, 95}
	sustained = []int{40, 40, 41, 42, 56, 57, 60, 64, 65, 66, 67, 68, 69, 70, 71, 71, 73, 74, 22}
)

func newComposer(rng Random, seconds float64) *composer {
	c := &composer{
		Random: rng, seconds: seconds, step: 15 / rng.Ratio(68, 190), bar: Pick(rng, 16, 16, 16, 16, 12), swing: Pick(rng, 0, 0, 0, 0.66),
		slop: rng.Ratio(0.003, 0.018), cents: rng.Between(-40, 40), tonic: rng.IntN(12),
		scale: Pick(rng, []int{0, 2, 4, 5, 7, 9, 11}, []int{0, 2, 3, 5, 7, 8, 10}, []int{0, 2, 4, 5, 7, 9, 10}),
	}
	c.held = c.bar * Pick(rng, 1, 2, 2, 2, 4) / 2
	for range rng.Whole(2, 6) {
		c.chords = append(c.chords, Pick(rng, 0, 0, 3, 4, 5, 1, 6, 2))
	}
	return c
}

// song is a singer, drums, a bass, one to four other parts, and perhaps backing singers.
func (c *composer) song() []part {
	rng := c.Random
	parts := []part{c.player(singer, 0, c.melody(rng.Whole(50, 71), 0.22)), c.drums(), c.bass(), c.accompanist()}
	for range rng.Whole(0, 2) {
		parts = append(parts, c.accompanist())
	}
	if rng.Chance(0.55) {
		program := Pick(rng, Pick(rng, guitars...), Pick(rng, guitars...), Pick(rng, sustained...), rng.IntN(112))
		parts = append(parts, c.player(line, program, c.melody(rng.Whole(52, 78), 0.12)))
	}
	for range Pick(rng, 0, 0, 0, 0, 0, 0, 1, 1, 2) {
		parts = append(parts, c.player(singer, 0, c.harmony(parts[0].notes)))
	}
	return parts
}

// harmony is a backing singer's line, which follows the tune at an interval or holds notes of the
// chords. It may come in late.
func (c *composer) harmony(tune []note) (notes []note) {
	if c.Chance(0.35) {
		lowest := c.Whole(52, 68)
		for step := 0; step < c.steps(); step += c.held {
			notes = append(notes, c.note(step, 0.95*float64(c.held), Pick(c.Random, c.chordTones(step, lowest, 3, 0, 2, 4)...), 90))
		}
	} else {
		interval := Pick(c.Random, 0, 0, 2, 2, -2, -2, 4, -3, -5, -7) // degrees
		for _, n := range tune {
			late := 0.02 * c.Float64()
			notes = append(notes, note{n.start + late, n.end + late, c.key(c.degreeNear(n.key) + interval), n.velocity})
		}
	}
	return notes[Pick(c.Random, 0, c.IntN(len(notes)/2+1)):]
}

func (c *composer) player(role role, program int, notes []note) part {
	return part{role, program, c.cents + 4*c.NormFloat64(), notes}
}

func (c *composer) steps() int { return int(c.seconds/c.step) + 1 }

func (c *composer) time(step int) float64 {
	late := c.swing * []float64{0, 0.5, 1, 0.5}[step%4]
	return max((float64(step)+late)*c.step+c.slop*c.NormFloat64(), 0)
}

func (c *composer) note(step int, steps float64, key, velocity int) note {
	start := c.time(step)
	return note{start, start + steps*c.step, min(max(key, 24), 100), min(max(velocity+int(9*c.NormFloat64()), 20), 127)}
}

func (c *composer) key(degree int) int { return c.tonic + degree/7*12 + c.scale[degree%7] }

// degreeNear is the first degree of the scale at or above a key.
func (c *composer) degreeNear(key int) (degree int) {
	for c.key(degree) < key {
		degree++
	}
	return degree
}

// chordTones lists, from a key upwards, the keys that lie the given degrees above the chord's root.
func (c *composer) chordTones(step, lowest, count int, above ...int) (keys []int) {
	root := c.chords[step/c.held%len(c.chords)]
	for degree := c.degreeNear(lowest); len(keys) < count; degree++ {
		if slices.Contains(above, (degree+7-root)%7) {
			keys = append(keys, c.key(degree))
		}
	}
	return keys
}

// groove repeats a random bar with slips, and calls play with each hit and the steps until the next.
func (c *composer) groove(density float64, play func(step, length int)) {
	pattern, grid := make([]bool, c.bar), Pick(c.Random, 1, 2, 2, 2, 4)
	for i := 0; i < c.bar; i += grid {
		pattern[i] = i == 0 || c.Chance(density)
	}
	last, shift := -1, Pick(c.Random, 0, 0, 0, 0, 2, 4)
	for step := range c.steps() + c.bar {
		if pattern[(step+shift)%c.bar] != (step%grid == 0 && c.Chance(0.04)) {
			if last >= 0 {
				play(last, step-last)
			}
			last = step
		}
	}
}

func (c *composer) drums() part {
	var notes []note
	hit := func(step, key, velocity int) { notes = append(notes, c.note(step, 1, key, velocity)) }
	kick, snare, cymbal := Pick(c.Random, 35, 36, 36), Pick(c.Random, 38, 38, 38, 40, 37, 39), Pick(c.Random, 42, 42, 44, 46, 51, 51, 54, 70)
	every, loudness, backbeat := Pick(c.Random, 1, 2, 2, 2, 4), c.Whole(55, 110), Pick(c.Random, 8, 8, 8, 4, 16)
	c.groove(c.Between(0.15, 0.6), func(step, _ int) { hit(step, kick, 105) })
	for step := range c.steps() {
		if step%backbeat == backbeat/2 {
			hit(step, snare, 108)
		} else if c.Chance(0.04) {
			hit(step, snare, 55)
		}
		if step%every == 0 {
			hit(step, cymbal, loudness-step%4*6)
		}
		if step%c.bar == 0 && c.Chance(0.2) {
			hit(step, Pick(c.Random, 49, 57), 100)
		}
		if step%(3*c.bar) >= 3*c.bar-5 && c.Chance(0.6) {
			hit(step, Pick(c.Random, 38, 41, 43, 45, 47, 48), 95)
		}
	}
	if c.Chance(0.15) {
		c.groove(0.6, func(step, _ int) { hit(step, c.Whole(60, 66), 90) })
	}
	return c.player(drums, Pick(c.Random, 0, 0, 0, 8, 8, 16, 24, 25, 32, 32, 40), notes)
}

func (c *composer) bass() part {
	var notes []note
	lowest, legato, restless := c.Whole(27, 38), c.Between(0.6, 1), c.Between(0, 0.8)
	c.groove(c.Between(0.3, 1), func(step, length int) {
		key := c.chordTones(step, lowest, 1, 0)[0]
		if c.Chance(restless) {
			key = Pick(c.Random, c.chordTones(step, lowest, 6, 0, 2, 4, 5)...)
		}
		notes = append(notes, c.note(step, float64(length)*legato, key, 95))
	})
	return c.player(bass, Pick(c.Random, 32, 32, 33, 33, 33, 34, 34, 35, 36, 38, 39, 43), notes)
}

// accompanist strums, holds or picks the chords.
func (c *composer) accompanist() part {
	var notes []note
	program, spread := Pick(c.Random, guitars...), c.Ratio(0.002, 0.016)
	if c.Chance(0.35) {
		program, spread = Pick(c.Random, Pick(c.Random, keyboards...), Pick(c.Random, keyboards...), c.IntN(104)), 0.001
	}
	lowest, count, legato, picked := c.Whole(40, 60), c.Whole(2, 6), Pick(c.Random, 1, 1, 0.95, c.Between(0.3, 1)), c.Chance(0.25)
	tones, density := Pick(c.Random, []int{0, 2, 4}, []int{0, 2, 4}, []int{0, 2, 4, 6}, []int{0, 4}), c.Between(0.05, 1)
	if len(tones) == 2 {
		count = min(count, 3)
	}
	if picked {
		density = c.Between(0.7, 1)
	}
	c.groove(density, func(step, length int) {
		keys := c.chordTones(step, lowest, count, tones...)
		if picked {
			notes = append(notes, c.note(step, float64(length*count)*legato*0.7, keys[len(notes)%count], 85))
			return
		}
		if step%4 != 0 {
			slices.Reverse(keys)
		}
		first := c.note(step, float64(length)*legato, 0, 88)
		for i, key := range keys {
			notes = append(notes, note{first.start + spread*float64(i), first.end, key, max(first.velocity-c.IntN(15), 10)})
		}
	})
	return c.player(chords, program, notes)
}

// melody walks the scale about a key, in phrases; rests is the chance of a pause after a note.
func (c *composer) melody(centre int, rests float64) (notes []note) {
	home := c.degreeNear(centre)
	degree, pace, rests := home, c.Ratio(0.17, Pick(c.Random, 0.55, 0.55, 1.1)), rests*c.Ratio(0.3, 1.2)
	for step := c.IntN(c.bar); step < c.steps(); {
		length := max(int(math.Round(pace*Pick(c.Random, 0.5, 1, 1, 1, 1, 2, 2, 4)/c.step)), 1)
		degree = min(max(degree+Pick(c.Random, 0, 0, 0, 1, 1, -1, -1, 2, -2, 3, -3), home-4), home+4)
		notes = append(notes, c.note(step, float64(length), c.key(degree), 95))
		step += length
		if c.Chance(rests) {
			step += int(c.Ratio(0.2, 2) / c.step)
		}
	}
	return notes
}
