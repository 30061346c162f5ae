package scenes

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"slices"
	"strconv"
)

// slotSeconds is the time given to each part: they are played one after another in a single run,
// since loading a sound font takes longer than playing a part.
const slotSeconds = songSeconds + 0.25

// ownKit is the program of drums whose sound font holds only a kit, as an ordinary instrument.
const ownKit = -1

type event struct {
	seconds float64
	message []byte
}

// events plays a part with a player's unsteady pitch and, on a line, swelling level.
func (p part) events(d Dice) []event {
	channel := byte(0)
	if p.role == Drums && p.program != ownKit {
		channel = 9
	}
	events := []event{{0, []byte{0xc0 | channel, byte(max(p.program, 0))}}, {0, []byte{0xb0 | channel, 11, 110}}}
	for _, n := range p.notes {
		if n.start < songSeconds && n.end > n.start {
			events = append(events, event{n.start, []byte{0x90 | channel, byte(n.key), byte(n.velocity)}},
				event{min(max(n.end-0.012, n.start+0.02), songSeconds), []byte{0x80 | channel, byte(n.key), 0}})
		}
	}
	drift, depth, swell := d.wander(1.2), d.wander(0.5), d.wander(0.7)
	unsteady, vibrato, rate := d.Ratio(0.5, 4), 0.0, d.Between(4.5, 7)
	if p.role == Line {
		unsteady, vibrato = d.Ratio(1, 8), Pick(d, 0, 0, d.Between(4, 25))
	}
	for t := 0.0; t < songSeconds; t += 0.015 {
		cents := p.cents + unsteady*drift(t) + vibrato*max(1+0.6*depth(t), 0)*math.Sin(2*math.Pi*rate*t)
		bend := 8192 + int(cents/200*8192)
		events = append(events, event{t, []byte{0xe0 | channel, byte(bend & 127), byte(bend >> 7)}})
		if p.role == Line {
			events = append(events, event{t, []byte{0xb0 | channel, 11, byte(100 + 8*swell(t))}})
		}
	}
	for _, controller := range []byte{64, 120, 123} { // or a hanging note plays for ever
		events = append(events, event{songSeconds + 0.1, []byte{0xb0 | channel, controller, 0}})
	}
	slices.SortStableFunc(events, func(a, b event) int { return cmp.Compare(a.seconds, b.seconds) })
	return events
}

// midiFile holds the parts in turn. A tick is a millisecond.
func midiFile(d Dice, parts []part) []byte {
	var track []byte
	now := 0
	add := func(seconds float64, message []byte) {
		wait := int(seconds*1000) - now
		now += wait
		for shift := 21; shift > 0; shift -= 7 {
			if wait>>shift > 0 {
				track = append(track, byte(wait>>shift)|128)
			}
		}
		track = append(append(track, byte(wait&127)), message...)
	}
	for i, p := range parts {
		for _, e := range p.events(d) {
			add(float64(i)*slotSeconds+e.seconds, e.message)
		}
	}
	add(float64(len(parts))*slotSeconds+1, []byte{0xff, 0x2f, 0})
	file := []byte("MThd\x00\x00\x00\x06\x00\x00\x00\x01\x01\xf4MTrk")
	return append(binary.BigEndian.AppendUint32(file, uint32(len(track))), track...)
}

// play renders parts with a sound font, and hands each to take, in mono.
func play(ctx context.Context, d Dice, font string, parts []part, take func(i int, samples []float32)) error {
	midi, err := os.CreateTemp("", "parts-*.mid")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(midi.Name()) }()
	_, err = midi.Write(midiFile(d, parts))
	if err := errors.Join(err, midi.Close()); err != nil {
		return err
	}
	synth := exec.CommandContext(ctx, "fluidsynth", "-niq", "-R0", "-C0", "-z4096", "-r", strconv.Itoa(Rate), "-Ofloat", "-Traw", "-Elittle", "-F-", font, midi.Name())
	out, err := synth.StdoutPipe()
	if err != nil {
		return err
	}
	if err := synth.Start(); err != nil {
		return err
	}
	stream, slot := bufio.NewReaderSize(out, 1<<20), make([]byte, 8*slotSeconds*Rate)
	for i := 0; i < len(parts) && err == nil; i++ {
		if _, err = io.ReadFull(stream, slot); err == nil {
			take(i, monoOf(deinterleave(slot[:8*songSeconds*Rate], 2)))
		}
	}
	_, _ = io.Copy(io.Discard, stream)
	if err := errors.Join(err, synth.Wait()); err != nil {
		return fmt.Errorf("fluidsynth with %s: %w", font, err)
	}
	return nil
}
