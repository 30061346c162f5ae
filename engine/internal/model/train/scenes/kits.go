package scenes

import (
	"path/filepath"
	"regexp"
	"strings"
)

// kitPieces gives a drum's General MIDI keys and its level, by the first pattern that its file's name matches.
var kitPieces = []struct {
	pattern *regexp.Regexp
	keys    []int
	gain    float32
}{
	{regexp.MustCompile(`^(kdrum|kick|bassdrum|bd)`), []int{35, 36}, 1},
	{regexp.MustCompile(`snare[-_]`), []int{38, 39, 40}, 1},
	{regexp.MustCompile(`snarerest|rim`), []int{37}, 0.5},
	{regexp.MustCompile(`closed`), []int{42, 44, 54, 70}, 0.3},
	{regexp.MustCompile(`open`), []int{46}, 0.3},
	{regexp.MustCompile(`ride`), []int{51}, 0.25},
	{regexp.MustCompile(`crash`), []int{49}, 0.4},
	{regexp.MustCompile(`china`), []int{57}, 0.4},
	{regexp.MustCompile(`tom(1|-?hi)`), []int{48}, 0.7},
	{regexp.MustCompile(`tom(2|-?mid)`), []int{47}, 0.7},
	{regexp.MustCompile(`tom(4|-?low)|floortom`), []int{41, 43}, 0.7},
	{regexp.MustCompile(`^tom`), []int{45}, 0.7},
}

// addKit makes a live kit of the hits whose names it knows, if there are any.
func (l *Library) addKit(hits []namedTake) {
	var kit Instrument
	for _, hit := range hits {
		for _, piece := range kitPieces {
			if !piece.pattern.MatchString(strings.ToLower(filepath.Base(hit.path))) {
				continue
			}
			for _, key := range piece.keys {
				kit.Samples = append(kit.Samples, Sample{Key: key, Gain: piece.gain, Take: hit.take})
			}
			break
		}
	}
	if kit.Samples != nil {
		l.LiveKits = append(l.LiveKits, kit)
	}
}
