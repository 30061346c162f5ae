package export

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"stemsketch/audio"
	"stemsketch/audio/flacfile"
	"stemsketch/audio/metadata"
	"stemsketch/audio/wavfile"
	"stemsketch/internal/ffmpeg"
	"stemsketch/internal/files/atomicfile"
	"stemsketch/internal/files/scratch"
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

// An encoder turns the samples of a temporary WAV file into a file of another format.
type encoder struct {
	clips, lossy bool
	warnings     []string
	write        func(ctx context.Context, f *soundFile, samples io.Reader) error // nil for WAV
	try          func(ctx context.Context) error                                  // tells before the work whether write would fail; may be nil
	track        int                                                              // of the sound in the file, counted from 0
}

// encoderFor fails if the file could not hold the recording. removes says that a source is left out of it.
func (o Options) encoderFor(ctx context.Context, path string, rec *audio.Recording, speakers uint32, removes bool) (encoder, error) {
	if IsVideo(path) {
		return o.videoEncoder(ctx, path, rec, speakers, removes)
	}
	e := o.Format.encoding()
	if err := o.Format.check(rec.Channels()); err != nil {
		return encoder{}, err
	}
	switch {
	case e.extension == Float32.Extension():
		return encoder{clips: e.samples != wavfile.Float32}, nil
	case e.codec == "":
		return encoder{clips: true, write: func(ctx context.Context, f *soundFile, samples io.Reader) error {
			return flacfile.Encode(ctx, f.draft, samples, f.spec)
		}}, nil
	}
	c, err := codingOf(e.codec, rec, speakers)
	if err != nil {
		return encoder{}, fmt.Errorf("cannot write %s: %w; export as WAV, FLAC or Opus", path, err)
	}
	enc := encoder{clips: true, lossy: true, write: func(ctx context.Context, f *soundFile, samples io.Reader) error {
		return e.writeLossy(ctx, f, samples, c)
	}}
	enc.try = func(ctx context.Context) error { // not every build of ffmpeg has every encoder
		args := slices.Concat(c.input, c.output(0), []string{"-ar", strconv.Itoa(e.rateFor(rec.Rate())), "-f", "null", "-"})
		_, err := ffmpeg.Run(ctx, bytes.NewReader(make([]byte, 4*4096*rec.Channels())), nil, args...)
		return wordComplaint(path, err)
	}
	if rate := e.rateFor(rec.Rate()); rate < rec.Rate() {
		enc.warnings = []string{fmt.Sprintf("%s files hold no rate above %d Hz, so the highest sound is lost; export as WAV or FLAC to keep it", e.extension, rate)}
	}
	return enc, nil
}

// createSound starts a file. index sets it apart from the others of the export.
func (j *job) createSound(path string, index int, enc encoder) (*soundFile, error) {
	draft, err := j.files.create(path)
	if err != nil {
		return nil, err
	}
	return j.soundIn(draft, path, index, enc)
}

