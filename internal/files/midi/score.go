// Package midi reads Standard MIDI Files as parts and notes, and plays them in a plain tone.
//
// It has its own reader because gomidi's panics where running status goes on after a lyric or other
// meta event, which real files do.
package midi

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"stemsketch/internal/files/textfile"
)

const (
	maxBytes    = 16 << 20
	maxSeconds  = 6 * 3600
	drumChannel = 9
)

// Score is the parts of a MIDI file that have notes, in the file's order.
type Score struct{ Parts []Part }

// Part is one channel of one track.
type Part struct {
	Name  string
	Drums bool
	Notes []Note // by start
	Bends []Bend // by time
}

// Note is one stroke of a key. Times are in seconds, and include the sustain pedal.
type Note struct {
	From, To float64
	Key      int     // 60 is middle C
	Level    float64 // 0 to 1
}

// Bend moves the pitch of a part from a time on.
type Bend struct{ From, Semitones float64 }

// IsFile reports whether path begins like a MIDI file, whatever its name.
func IsFile(path string) bool {
	head := textfile.Head(path, 12)
	return bytes.HasPrefix(head, []byte("MThd")) || isWrapped(head)
}

// isWrapped recognises the RIFF container of .rmi files.
func isWrapped(data []byte) bool {
	return len(data) >= 12 && string(data[:4]) == "RIFF" && string(data[8:12]) == "RMID"
}

// Load reads a MIDI file. Errors name it.
func Load(path string) (*Score, error) {
	data, err := textfile.Read(path, maxBytes)
	if err != nil {
		return nil, err
	}
	s, err := Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

// Parse reads the bytes of a MIDI file, which must have at least one note.
func Parse(data []byte) (*Score, error) {
	f, err := parseFile(data)
	if err != nil {
		return nil, err
	}
	s, clock := &Score{}, f.clock()
	for i, t := range f.tracks {
		s.Parts = append(s.Parts, t.parts(i, clock)...)
	}
	if len(s.Parts) == 0 {
		return nil, errors.New("the MIDI file has no notes: export it again with the tracks unmuted")
	}
	if s.Length() > maxSeconds {
		return nil, fmt.Errorf("the MIDI file lasts %.0f hours, but the limit is %d: export the passage that you need", s.Length()/3600, maxSeconds/3600)
	}
	return s, nil
}

// Length is when the last note ends, in seconds.
func (s *Score) Length() (seconds float64) {
	for _, p := range s.Parts {
		for _, n := range p.Notes {
			seconds = max(seconds, n.To)
		}
	}
	return seconds
}

// Named gives the index of the first part with a name, or else with a name that holds it, or else -1.
func (s *Score) Named(name string) int {
	if i := slices.IndexFunc(s.Parts, func(p Part) bool { return strings.EqualFold(p.Name, name) }); i >= 0 || len(name) < 3 {
		return i
	}
	return slices.IndexFunc(s.Parts, func(p Part) bool { return strings.Contains(strings.ToLower(p.Name), strings.ToLower(name)) })
}

// parts plays a track's events, channel by channel.
func (t track) parts(index int, seconds func(tick int) float64) (parts []Part) {
	var channels [16]channelState
	for _, e := range t.events {
		channels[e.status&0xF].apply(e, seconds(e.tick))
	}
	var numbers []int
	for c := range channels {
		channels[c].releaseAll(seconds(t.end))
		if len(channels[c].Notes) > 0 {
			numbers = append(numbers, c)
		}
	}
	for _, c := range numbers {
		p := channels[c].Part
		p.Name, p.Drums = cmp.Or(t.name, fmt.Sprintf("Track %d", index+1)), c == drumChannel
		if len(numbers) > 1 {
			p.Name += fmt.Sprintf(", channel %d", c+1)
		}
		parts = append(parts, p)
	}
	return parts
}

// channelState is the notes, held keys and pedal of one MIDI channel.
type channelState struct {
	Part
	sounding map[byte]int  // by key: an index of Notes
	lifted   map[byte]bool // keys that only the pedal holds
	pedal    bool
}

func (k *channelState) apply(e event, at float64) {
	const sustainPedal, allNotesOff, bendRange = 64, 123, 2
	if k.sounding == nil {
		k.sounding, k.lifted = map[byte]int{}, map[byte]bool{}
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
	case kind == control && e.first == sustainPedal:
		k.pedal = e.second >= 64
		if !k.pedal {
			for key := range k.lifted {
				k.release(key, at)
			}
		}
	case kind == control && e.first == allNotesOff:
		k.releaseAll(at)
	case kind == pitchBend:
		k.Bends = append(k.Bends, Bend{at, bendRange * float64(int(e.second)<<7+int(e.first)-8192) / 8192})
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
