package plan

import (
	"cmp"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/stems"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// The ways in which masks become sound.
const plainWiener, consistentWiener, stereoWiener = "plain", "consistent", "stereo"

const wienerName = "wiener"

// WienerSetting declares the setting that every method has.
func WienerSetting(d *method.Declaration) method.Setting {
	setting := method.Setting{
		Name: wienerName, Title: "Wiener filter", Default: plainWiener, Choices: []string{plainWiener, consistentWiener, stereoWiener},
		Help: "plain applies the masks as they are; stereo also parts the sources by where they sit between two channels, " +
			"and gates the masks' echoes in any number; " +
			"consistent fills in the bins that masks are unsure of from those around, which is slower and helps only accurate masks",
	}
	if d.FiltersStereo {
		setting.Default = stereoWiener
	}
	return setting
}

// stereoBlockWindows is the number of analysis windows for which the stereo filter assumes that the sources do not
// move, unless the method has blocks of its own.
const stereoBlockWindows = 160

// recipeFor decides from the setting "wiener" how an estimate becomes sound. If the method makes its own sound, only
// the gate is applied. Synthesised sources were not made by masks, and are left as they are.
func recipeFor(e method.Estimate, in *method.Input, labels *sketch.Raster) *stems.Recipe {
	r := &stems.Recipe{Size: stems.SizeOf(in.Recording, in.Grid, in.Sources), Estimate: e}
	if e.Synthesised {
		return r
	}
	r.Wiener.Consistent, r.Gated = in.Values[wienerName] == consistentWiener, in.Values[wienerName] == stereoWiener
	if r.Gated && e.Split == nil && in.Recording.Channels() == 2 {
		r.Wiener.StereoBlock, r.Wiener.Claims = cmp.Or(e.BlockSamples, stereoBlockWindows*in.Grid.Window), claimsOf(labels)
	}
	return r
}

// claimsOf returns a function that tells how much of each bin the marks give to any source, for stems.Wiener.Claims.
func claimsOf(labels *sketch.Raster) func(dst []float32, frame int) bool {
	return func(dst []float32, frame int) bool {
		row := labels.Row(frame)
		if row == nil {
			return false
		}
		claim := method.Borrow(len(dst))
		defer method.Return(claim)
		clear(dst)
		for at := 0; at < len(row); at += len(dst) {
			kernel.Clamp(*claim, row[at:], 0, 1)
			kernel.Add(dst, dst, *claim)
		}
		return true
	}
}
