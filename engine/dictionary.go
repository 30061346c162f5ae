package engine

import (
	"fmt"
	"strings"

	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/sketch"
)

// DictionarySketch gives an unmarked sketch whose sources are those of a file from
// Snapshot.SaveDictionary, and have it as their sample. A lone source is joined by one for all
// other sound, which is learned from the recording.
func DictionarySketch(path string) (*sketch.Sketch, error) {
	d, err := dictionary.Load(path)
	if err != nil {
		return nil, err
	}
	sk := &sketch.Sketch{}
	for _, source := range d.Sources {
		sk.Sources = append(sk.Sources, sketch.Source{Name: source.Name, Sample: path})
	}
	if len(sk.Sources) == 1 {
		other := "rest"
		if strings.EqualFold(sk.Sources[0].Name, other) {
			other = "other"
		}
		sk.Sources = append(sk.Sources, sketch.Source{Name: other})
	}
	if err := sk.Validate(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return sk, nil
}
