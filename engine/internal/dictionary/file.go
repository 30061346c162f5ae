package dictionary

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"stemsketch/engine/sketch"
	"stemsketch/internal/files/textfile"
)

const (
	family     = "stemsketch-dictionary/"
	format     = family + "1"
	maxBytes   = 256 << 20
	maxSpectra = 1024    // of one source
	maxBins    = 1 << 20 // of a spectrum that is laid on other bins
)

type file struct {
	Format  string       `json:"format"`
	Step    sketch.Hertz `json:"hz_per_bin"`
	Sources []Source     `json:"sources"`
}

// Write stores the dictionary as JSON.
func (d *Dictionary) Write(w io.Writer) error {
	if err := d.Validate(); err != nil {
		return err
	}
	return json.NewEncoder(w).Encode(file{format, d.Step, d.Sources})
}

// IsFile reports whether path begins like a dictionary, and so is not sound.
func IsFile(path string) bool {
	head, _ := textfile.Decode(textfile.Head(path, 256)) // Load reports a fault
	return bytes.HasPrefix(bytes.TrimSpace(head), []byte("{"))
}

// Load reads a dictionary. Errors name the file.
func Load(path string) (*Dictionary, error) { return textfile.Load(path, maxBytes, Parse) }

// Parse undoes Write.
func Parse(data []byte) (*Dictionary, error) {
	data, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	var f file
	err = json.Unmarshal(data, &f)
	switch {
	case f.Format != format && strings.HasPrefix(f.Format, family):
		return nil, fmt.Errorf("the dictionary's format is %q, but this version reads %q: update Stemsketch", f.Format, format)
	case err != nil && (f.Format == "" || f.Format == format):
		return nil, fmt.Errorf("this is not a dictionary, or it is damaged (%w): save it again", err)
	case f.Format != format:
		return nil, fmt.Errorf("this is not a dictionary: its format is %q, not %q", f.Format, format)
	}
	d := &Dictionary{f.Step, f.Sources}
	if err := d.Validate(); err != nil {
		return nil, err
	}
	return d, nil
}

// Validate returns the first thing that a file could not hold, or nil.
func (d *Dictionary) Validate() error {
	if !(d.Step >= 1e-3 && d.Step <= 1e6) {
		return fmt.Errorf("the dictionary's hz_per_bin is %g, but must be from 0.001 to 1000000", d.Step)
	}
	if len(d.Sources) == 0 {
		return errors.New("the dictionary has no sources")
	}
	for i, s := range d.Sources {
		if len(s.Spectra) == 0 || len(s.Spectra) > maxSpectra {
			return fmt.Errorf("source %d of the dictionary has %d spectra, but must have from 1 to %d", i+1, len(s.Spectra), maxSpectra)
		}
		for k, spectrum := range s.Spectra {
			if len(spectrum) < 2 || slices.Min(spectrum) < 0 {
				return fmt.Errorf("spectrum %d of source %d of the dictionary must be two or more magnitudes, none negative", k+1, i+1)
			}
		}
	}
	return nil
}
