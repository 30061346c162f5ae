package window

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// The tests' sound card takes float32 stereo, which ALSA writes to the first file that they inherit.
const (
	cardRate      = 44100
	cardFrameSize = 8
	cardSettings  = `pcm.!default { type file; slave.pcm { type null }; format "raw"; file 3 }`
	cardQueue     = 1 << 16 // bytes that may wait for the card, which is more than ALSA writes at once
	heardName     = "heard.raw"
)

func heardPath() string { return filepath.Join(os.Getenv(scratchVariable), heardName) }

// startCard keeps the sound that is written to the returned socket in a file. The socket takes each write whole or
// not at all. A signal can cut short a write to a pipe, and ALSA aborts if that happens as the device stops.
func startCard(path string) (*os.File, error) {
	ends, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_SEQPACKET|syscall.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	heard, err := os.Create(path)
	// Linux doubles the size that is asked for.
	if err := errors.Join(err, syscall.SetsockoptInt(ends[1], syscall.SOL_SOCKET, syscall.SO_SNDBUF, cardQueue/2)); err != nil {
		return nil, err
	}
	go pace(heard, bufio.NewReaderSize(os.NewFile(uintptr(ends[0]), "sound"), cardQueue))
	return os.NewFile(uintptr(ends[1]), "sound card"), nil
}

// pace copies sound at the rate at which a card would take it. Where a card would have run dry, it adds silence.
func pace(heard io.Writer, sound io.Reader) {
	const step = 10 * time.Millisecond
	block := make([]byte, cardRate/100*cardFrameSize)
	var err error
	for due := time.Now(); err == nil; due = due.Add(step) {
		time.Sleep(time.Until(due))
		asked := time.Now()
		_, err = io.ReadFull(sound, block)
		if time.Since(asked) > 5*step {
			_, _ = heard.Write(make([]byte, len(block)))
		}
		if err == nil {
			_, err = heard.Write(block)
		}
		if late := time.Since(due); late > 10*step {
			due = due.Add(late)
		}
	}
}

// heardSince is the left channel of what the sound card has taken, from a byte on; negative counts from the end.
func heardSince(offset int64) (left []float32) {
	file, err := os.Open(heardPath())
	if err != nil {
		return nil
	}
	defer file.Close()
	if size, _ := file.Seek(0, io.SeekEnd); offset < 0 {
		offset = max(size+offset, 0)
	}
	data, _ := io.ReadAll(io.NewSectionReader(file, offset-offset%cardFrameSize, math.MaxInt32))
	for ; len(data) >= cardFrameSize; data = data[cardFrameSize:] {
		left = append(left, math.Float32frombits(binary.LittleEndian.Uint32(data)))
	}
	return left
}
