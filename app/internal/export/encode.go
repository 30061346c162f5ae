package export

import (
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"stemsketch/internal/ffmpeg"
	"stemsketch/internal/files/atomicfile"
	"stemsketch/internal/files/flacfile"
	"stemsketch/internal/files/scratch"
	"stemsketch/internal/files/wavfile"
)

// soundFile is one file of sound under way. Blocks come in any order, which only WAV allows, so any other
// format is encoded afterwards from a temporary WAV file.
type soundFile struct {
	*wavfile.Writer
	path      string
	spec      wavfile.Spec
	draft     *atomicfile.Draft
	temporary *scratch.File // nil if the draft is the WAV file
}

// createSound starts a file. index sets it apart from the others of the export.
func (j *job) createSound(path string, index int) (f *soundFile, err error) {
	from, to := j.samples()
	f = &soundFile{path: path, spec: wavfile.Spec{
		Format: j.options.Format.encoding().samples, Rate: j.rec.Rate(), Channels: j.rec.Channels(), Length: to - from,
		DitherSeed: uint64(index), Metadata: j.metadata(),
	}}
	f.draft, err = j.files.create(path)
	if err != nil {
		return nil, err
	}
	if !IsVideo(path) && j.options.Format.Extension() == Float32.Extension() {
		f.Writer, err = wavfile.NewWriter(f.draft, f.spec)
		return f, err
	}
	f.temporary, err = scratch.New()
	if err != nil {
		return nil, err
	}
	j.temporaries = append(j.temporaries, f.temporary)
	f.Writer, err = wavfile.NewWriter(f.temporary, f.spec)
	return f, err
}

// encode turns the temporary file, if there is one, into the draft.
func (j *job) encode(f *soundFile) error {
	if f.temporary == nil {
		return nil
	}
	offset, size := f.Samples()
	samples, e := io.NewSectionReader(f.temporary, offset, size), j.options.Format.encoding()
	input := slices.Concat([]string{"-f", "f32le", "-ar", strconv.Itoa(f.spec.Rate)}, channelOptions(f.spec), ffmpeg.PipedInput())
	var args []string
	switch {
	case IsVideo(f.path):
		video, err := j.videoOptions(f.path)
		if err != nil {
			return err
		}
		args = slices.Concat(input, video)
	case e.ffmpeg == "":
		return flacfile.Encode(j.ctx, f.draft, samples, f.spec)
	default:
		args = slices.Concat(input, e.options(f.spec))
	}
	_, err := ffmpeg.Run(j.ctx, samples, nil, append(args, "-y", ffmpeg.Path(f.draft.Name()))...)
	if _, complained := errors.AsType[ffmpeg.Complaint](err); complained {
		return fmt.Errorf("cannot write %s: ffmpeg says %q; export as WAV or FLAC", f.path, err.Error())
	}
	return err
}

func channelOptions(spec wavfile.Spec) []string {
	options := []string{"-ac", strconv.Itoa(spec.Channels)}
	if speakers := spec.Metadata.Speakers; spec.Channels > 2 && bits.OnesCount32(speakers) == spec.Channels {
		options = append(options, "-channel_layout", fmt.Sprintf("0x%X", speakers))
	}
	return options
}

// rateFor is the lowest of the format's rates that loses nothing of a rate, or else its highest.
func (e encoding) rateFor(rate int) int {
	if e.rates == nil {
		return rate
	}
	at, _ := slices.BinarySearch(e.rates, rate)
	return e.rates[min(at, len(e.rates)-1)]
}

// options are ffmpeg's for the output.
func (e encoding) options(spec wavfile.Spec) []string {
	rate := e.rateFor(spec.Rate)
	options := append(strings.Fields(e.ffmpeg), "-ar", strconv.Itoa(rate))
	if e.format != MP3 {
		options = append(options, "-b:a", bitRate(spec.Channels))
	}
	for _, tag := range spec.Metadata.Tags(rate == spec.Rate) {
		const longest = 2000 // bytes; a command line is short on Windows
		if len(tag.Text) <= longest && !strings.ContainsRune(tag.Name+tag.Text, 0) {
			options = append(options, "-metadata", tag.Name+"="+tag.Text)
		}
	}
	return options
}

func bitRate(channels int) string { return fmt.Sprintf("%dk", 112*channels) }
