package project

import (
	"archive/zip"
	"compress/flate"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"stemsketch/engine"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/textfile"
)

// Extension ends the name of a project file.
const Extension = ".stemsketch"

// A project file is a zip of a manifest, a sketch file for each sheet, and the results.
const (
	formatFamily = "stemsketch-project/"
	formatName   = formatFamily + "3"
	formatName2  = formatFamily + "2"
	formatName1  = formatFamily + "1"
	manifestName = "project.json"

	maxManifestBytes = 16 << 20
	maxSketchBytes   = 1 << 30
)

func sketchName(sheet int) string { return fmt.Sprintf("sketch-%d.json", sheet+1) }
func resultName(sheet int) string { return fmt.Sprintf("result-%d.bin", sheet+1) }

type manifest struct {
	Format  string      `json:"format"`
	Writer  string      `json:"writer"`
	Save    string      `json:"save"` // differs in every save
	Audio   origin      `json:"audio"`
	Sheets  []fileSheet `json:"sketches"`
	Current int         `json:"current"`
	View    View        `json:"view"`
}

type fileSheet struct {
	Name     string          `json:"name"`
	Settings engine.Settings `json:"settings"`
	Mix      []Level         `json:"mix"`
}

func (s Sheet) toFile() fileSheet { return fileSheet{s.Name, s.Settings, s.Mix} }

func (f fileSheet) with(sk *sketch.Sketch) Sheet {
	return Sheet{Name: f.Name, Sketch: sk, Settings: normalised(f.Settings), Mix: f.Mix}
}

func stampOf(manifest []byte) string { return fmt.Sprintf("%x", sha256.Sum256(manifest)) }

// IsProject reports whether a file should be read as a project and not as sound.
func IsProject(path string) bool {
	// The manifest is the first entry, and a zip entry's name starts at byte 30.
	head := string(textfile.Head(path, int64(30+len(manifestName))))
	return strings.HasPrefix(head, "PK") && strings.HasSuffix(head, manifestName) || strings.EqualFold(filepath.Ext(path), Extension)
}

// archive is a project file that is open for reading.
type archive struct {
	*zip.ReadCloser
	manifest
	dir, stamp string
	version1   bool // its manifest has been migrated
}

func openArchive(path string) (*archive, error) {
	reader, err := zip.OpenReader(path)
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		return nil, pathErr.Err
	} else if err != nil {
		return nil, fmt.Errorf("this is not a project, or it is cut short (%w)", err)
	}
	a := &archive{ReadCloser: reader, dir: filepath.Dir(textfile.Absolute(path))}
	if err := a.readManifest(); err != nil {
		_ = a.Close()
		return nil, err
	}
	return a, nil
}

func (a *archive) readManifest() error {
	data, err := a.read(manifestName, maxManifestBytes)
	if err != nil {
		return err
	}
	a.stamp = stampOf(data)
	err = json.Unmarshal(data, &a.manifest)
	if a.Format == formatName2 { // version 3 only adds to it
		a.Format = formatName
	}
	if a.Format == formatName1 {
		a.Format, a.version1 = formatName, true
		for i, s := range a.Sheets {
			a.Sheets[i].Settings = fromVersion1(s.Settings)
		}
	}
	switch {
	case a.Format != formatName && strings.HasPrefix(a.Format, formatFamily):
		return fmt.Errorf("the format is %q, but this version reads only up to %q; use a newer Stemsketch", a.Format, formatName)
	case err != nil:
		return fmt.Errorf("%s is damaged: %w", manifestName, err)
	case a.Format != formatName:
		return errors.New("this is not a Stemsketch project")
	case len(a.Sheets) > MaxSheets:
		return fmt.Errorf("there are %d sketches, but the limit is %d", len(a.Sheets), MaxSheets)
	}
	return nil
}

func (a *archive) read(name string, limit int64) ([]byte, error) {
	entry, err := a.Open(name)
	if err != nil {
		return nil, fmt.Errorf("this is not a whole project: it has no %s", name)
	}
	defer entry.Close()
	if info, err := entry.Stat(); err == nil && info.Size() > limit {
		return nil, fmt.Errorf("%s is larger than the limit of %d MB", name, limit>>20)
	}
	data, err := io.ReadAll(entry)
	if err != nil {
		return nil, fmt.Errorf("%s is damaged: %w", name, err)
	}
	return data, nil
}

func (a *archive) content() (content, error) {
	c := content{current: a.Current}
	for i, f := range a.Sheets {
		data, err := a.read(sketchName(i), maxSketchBytes)
		if err != nil {
			return c, err
		}
		sk, err := sketch.Parse(data, a.dir)
		if err != nil {
			return c, fmt.Errorf("sketch %q: %w", f.Name, err)
		}
		c.sheets = append(c.sheets, f.with(sk))
	}
	return c, c.validate()
}

// writeArchive returns the manifest's stamp. results is by sheet, with nil for those to leave out.
func writeArchive(ctx context.Context, w io.Writer, dir string, m manifest, c content, results []*engine.Snapshot) (string, error) {
	z := zip.NewWriter(w)
	z.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	add := func(name string, data []byte, err error) error {
		if err != nil {
			return err
		}
		entry, err := z.Create(name)
		if err == nil {
			_, err = entry.Write(data)
		}
		return err
	}
	m.Format, m.Current = formatName, c.current
	for _, s := range c.sheets {
		m.Sheets = append(m.Sheets, s.toFile())
	}
	head, err := json.MarshalIndent(m, "", "  ")
	if err := add(manifestName, head, err); err != nil {
		return "", err
	}
	for i, s := range c.sheets {
		data, err := s.Sketch.Marshal(dir)
		if err := add(sketchName(i), data, err); err != nil {
			return "", err
		}
		if results[i] == nil {
			continue
		}
		// Results are noisy numbers, which deflate slowly and by little.
		entry, err := z.CreateHeader(&zip.FileHeader{Name: resultName(i), Method: zip.Store})
		if err == nil {
			err = results[i].Store(ctx, entry)
		}
		if err != nil && !errors.Is(err, engine.ErrNotStorable) {
			return "", err
		}
	}
	return stampOf(head), z.Close()
}
