package scenes

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/parallel"
)

// find lists the paths that match, less the spoken captions of Tux Paint's stamps and the faster copies
// of SuperTuxKart's music, which would put one piece in both training and validation.
func find(patterns ...string) (paths []string, err error) {
	for _, pattern := range patterns {
		found, _ := filepath.Glob(pattern)
		if len(found) == 0 {
			return nil, fmt.Errorf("nothing matches %s: docs/model.md says how to get the training sound", pattern)
		}
		paths = append(paths, slices.DeleteFunc(found, func(p string) bool { return strings.Contains(p, "_desc") || strings.Contains(p, "_fast") })...)
	}
	return paths, nil
}

// decodeAll gives each file as channels at Rate, or nil if ffmpeg cannot read it: a few packaged
// files are empty. options go before each input.
func decodeAll(ctx context.Context, paths []string, channels int, options ...string) ([][][]float32, error) {
	const batch = 32 // starting ffmpeg takes longer than decoding a short file
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		return nil, err
	}
	sounds := make([][][]float32, len(paths))
	parallel.For(0, (len(paths)+batch-1)/batch, func(_, job int) {
		from, to := job*batch, min(job*batch+batch, len(paths))
		if decode(ctx, sounds[from:to], paths[from:to], channels, options) == nil {
			return
		}
		for i := from; i < to; i++ {
			_ = decode(ctx, sounds[i:i+1], paths[i:i+1], channels, options)
		}
	})
	return sounds, ctx.Err()
}

func decode(ctx context.Context, dst [][][]float32, paths []string, channels int, options []string) (err error) {
	folder, err := os.MkdirTemp("", "decoded")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	inputs, outputs := []string{"-v", "error", "-nostdin"}, []string{}
	for i, path := range paths {
		inputs = append(append(inputs, options...), "-i", "file:"+path)
		outputs = append(outputs, "-map", strconv.Itoa(i)+":a:0", "-ac", strconv.Itoa(channels), "-ar", strconv.Itoa(Rate), "-f", "f32le", filepath.Join(folder, strconv.Itoa(i)))
	}
	if err := exec.CommandContext(ctx, "ffmpeg", append(inputs, outputs...)...).Run(); err != nil {
		return err
	}
	for i := range paths {
		raw, err := os.ReadFile(filepath.Join(folder, strconv.Itoa(i)))
		if err != nil {
			return err
		}
		dst[i] = deinterleave(raw, channels)
	}
	return nil
}

// deinterleave reads little-endian float32 frames.
func deinterleave(raw []byte, channels int) [][]float32 {
	out := buffer.New(channels, len(raw)/4/channels)
	for c := range out {
		for i := range out[c] {
			out[c][i] = math.Float32frombits(binary.LittleEndian.Uint32(raw[4*(i*channels+c):]))
		}
	}
	return out
}

// trimmed is x without the silence at its ends.
func trimmed(x []float32) []float32 {
	const piece = Rate / 200
	quiet := 0.03 * rms(x)
	for len(x) > 3*piece && rms(x[:2*piece]) < quiet {
		x = x[piece:]
	}
	for len(x) > 3*piece && rms(x[len(x)-2*piece:]) < quiet/3 {
		x = x[:len(x)-piece]
	}
	return x
}

// namedTake is a sound and the path of its file.
type namedTake struct {
	path string
	take Take
}

// readNamed gives the files that match, in mono and trimmed, less those that are next to empty.
func readNamed(ctx context.Context, patterns ...string) (takes []namedTake, err error) {
	paths, err := find(patterns...)
	if err != nil {
		return nil, err
	}
	sounds, err := decodeAll(ctx, paths, 1)
	for i, sound := range sounds {
		if sound == nil {
			continue
		}
		if x := trimmed(sound[0]); len(x) > Rate/50 && rms(x) > 1e-5 {
			takes = append(takes, namedTake{paths[i], takeOf(x)})
		}
	}
	return takes, err
}

// readTakes is readNamed without the paths.
func readTakes(ctx context.Context, patterns ...string) (takes []Take, err error) {
	named, err := readNamed(ctx, patterns...)
	for _, n := range named {
		takes = append(takes, n.take)
	}
	return takes, err
}