// soundIn is createSound for a draft that is there already.
func (j *job) soundIn(draft *atomicfile.Draft, path string, index int, enc encoder) (f *soundFile, err error) {
	from, to := j.samples()
	f = &soundFile{path: path, draft: draft, spec: wavfile.Spec{
		Format: j.options.Format.encoding().samples, Rate: j.rec.Rate(), Channels: j.rec.Channels(), Length: to - from,
		DitherSeed: uint64(index), Metadata: j.metadata(),
	}}
	if enc.write == nil {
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

// encode turns the temporary file, if there is one, into the draft. A lossy format moves the peaks, so it is
// decoded again, and its highest peak is returned.
func (e encoder) encode(ctx context.Context, f *soundFile) (peak float32, err error) {
	if e.write == nil {
		return 0, nil
	}
	offset, size := f.Samples()
	err = e.write(ctx, f, io.NewSectionReader(f.temporary, offset, size))
	var meter peakMeter
	if err == nil && e.lossy {
		_, err = ffmpeg.Run(ctx, nil, &meter, append(ffmpeg.Input(f.draft.Name()), "-map", fmt.Sprintf("0:a:%d", e.track), "-f", "f32le", "pipe:1")...)
	}
	return meter.peak, wordComplaint(f.path, err)
}

// wordComplaint gives an error of ffmpeg's own the file's name and a way out, and leaves any other as it is.
func wordComplaint(path string, err error) error {
	if _, complained := errors.AsType[ffmpeg.Complaint](err); complained {
		return fmt.Errorf("cannot write %s: ffmpeg says %q; export as WAV or FLAC", path, err.Error())
	}
	return err
}

// runFFmpeg writes the draft.
func (f *soundFile) runFFmpeg(ctx context.Context, samples io.Reader, args []string) error {
	err := ffmpeg.Write(ctx, samples, f.draft.Name(), args...)
	if _, complained := errors.AsType[ffmpeg.Complaint](err); complained || ctx.Err() != nil {
		return err
	}
	return f.draft.Explain(err)
}

// peakMeter finds the peak of a stream of little-endian float32 samples.
type peakMeter struct {
	peak    float32
	pending []byte
}

func (m *peakMeter) Write(p []byte) (int, error) {
	data := slices.Concat(m.pending, p)
	for ; len(data) >= 4; data = data[4:] {
		v := math.Float32frombits(binary.LittleEndian.Uint32(data))
		if v > m.peak || -v > m.peak {
			m.peak = max(v, -v)
		}
	}
	m.pending = data
	return len(p), nil
}

// rateFor is the lowest of the format's rates that loses nothing of a rate, or else its highest.
func (e encoding) rateFor(rate int) int {
	at, _ := slices.BinarySearch(e.rates, rate)
	return e.rates[min(at, len(e.rates)-1)]
}

// writeLossy has ffmpeg write MP3, Opus or M4A. Tags and the cover reach it in files, since a command line
// is short on Windows.
func (e encoding) writeLossy(ctx context.Context, f *soundFile, samples io.Reader, c coding) error {
	rate, cover := e.rateFor(f.spec.Rate), f.spec.Metadata.Cover
	tags := f.spec.Metadata.Tags(float64(rate) / float64(f.spec.Rate))
	if e.format == Opus && cover != nil {
		tags, cover = append(tags, metadata.Tag{Name: "METADATA_BLOCK_PICTURE", Text: base64.StdEncoding.EncodeToString(cover.PictureBlock())}), nil
	}
	tagFile, err := scratchFile(e.tagFile(tags))
	if err != nil {
		return err
	}
	defer tagFile.Close()
	inputs := slices.Concat(c.input, []string{"-f", "ffmetadata"}, ffmpeg.Input(tagFile.Name()))
	output := slices.Concat([]string{"-map", "0", "-map_metadata", "1", "-ar", strconv.Itoa(rate)}, c.output(0))
	if cover != nil {
		coverFile, err := scratchFile(cover.Data)
		if err != nil {
			return err
		}
		defer coverFile.Close()
		inputs = slices.Concat(inputs, []string{"-f", strings.TrimPrefix(cover.MediaType, "image/") + "_pipe"}, ffmpeg.Input(coverFile.Name()))
		output = append(output, "-map", "2", "-c:v", "copy", "-disposition:v", "attached_pic", "-metadata:s:v", "comment=Cover (front)")
	}
	if err := f.runFFmpeg(ctx, samples, slices.Concat(inputs, output, []string{"-f", e.container})); err != nil {
		return err
	}
	if at := slices.IndexFunc(tags, func(t metadata.Tag) bool { return t.Name == metadata.TimecodeTag }); at >= 0 && e.format == M4A {
		return f.draft.Explain(addToM4A(f.draft.Name(), tags[at]))
	}
	return nil
}

func addToM4A(path string, tag metadata.Tag) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	return cmp.Or(metadata.AddToM4A(file, tag), file.Close())
}

// tagFile is tags in ffmpeg's own format for them.
func (e encoding) tagFile(tags []metadata.Tag) []byte {
	escape := strings.NewReplacer("=", `\=`, ";", `\;`, "#", `\#`, `\`, `\\`, "\n", "\\\n", "\r", "\\\r")
	text := []byte(";FFMETADATA1\n")
	for _, tag := range tags {
		if e.format == MP3 {
			tag.Name = tag.ID3Name()
		}
		if strings.HasSuffix(tag.Text, `\`) { // ffmpeg would read on into the next line
			tag.Text += " "
		}
		text = fmt.Appendf(text, "%s=%s\n", tag.Name, escape.Replace(tag.Text))
	}
	return text
}

func scratchFile(data []byte) (*scratch.File, error) {
	file, err := scratch.Named()
	if err != nil {
		return nil, err
	}
	if _, err := file.Write(data); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}
