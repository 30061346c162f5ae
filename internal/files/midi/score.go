// Package midi reads Standard MIDI Files as parts and notes, and plays them in a plain tone.
//
// gomidi reads the events. The tracks are found here, and some events are rewritten for it, because it fails on a
// foreign chunk and panics where running status goes on after a lyric, as it does in real files.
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
func Load(path string) (*Score, error) { return textfile.Load(path, maxBytes, Parse) }

// Parse reads the bytes of a MIDI file, which must have at least one note.
func Parse(data []byte) (*Score, error) {
	f, err := parseFile(data)
	if err != nil {
		return nil, err
	}
	s, clock := &Score{}, f.clock()
	f.shareControllers()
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
