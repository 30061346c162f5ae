package export

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/internal/dsp/buffer"
	"stemsketch/internal/files/arrayfile"
)

const (
	receiptFormat = "stemsketch-export/1"
	receiptName   = ".stemsketch-export.json" // for a folder that is one recording's
	receiptFolder = ".stemsketch-exports"     // for files that share a folder with others
)

// A receipt lies beside exported files and says which recording they were made from.
type receipt struct {
	Format    string           `json:"format"`
	Recording string           `json:"recording"` // its fingerprint
	Files     map[string]entry `json:"files"`     // by their paths in the place's folder, with slashes
}

type entry struct {
	Result   string `json:"result"`   // a fingerprint of the marks and settings
	Checksum uint32 `json:"checksum"` // of the file as it was written
}

// A place is where one export goes, and has one receipt.
type place struct{ dir, receipt string }

// folderPlace is that of sources and masks.
func (o Options) folderPlace(dir string) place {
	if cmp.Or(o.Pattern, SourceField) == SourceField {
		return place{dir, filepath.Join(dir, receiptName)}
	}
	return sharedPlace(dir, o.Pattern)
}

// filePlace is that of a single file.
func filePlace(path string) place { return sharedPlace(filepath.Dir(path), filepath.Base(path)) }

func sharedPlace(dir, name string) place {
	return place{dir, filepath.Join(dir, receiptFolder, digest([]byte(name))+".json")}
}

func (p place) path(name string) string { return filepath.Join(p.dir, filepath.FromSlash(name)) }

// name is the inverse of path.
func (p place) name(path string) string {
	name, _ := filepath.Rel(p.dir, path) // every path was made by joining to dir
	return filepath.ToSlash(name)
}

// read returns the receipt for the files that are still there. With none, or a damaged one, it lists nothing.
func (p place) read() receipt {
	var r receipt
	data, err := os.ReadFile(p.receipt)
	if err != nil || json.Unmarshal(data, &r) != nil || r.Format != receiptFormat {
		return receipt{}
	}
	maps.DeleteFunc(r.Files, func(name string, _ entry) bool {
		_, err := os.Stat(p.path(name))
		return err != nil || !filepath.IsLocal(filepath.FromSlash(name))
	})
	return r
}

// commit puts the job's files in their places with a receipt, and then removes the sources that they outdate.
func (j *job) commit() error {
	d := j.files
	if j.options.NoReceipt {
		return d.Commit()
	}
	result := resultFingerprint(j.result, j.options)
	next := receipt{receiptFormat, d.recording, map[string]entry{}}
	for path, draft := range d.drafts {
		sum, err := checksum(draft.Name())
		if err != nil {
			return draft.Explain(err)
		}
		next.Files[d.name(path)] = entry{result, sum}
	}
	stale := d.carryOver(next, result, j.whole)
	data, err := json.Marshal(next)
	if err != nil {
		return err
	}
	if filepath.Base(filepath.Dir(d.receipt)) == receiptFolder && os.Mkdir(filepath.Dir(d.receipt), 0o777) == nil {
		d.madeFolder = filepath.Dir(d.receipt)
	}
	err = d.Write(d.receipt, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
	if err == nil {
		err = d.Commit()
	}
	if err == nil {
		j.remove(stale)
	}
	return err
}

// carryOver adds to the next receipt the earlier files that still hold, and returns the paths of those that do not:
// another recording's, and after a whole export, sources from other marks or settings.
func (d *destination) carryOver(next receipt, result string, whole bool) (stale []string) {
	for _, name := range slices.Sorted(maps.Keys(d.earlier.Files)) {
		isSound := slices.Contains(audio.Extensions(), extensionOf(name))
		switch {
		case CheckNotInput(d.path(name), slices.Collect(maps.Keys(d.drafts))...) != nil: // it is replaced, perhaps under another case
		case d.earlier.Recording != d.recording, whole && (isSound || isSession(name)) && d.earlier.Files[name].Result != result:
			stale = append(stale, d.path(name))
		default:
			next.Files[name] = d.earlier.Files[name]
		}
	}
	return stale
}

// remove deletes earlier files, except any that is an input or has been edited since.
func (j *job) remove(stale []string) {
	var removed []string
	for _, path := range stale {
		if j.files.untouched(path) && CheckNotInput(path, j.files.inputs...) == nil && os.Remove(path) == nil {
			removed = append(removed, path)
		} else {
			j.warn("%s is from an earlier export, and is left there since it has been changed or is in use", path)
		}
	}
	if removed != nil {
		j.warn("removed what an earlier export left: %s", strings.Join(removed, ", "))
	}
}

// untouched reports whether an earlier file is still as it was written.
func (d *destination) untouched(path string) bool {
	sum, err := checksum(path)
	return err == nil && sum == d.earlier.Files[d.name(path)].Checksum
}

func checksum(path string) (uint32, error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	hash := crc32.NewIEEE()
	_, err = io.Copy(hash, file)
	return hash.Sum32(), err
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return fmt.Sprintf("%x", sum[:12])
}

// fingerprint tells recordings apart by their sound, so that a file may be moved or given new tags, and two takes
// of one name and length still differ. It reads up to 64 evenly spaced blocks.
func fingerprint(rec *audio.Recording) (string, error) {
	const blocks, blockLength = 64, 4096
	data := fmt.Append(make([]byte, 0, 4*(blocks+2)*blockLength*rec.Channels()), rec.Rate(), rec.Channels(), rec.Len())
	block := buffer.New(rec.Channels(), blockLength)
	for start := 0; start < rec.Len(); start += max(blockLength, rec.Len()/blocks) {
		if err := rec.Read(block, start); err != nil {
			return "", err
		}
		for _, channel := range block {
			data = arrayfile.AppendFloat32(data, channel)
		}
	}
	return digest(data), nil
}

func resultFingerprint(s *engine.Snapshot, o Options) string {
	settings := s.Settings
	settings.Threads = 0
	marks, _ := s.Sketch.Marshal("") // the engine has accepted the sketch, and plain data always has JSON
	rest, _ := json.Marshal([]any{settings, o.Range})
	return digest(append(marks, rest...))
}
