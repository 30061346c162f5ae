package midi

import (
	"cmp"
	"math"
	"slices"
)

// maxShared bounds the copies that shareControllers makes, which are tracks times controllers.
const maxShared = 1 << 22

// shareControllers gives each track the pedals and bends that other tracks send on the channels of its notes.
// If a track has its own of a kind, as it has when many are crowded onto one channel, it keeps to those.
func (f *file) shareControllers() {
	type line struct {
		port          int
		channel, kind byte
	}
	lineOf := func(t *track, e event) line {
		l := line{t.port, e.status & 0xF, e.status >> 4}
		if l.kind == control && e.first == sustainPedal {
			l.kind = sustainPedal
		}
		return l
	}
	sent, own := map[line][]event{}, make([]map[line]bool, len(f.tracks))
	for i := range f.tracks {
		own[i] = map[line]bool{}
		for _, e := range f.tracks[i].events {
			if l := lineOf(&f.tracks[i], e); l.kind != control || setsBendRange(e) {
				own[i][l], sent[l] = true, append(sent[l], e)
			}
		}
	}
	copies := 0
	for i := range f.tracks {
		t, shared := &f.tracks[i], []event(nil)
		for channel := range byte(16) {
			for _, kind := range []byte{control, pitchBend, sustainPedal} {
				if l := (line{t.port, channel, kind}); own[i][line{t.port, channel, noteOn}] && !own[i][l] && copies < maxShared {
					shared, copies = append(shared, sent[l]...), copies+len(sent[l])
				}
			}
		}
		t.events = append(shared, t.events...)
		slices.SortStableFunc(t.events, func(a, b event) int { return cmp.Compare(a.tick, b.tick) })
		if shared != nil {
			t.end = max(t.end, t.events[len(t.events)-1].tick) // a pedal may be lifted after the track's last key
		}
	}
}

// Controllers.
const (
	dataCoarse, dataFine             = 6, 38
	sustainPedal                     = 64
	unregisteredFine, unregistered   = 98, 99
	registeredFine, registeredCoarse = 100, 101
	resetControllers, allNotesOff    = 121, 123
)

func setsBendRange(e event) bool {
	return e.first == dataCoarse || e.first == dataFine || unregisteredFine <= e.first && e.first <= registeredCoarse
}

// channelState is the notes, held keys and pedal of one MIDI channel.
type channelState struct {
	Part
	sounding map[byte]int  // by key: an index of Notes
	lifted   map[byte]bool // keys that only the pedal holds
	pedal    bool

	wheel, bendRange float64 // -1 to 1; semitones
	parameter        [2]byte // the registered one that data sets; 0, 0 is the range
}

func (k *channelState) apply(e event, at float64) {
	if k.sounding == nil {
		k.sounding, k.lifted = map[byte]int{}, map[byte]bool{}
		k.bendRange, k.parameter = 2, noParameter
	}
	switch kind := e.status >> 4; {
	case kind == noteOn && e.second > 0:
		k.release(e.first, at)
		k.sounding[e.first] = len(k.Notes)
		k.Notes = append(k.Notes, Note{From: at, Key: int(e.first), Level: float64(e.second) / 127})
	case kind == noteOn, kind == noteOff:
		// Some programs write a repeated note's start before the end of the one that it follows.
		if i, ok := k.sounding[e.first]; ok && k.Notes[i].From == at && k.follows(i) {
			return
		}
		k.lifted[e.first] = true
		if !k.pedal {
			k.release(e.first, at)
		}
	case kind == control:
		k.setController(e.first, e.second, at)
	case kind == pitchBend:
		k.bend(float64(int(e.second)<<7+int(e.first)-8192)/8192, at)
	}
}

var noParameter = [2]byte{127, 127}

func (k *channelState) bend(wheel, at float64) {
	k.wheel, k.Bends = wheel, append(k.Bends, Bend{at, k.bendRange * wheel})
}

func (k *channelState) setController(number, value byte, at float64) {
	switch number {
	case sustainPedal:
		k.pedal = value >= 64
		if !k.pedal {
			for key := range k.lifted {
				k.release(key, at)
			}
		}
	case allNotesOff:
		k.releaseAll(at)
	case resetControllers:
		k.setController(sustainPedal, 0, at)
		k.parameter = noParameter
		if k.wheel != 0 {
			k.bend(0, at)
		}
	case registeredCoarse, registeredFine:
		k.parameter[registeredCoarse-number] = value
	case unregistered, unregisteredFine:
		k.parameter = noParameter
	case dataCoarse:
		k.setBendRange(float64(value), at)
	case dataFine:
		k.setBendRange(math.Floor(k.bendRange)+float64(value)/100, at)
	}
}

func (k *channelState) setBendRange(semitones, at float64) {
	if k.parameter != [2]byte{} {
		return
	}
	k.bendRange = semitones
	if k.wheel != 0 {
		k.bend(k.wheel, at)
	}
}

// follows reports whether a note starts just as a recent one on the same key ends.
func (k *channelState) follows(i int) bool {
	const recent = 128
	return slices.ContainsFunc(k.Notes[max(i-recent, 0):i], func(n Note) bool { return n.Key == k.Notes[i].Key && n.To == k.Notes[i].From })
}

func (k *channelState) release(key byte, at float64) {
	if i, ok := k.sounding[key]; ok {
		k.Notes[i].To = at
	}
	delete(k.sounding, key)
	delete(k.lifted, key)
}

func (k *channelState) releaseAll(at float64) {
	for key := range k.sounding {
		k.release(key, at)
	}
}
