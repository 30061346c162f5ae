package experiment

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"stemsketch/audio"
	"stemsketch/audio/resample"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/textfile"
)

// Sound is channel × samples.
type Sound = [][]float32

// Clip is true sources of one rate, length and number of channels. Its methods change nothing in it.
type Clip struct {
	Dir     string // where other material, such as a score, may lie
	Rate    int
	Names   []string
	Sources []Sound
}

// Find lists the clips in a folder: itself if it holds several sounds, or else its subfolders that do.
func Find(folder string) ([]string, error) {
	paths, err := audio.SoundFilesBelow(folder)
	if err != nil {
		return nil, err
	}
	counts := map[string]int{}
	var dirs []string
	for _, path := range paths {
		dir := filepath.Dir(path)
		counts[dir]++
		if counts[dir] == sketch.MinSources {
			dirs = append(dirs, dir)
		}
	}
	if dirs == nil {
		return nil, fmt.Errorf("%s holds no true sources: give a folder with one sound file for each source, or a folder of such folders", folder)
	}
	return dirs, nil
}

// Load reads up to so many seconds of every sound in a folder, but for a mixture, or only of those named.
// Short sources are padded, and a mono one is spread over the channels of the others.
func Load(ctx context.Context, dir string, seconds float64, only ...string) (Clip, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return Clip{}, err
	}
	c := Clip{Dir: dir}
	var channels, length int
	for _, entry := range entries {
		name := strings.TrimSuffix(entry.Name(), filepath.Ext(entry.Name()))
		if !audio.IsSoundFile(entry) || slices.Contains([]string{"mix", "mixture"}, strings.ToLower(name)) || only != nil && !slices.Contains(only, name) {
			continue
		}
		if slices.Contains(c.Names, name) {
			return Clip{}, fmt.Errorf("%s has two files for the source %q: move one away", dir, name)
		}
		path := filepath.Join(dir, entry.Name())
		sound, rate, err := read(ctx, path, seconds)
		if err != nil {
			return Clip{}, err
		}
		if c.Rate != 0 && rate != c.Rate {
			return Clip{}, fmt.Errorf("%s is at %d Hz and %s at %d Hz: true sources must have one rate", path, rate, c.Names[0], c.Rate)
		}
		c.Rate, c.Names, c.Sources = rate, append(c.Names, name), append(c.Sources, sound)
		channels, length = max(channels, len(sound)), max(length, len(sound[0]))
	}
	if _, err := c.Pick(only); err != nil {
		return Clip{}, err
	}
	if len(c.Sources) < sketch.MinSources {
		return Clip{}, Unfit("it has fewer than two sources")
	}
	for g, sound := range c.Sources {
		c.Sources[g] = buffer.New(channels, length)
		for channel, samples := range c.Sources[g] {
			copy(samples, sound[channel%len(sound)])
		}
	}
	return c, nil
}

func read(ctx context.Context, path string, seconds float64) (Sound, int, error) {
	rec, err := audio.OpenContext(ctx, path)
	if err != nil {
		return nil, 0, err
	}
	defer rec.Close()
	sound := buffer.New(rec.Channels(), int(min(float64(rec.Len()), math.Ceil(seconds*float64(rec.Rate())))))
	return sound, rec.Rate(), rec.Read(sound, 0)
}

func sum(sounds ...Sound) Sound {
	total := buffer.New(len(sounds[0]), len(sounds[0][0]))
	for _, sound := range sounds {
		buffer.AddScaled(total, sound, 1)
	}
	return total
}

func scaled(sound Sound, gain float32) Sound {
	result := buffer.New(len(sound), len(sound[0]))
	buffer.AddScaled(result, sound, gain)
	return result
}

// Len is the number of samples in a channel.
func (c Clip) Len() int { return len(c.Sources[0][0]) }

// Mixture is the sum of the sources.
func (c Clip) Mixture() *audio.Recording { return audio.FromSamples(c.Rate, sum(c.Sources...)) }

