package engine

import (
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/spatial"
)

// The ways in which masks become sound.
const plainWiener, consistentWiener, stereoWiener = "plain", "consistent", "stereo"

var wienerSetting = Setting{
	Name: "wiener", Title: "Wiener filter", Default: plainWiener, Choices: []string{plainWiener, consistentWiener, stereoWiener},
	Help: "plain applies the masks as they are; stereo also parts the sources by where they sit between two channels, " +
		"and gates the masks' echoes in any number; " +
		"consistent fills in the bins that masks are unsure of from those around, which is slower and helps only accurate masks",
}

// settingsOf gives a method's own settings, and those that every method has.
func settingsOf(d *method.Declaration) []Setting {
	wiener := wienerSetting
	if d.FiltersStereo {
		wiener.Default = stereoWiener
	}
	return append(slices.Clip(d.Settings), wiener)
}

// stereoBlockWindows is how long sources keep their places, unless the method has blocks of its own.
const stereoBlockWindows = 160

// chooseFilter gives a new fit the stereo filter and its gate, if they are asked for. A method that makes
// its own sound gets the gate at most.
func (f *fit) chooseFilter() {
	f.gated = f.input.Values[wienerSetting.Name] == stereoWiener && f.sumsToInput()
	if _, splits := f.estimate.(method.Splitter); !f.gated || splits || f.input.Recording.Channels() != 2 {
		return
	}
	blockSamples := stereoBlockWindows * f.grid().Window
	if blockwise, ok := f.estimate.(method.Blockwise); ok {
		blockSamples = blockwise.BlockSamples()
	}
	f.filterStereo(blockSamples)
}

func (f *fit) filterStereo(blockSamples int) {
	f.stereo = &spatial.Filter{
		Recording: f.input.Recording, Grid: f.grid(), Sources: f.input.Sources,
		Estimate: f.estimate, Labels: f.labels[0], BlockSamples: blockSamples,
	}
}
