package project

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"stemsketch/audio"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/files/atomicfile"
	"stemsketch/internal/files/textfile"
)

// ErrClipChanged says that saving back would replace what another program or window has written.
var ErrClipChanged = errors.New("another program or window has written to the file since this work was opened or saved back")

// Clip is the file that SaveBack replaces. It is empty for a demo and for stems.
func (d *Document) Clip() string {
	if d.origin.Path == "" || d.origin.Stems != nil {
		return ""
	}
	return clipOf(d.origin.Path)
}

// SaveBack replaces the Clip with what write makes of its original, whole or not at all, and returns where that is kept. The
// document goes on from the original, so the sound is never treated twice. It is saved too, beside the original if it has
// no Path yet. The error may be [ErrClipChanged] unless replace is set; the other file is then kept as well.
func (d *Document) SaveBack(ctx context.Context, replace bool, write func(draft *atomicfile.Draft, original string) error) (original string, err error) {
	clip := d.Clip()
	var batch atomicfile.Batch
	defer batch.Discard()
	draft, err := batch.Create(clip)
	if err != nil {
		return "", err
	}
	before, _ := os.Stat(clip) // nil if it has been deleted
	original, err = d.secureOriginal(ctx, replace)
	if err != nil {
		return "", err
	}
	if err := write(draft, original); err != nil {
		return "", err
	}
	note := savedBack{Original: original, Project: d.Path()}
	if note.Project == "" {
		note.Project = freePath(filepath.Join(filepath.Dir(original), d.Title()), Extension)
	}
	note.Checksum, err = checksumOf(ctx, draft.Name())
	if err != nil {
		return "", err
	}
	if err := d.Save(ctx, note.Project); err != nil {
		return "", err
	}
	if err := note.write(&batch, clip); err != nil {
		return "", err
	}
	if now, err := os.Stat(clip); err == nil && (before == nil || now.Size() != before.Size() || !now.ModTime().Equal(before.ModTime())) {
		return "", ErrClipChanged
	}
	if err := batch.Commit(); err != nil {
		return "", err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.clipChecksum = note.Checksum
	return original, nil
}

func freePath(base, extension string) string {
	path := base + extension
	for n := 2; isFile(path); n++ {
		path = fmt.Sprintf("%s %d%s", base, n, extension)
	}
	return path
}

// secureOriginal sees that replacing the clip loses nothing, and returns the kept file that holds the recording.
func (d *Document) secureOriginal(ctx context.Context, replace bool) (string, error) {
	clip := d.Clip()
	candidates := keptOriginals(clip)
	if isFile(clip) && !d.wroteClip(ctx) {
		untouched := d.isIn(ctx, clip)
		if !untouched && !replace && slices.ContainsFunc(candidates, func(path string) bool { return d.isIn(ctx, path) }) {
			return "", errors.Join(ErrClipChanged, ctx.Err())
		}
		if untouched || replace {
			kept, err := keep(ctx, clip)
			if err != nil {
				return "", err
			}
			candidates = slices.Insert(candidates, 0, kept)
		}
	} else if note, ok := lastSavedBack(ctx, clip); ok {
		candidates = slices.Insert(candidates, 0, note.Original) // others may have its sound with other metadata
	}
	for _, path := range candidates {
		if twin := d.twinIn(ctx, path); twin != nil {
			d.rec.ContinueIn(twin)
			return path, nil
		}
	}
	if ctx.Err() != nil {
		return "", ctx.Err()
	}
	return "", fmt.Errorf("the sound that was opened is no longer in %s, nor among its originals; reload the recording, or export a new file", clip)
}

// wroteClip reports whether the clip is as this project last saved it back.
func (d *Document) wroteClip(ctx context.Context) bool {
	note, ok := lastSavedBack(ctx, d.Clip())
	d.mu.Lock()
	defer d.mu.Unlock()
	return ok && (note.Checksum == d.clipChecksum || sameFile(note.Project, d.file.path))
}

// AnswersFor reports whether opening the Clip would lead to this document's sound: it holds the recording, or was saved
// back from here.
func (d *Document) AnswersFor(ctx context.Context) bool {
	return d.wroteClip(ctx) || d.isIn(ctx, d.Clip())
}

func (d *Document) isIn(ctx context.Context, path string) bool {
	twin := d.twinIn(ctx, path)
	if twin != nil {
		_ = twin.Close()
	}
	return twin != nil
}

// twinIn opens a file if it has every sample of the recording, and otherwise returns nil.
func (d *Document) twinIn(ctx context.Context, path string) *audio.Recording {
	twin, err := audio.Options{Track: d.origin.Track, AsDecoded: d.origin.AsDecoded}.Open(ctx, path)
	if err != nil {
		return nil
	}
	same := twin.Rate() == d.rec.Rate() && twin.Channels() == d.rec.Channels() && twin.Len() == d.rec.Len()
	const block = 1 << 16
	own, other := buffer.New(d.rec.Channels(), block), buffer.New(d.rec.Channels(), block)
	for start := 0; same && start < d.rec.Len(); start += block {
		same = ctx.Err() == nil && d.rec.Read(own, start) == nil && twin.Read(other, start) == nil && slices.EqualFunc(own, other, slices.Equal)
	}
	if !same {
		_ = twin.Close()
		return nil
	}
	return twin
}

// resume opens the project from which a clip was saved back, or returns nil if the clip is to be a recording of its own.
func (h Home) resume(ctx context.Context, path string) *Document {
	clip := textfile.Absolute(path)
	note, ok := lastSavedBack(ctx, clip)
	if !ok {
		return nil
	}
	d, err := h.openProject(ctx, note.Project, Answer{})
	if err != nil {
		return nil
	}
	if !sameFile(d.origin.Path, note.Original) { // the project has since been given another recording, or found a copy
		_ = d.Close()
		return nil
	}
	d.clipChecksum = note.Checksum
	d.notices = append(d.notices, filepath.Base(clip)+" was saved back from this project, so the work goes on from its original, with your marks.")
	return d
}

// untreated is the original of a clip that is as it was saved back, and otherwise the clip.
func untreated(ctx context.Context, clip string) string {
	if note, ok := lastSavedBack(ctx, clip); ok && isFile(note.Original) {
		return note.Original
	}
	return clip
}