// Unmarked is a sketch that names the sources and says no more.
func (c Clip) Unmarked() *sketch.Sketch {
	s := &sketch.Sketch{}
	for _, name := range c.Names {
		s.Sources = append(s.Sources, sketch.Source{Name: name})
	}
	return s
}

func (c Clip) sketchOf(marks []sketch.Mark) *sketch.Sketch {
	s := c.Unmarked()
	s.Marks = slices.Clone(marks)
	return s
}

// Kind is the name of the clip's folder up to its first hyphen, such as "song" for song-02.
func (c Clip) Kind() string {
	kind, _, _ := strings.Cut(filepath.Base(textfile.Absolute(c.Dir)), "-")
	return kind
}

// task returns the sources that the options ask to have separated.
func (c Clip) task(o Options) (Clip, error) {
	switch {
	case o.EverySource && len(c.Sources) > sketch.MaxSources:
		return Clip{}, Unfit(fmt.Sprintf("it has more than %d sources; pick some with --only", sketch.MaxSources))
	case o.EverySource:
		return c, nil
	case o.Leads == nil:
		return c.LeadAndRest(), nil
	}
	for _, name := range o.Leads {
		if lead := slices.Index(c.Names, name); lead >= 0 {
			return c.againstRest(lead), nil
		}
	}
	return Clip{}, Unfit("it has none of the leads")
}

// Pick keeps the named sources, in that order.
func (c Clip) Pick(names []string) (Clip, error) {
	picked := Clip{Dir: c.Dir, Rate: c.Rate, Names: names}
	for _, name := range names {
		g := slices.Index(c.Names, name)
		if g < 0 {
			return Clip{}, Unfit(fmt.Sprintf("it has no source %q", name))
		}
		picked.Sources = append(picked.Sources, c.Sources[g])
	}
	return picked, nil
}

// LeadAndRest sets the voice, or else the first source, against the sum of the others.
func (c Clip) LeadAndRest() Clip {
	lead := max(slices.IndexFunc(c.Names, func(name string) bool {
		return slices.Contains([]string{"vocals", "vocal", "voice", "speech", "lead"}, strings.ToLower(name))
	}), 0)
	return c.againstRest(lead)
}

func (c Clip) againstRest(lead int) Clip {
	rest := sum(slices.Delete(slices.Clone(c.Sources), lead, lead+1)...)
	return Clip{Dir: c.Dir, Rate: c.Rate, Names: []string{"lead", "rest"}, Sources: []Sound{c.Sources[lead], rest}}
}

// Mono mixes each source down, at another rate.
func (c Clip) Mono(rate int) Clip {
	mono := Clip{Dir: c.Dir, Rate: rate, Names: c.Names}
	for _, sound := range c.Sources {
		mono.Sources = append(mono.Sources, Sound{resample.Samples(buffer.Mono(sound), c.Rate, rate)})
	}
	return mono
}

// Balanced gives every source the same energy.
func (c Clip) Balanced() (Clip, error) {
	const level = 0.05 // root mean square
	balanced := Clip{Dir: c.Dir, Rate: c.Rate, Names: c.Names}
	for g, sound := range c.Sources {
		var energy float64
		for _, channel := range sound {
			energy += kernel.Dot(channel, channel)
		}
		if energy == 0 {
			return Clip{}, Unfit(fmt.Sprintf("its source %q is silent", c.Names[g]))
		}
		balanced.Sources = append(balanced.Sources, scaled(sound, float32(level/math.Sqrt(energy/float64(len(sound)*c.Len())))))
	}
	return balanced, nil
}

// Separate runs the engine on the mixture and renders every source.
func (c Clip) Separate(ctx context.Context, sk *sketch.Sketch, s engine.Settings) ([]Sound, error) {
	mixture := c.Mixture()
	result, err := engine.Separate(ctx, mixture, sk, s, nil)
	if err != nil {
		return nil, err
	}
	estimates := buffer.PerSource(len(sk.Sources), mixture.Channels(), mixture.Len())
	return estimates, result.Render(estimates, 0)
}
