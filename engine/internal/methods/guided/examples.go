package guided

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/methods/guided/align"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/midi"
)

const (
	silence        = 1e-5 // a peak of -100 dB
	longestExample = 3600 // seconds
	scoreRate      = 16_000
)

// fileVersion tells one version of a file from another, such as a take that was recorded again.
type fileVersion struct {
	path     string
	size     int64
	modified time.Time
}

func versionOf(path string) fileVersion {
	if info, err := os.Stat(path); err == nil {
		return fileVersion{path, info.Size(), info.ModTime()}
	}
	return fileVersion{path: path}
}

// aligned is an example file and where it lies in the mixture. It holds a score or else sound.
type aligned struct {
	align.Alignment
	score *midi.Score
	sound []float32 // mono, at the mixture's rate and length
}

// aligner reads examples, and keeps them for as long as a sketch uses them.
type aligner struct {
	in      *method.Input
	mode    string // the setting align
	mixture *align.Features
	files   map[fileVersion]*aligned
}

// example gives a source's example as the mixture would have it, and what was done to it.
func (a *aligner) example(ctx context.Context, s *sketch.Sketch, g int) (sound []float32, done []string, err error) {
	source, rec := s.Sources[g], a.in.Recording
	file, err := a.file(ctx, source.Example)
	if err != nil {
		return nil, nil, err
	}
	sound = make([]float32, rec.Len())
	shift := min(max(float64(source.ExampleShift), -1e6), 1e6)
	if file.score == nil {
		align.CopyFrom(sound, file.sound, -int(math.Round(shift*float64(rec.Rate()))))
	} else {
		part, err := partOf(file.score, s, g)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", source.Example, err)
		}
		part.Moved(func(t float64) float64 { return file.InMixture(t) + shift }, file.Semitones).Play(sound, rec.Rate())
		if len(file.score.Parts) > 1 && source.ExampleTrack == 0 && file.score.Named(source.Name) < 0 {
			done = append(done, fmt.Sprintf("is the part %q", part.Name))
		}
	}
	if file.Semitones != 0 {
		done = append(done, fmt.Sprintf("was transposed by %+.1f semitones", file.Semitones))
	}
	if isSilent(sound) {
		return nil, nil, fmt.Errorf("%s: it is silent for the whole of the recording: choose another part or file, or shift it less", source.Example)
	}
	return sound, done, nil
}

// forgetUnused drops the files that a sketch no longer names.
func (a *aligner) forgetUnused(s *sketch.Sketch) {
	for key := range a.files {
		if !slices.ContainsFunc(s.Sources, func(source sketch.Source) bool { return versionOf(source.Example) == key }) {
			delete(a.files, key)
		}
	}
}

func (a *aligner) file(ctx context.Context, path string) (*aligned, error) {
	key := versionOf(path)
	if file := a.files[key]; file != nil {
		return file, nil
	}
	read := a.readSound
	if midi.IsFile(path) {
		read = a.readScore
	}
	file, err := read(ctx, path)
	if err == nil {
		a.files[key] = file
	}
	return file, err
}

// readScore aligns all the parts together, since the mixture is more like their sum than like any one.
func (a *aligner) readScore(ctx context.Context, path string) (*aligned, error) {
	s, err := midi.Load(path)
	if err != nil {
		return nil, err
	}
	if s.Length() > longestExample {
		return nil, tooLong(path)
	}
	tutti := make([]float32, int((s.Length()+0.2)*scoreRate))
	for _, part := range s.Parts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		part.Play(tutti, scoreRate)
	}
	alignment, err := a.find(ctx, tutti, scoreRate)
	return &aligned{Alignment: alignment, score: s}, err
}

func (a *aligner) readSound(ctx context.Context, path string) (*aligned, error) {
	sound, rate, err := readMono(ctx, path)
	if err != nil {
		return nil, err
	}
	file := &aligned{sound: make([]float32, a.in.Recording.Len())}
	file.Alignment, err = a.find(ctx, sound, rate)
	if err != nil {
		return nil, err
	}
	return file, file.Apply(ctx, file.sound, a.in.Recording.Rate(), sound, rate)
}

func (a *aligner) find(ctx context.Context, sound []float32, rate int) (none align.Alignment, err error) {
	if a.mode == "off" {
		return none, nil
	}
	if a.mixture == nil {
		a.mixture, err = align.Analyse(ctx, a.in.Recording, a.in.Threads)
		if err != nil {
			return none, err
		}
	}
	example, err := align.Analyse(ctx, audio.FromSamples(rate, [][]float32{sound}), a.in.Threads)
	if err != nil {
		return none, err
	}
	return align.Find(ctx, a.mixture, example, a.mode == "both", a.in.Threads)
}

// partOf picks a source's part: the one it numbers, or the one with its name, or else the next that no
// source with the same file has picked.
func partOf(file *midi.Score, s *sketch.Sketch, g int) (midi.Part, error) {
	picked := func(source sketch.Source) int {
		if source.ExampleTrack > 0 {
			return source.ExampleTrack - 1
		}
		return file.Named(source.Name)
	}
	free, rank := make([]int, len(file.Parts)), 0
	for i := range free {
		free[i] = i
	}
	for other, source := range s.Sources {
		if source.Example != s.Sources[g].Example {
			continue
		}
		free = slices.DeleteFunc(free, func(i int) bool { return i == picked(source) })
		if other < g && picked(source) < 0 {
			rank++
		}
	}
	i := picked(s.Sources[g])
	if i < 0 && rank < len(free) {
		i = free[rank]
	}
	if i >= 0 && i < len(file.Parts) {
		return file.Parts[i], nil
	}
	var names []string
	for n, part := range file.Parts {
		names = append(names, fmt.Sprintf("%d %q", n+1, part.Name))
	}
	problem := "it has no part left for this source"
	if i >= 0 {
		problem = fmt.Sprintf("it has no part %d", i+1)
	}
	return midi.Part{}, errors.New(problem + ": set the example's track to one of " + strings.Join(names, ", "))
}

// readMono gives the mean of a file's channels, or its loudest channel where they cancel.
func readMono(ctx context.Context, path string) (sound []float32, rate int, err error) {
	rec, err := audio.OpenContext(ctx, path)
	if err != nil {
		return nil, 0, err
	}
	defer rec.Close()
	if rec.Len()/rec.Rate() > longestExample {
		return nil, 0, tooLong(path)
	}
	channels := buffer.New(rec.Channels(), rec.Len())
	if err := rec.Read(channels, 0); err != nil {
		return nil, 0, err
	}
	sound, loudest := buffer.Mono(channels), channels[0]
	for _, channel := range channels {
		if kernel.Dot(channel, channel) > kernel.Dot(loudest, loudest) {
			loudest = channel
		}
	}
	if kernel.Dot(sound, sound) < 0.1*kernel.Dot(loudest, loudest) {
		sound = loudest
	}
	if isSilent(sound) {
		return nil, 0, fmt.Errorf("%s: the file is silent: choose another, or check the microphone and record it again", path)
	}
	return sound, rec.Rate(), nil
}

func isSilent(sound []float32) bool {
	return !slices.ContainsFunc(sound, func(x float32) bool { return x > silence || x < -silence })
}

func tooLong(path string) error {
	return fmt.Errorf("%s: it lasts more than %d minutes: cut it to the passage that you need", path, longestExample/60)
}
