package scenes

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"

	"stemsketch/internal/parallel"
)

// Notes are played one after another in a single run, since loading a font takes longer than they do.
const (
	noteMillis = 2200
	slotMillis = noteMillis + 100
	programs   = 112 // of General MIDI; the rest are effects
)

// fontNote is a note to sample from a sound font.
type fontNote struct {
	channel, program, key, velocity byte
	into                            *Instrument
	drum                            bool
}

// sampleFonts records every fourth key of each font's instruments, and the drums of its kits.
func (l *Library) sampleFonts(ctx context.Context) error {
	fonts, err := find(slices.Concat(soundFonts, drumFonts)...)
	if err != nil {
		return err
	}
	var instruments, kits []*Instrument
	notes, rng := make([][]fontNote, len(fonts)), NewRandom(0, 0)
	for f := range fonts {
		channel, kitPrograms := byte(0), []byte{0} // a font of one kit has it as an ordinary instrument
		if f < len(soundFonts) {
			channel, kitPrograms = 9, []byte{0, 8, 16, 24, 25, 32, 40}
			for program := range programs {
				into, keys := &Instrument{Program: program}, compass(program)
				instruments = append(instruments, into)
				for key := keys[0]; key <= keys[1]; key += 4 {
					notes[f] = append(notes[f], fontNote{0, byte(program), byte(key), byte(rng.Whole(75, 110)), into, false})
				}
			}
		}
		for _, program := range kitPrograms {
			into := &Instrument{Program: int(program)}
			kits = append(kits, into)
			for key := byte(35); key <= 70; key++ {
				notes[f] = append(notes[f], fontNote{channel, program, key, 100, into, true})
			}
		}
	}
	failures := make([]error, len(fonts))
	parallel.For(0, len(fonts), func(_, f int) { failures[f] = record(ctx, fonts[f], notes[f]) })
	l.Instruments, l.Kits = audible(instruments), audible(kits)
	return errors.Join(failures...)
}

func audible(all []*Instrument) (instruments []Instrument) {
	for _, instrument := range all {
		if instrument.Samples != nil {
			instruments = append(instruments, *instrument)
		}
	}
	return instruments
}

// midiFile gives each note a slot. A tick is a millisecond.
func midiFile(notes []fontNote) []byte {
	var track []byte
	add := func(wait int, message ...byte) { // wait is below 2^14
		track = append(append(track, byte(wait>>7)|128, byte(wait&127)), message...)
	}
	for _, n := range notes {
		add(0, 0xc0|n.channel, n.program)
		add(0, 0x90|n.channel, n.key, n.velocity)
		add(noteMillis+40, 0x80|n.channel, n.key, 0)
		add(0, 0xb0|n.channel, 120, 0) // all sound off
		add(slotMillis-noteMillis-40, 0xb0|n.channel, 123, 0)
	}
	add(1000, 0xff, 0x2f, 0)
	file := []byte("MThd\x00\x00\x00\x06\x00\x00\x00\x01\x01\xf4MTrk")
	return append(binary.BigEndian.AppendUint32(file, uint32(len(track))), track...)
}

// record plays notes with a sound font, and adds each that sounds to its instrument.
func record(ctx context.Context, font string, notes []fontNote) error {
	midi, err := os.CreateTemp("", "notes-*.mid")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(midi.Name()) }()
	_, err = midi.Write(midiFile(notes))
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
	const bytesPerMilli = 2 * 4 * Rate / 1000
	stream, slot := bufio.NewReaderSize(out, 1<<20), make([]byte, slotMillis*bytesPerMilli)
	for _, n := range notes {
		_, err = io.ReadFull(stream, slot)
		if err != nil {
			break
		}
		n.keep(trimmed(monoOf(deinterleave(slot[:noteMillis*bytesPerMilli], 2))))
	}
	_, _ = io.Copy(io.Discard, stream)
	if err := errors.Join(err, synth.Wait()); err != nil {
		return fmt.Errorf("fluidsynth with %s: %w", font, err)
	}
	return nil
}

func (n fontNote) keep(x []float32) {
	switch {
	case rms(x) < 1e-5:
	case n.drum:
		n.into.Samples = append(n.into.Samples, Sample{Key: int(n.key), Gain: 5 * peakOf(x), Take: takeOf(x)})
	default:
		n.into.Samples = append(n.into.Samples, pitchedSample(int(n.key), takeOf(x)))
	}
}
