// Package cmf is complex matrix factorisation (Bronson, "An Exploration of Complex Matrix Factorization as a Tool for
// Single-Channel Musical Source Separation", Alg. 3 to 5).
//
// NMF adds magnitudes, which is wrong where two partials share a bin and beat. Here the mixture's complex spectra X are
// modelled as Σ_g C_g. Source g is C_g = A_g·Φ_g, with the magnitudes A_g = H_g·W_g and the unit phasors Φ_g. All are
// frames × bins, and n counts frames. A source's components share one phase, so with one component for each source this
// is the thesis's model.
//
// The package has two methods. Both cut the recording into blocks (schedule.go), keep only the sound of each finished
// block, and crossfade those (estimate.go).
//
// [Method] separates from scratch (model.go):
//
//	initial.go, hints.go   an annotated NMF gives the first factors
//	notes.go, partials.go  each source's notes are found, and their partials are tuned
//	block.go, fit.go       each channel of a block is factorised; phases.go has the phase update and the cost
//	filter.go              a Wiener filter that follows the partials' phases estimates the sources
//	output.go              that sound is blended with the NMF's wherever the NMF is to be preferred
//
// [Refiner] corrects the sound of another method (refiner.go):
//
//	excerpt.go             the previous result is analysed
//	pitch_track.go         each source's pitch is tracked
//	reassign.go            bins move to the source whose pitch explains them
//	shared_partials.go     partials that share a bin are separated by the filter of filter.go
package cmf

import (
	"stemsketch/engine/internal/method"
)

// Method declares the method cmf.
var Method = method.Declaration{
	Name: "cmf", Title: "Complex factorisation",
	Summary:    "NMF with a model of phase, which follows each source's notes. For steady notes whose partials overlap.",
	Components: 12, Restarts: 4, WindowSeconds: 0.128, UsesNotes: true,
	Settings: []method.Setting{
		method.WeightSetting("0.5"),
		method.ObeySetting("0.8"),
		{Name: "sparsity", Title: "Sparsity", Help: "the penalty on activations, relative to the mean magnitude", Default: "0.5", Max: 100},
		{Name: "consistency", Title: "Consistency", Help: "the penalty on spectra that no sound has; above 0, iterations are slower", Default: "0", Max: 100},
		{Name: "evolution", Title: "Phase evolution", Help: "the penalty on phases that do not advance at their note's pitch; 0 ignores pitch", Default: "0.5", Max: 100},
		{
			Name: "output", Title: "Output", Default: filter, Choices: []string{filter, mask, synthesis},
			Help: "filter the mixture with the model's phase advances, mask it with the magnitudes alone, or synthesise the model, which leaves a remainder",
		},
		{Name: "top", Title: "Highest frequency", Help: "in hertz; above it, the masks of the NMF stand", Default: "6000", Min: 100, Max: 384_000},
		{Name: "prune", Title: "Fewer components", Help: "use 1, 2 or 4 components a source if so few fit the sound, as they do a few notes", Default: "on", Choices: []string{"on", "off"}},
		method.RangeSetting(),
	},
	Planes: method.OnePlane,
	New:    newModel,
}

// Refiner corrects method.Input.Previous in the time that the setting "range" names. Its sound holds only there.
var Refiner = method.Declaration{Name: Method.Name, WindowSeconds: Method.WindowSeconds, UsesNotes: true, Settings: Method.Settings, New: newRefiner}

// The ways of making sound.
const (
	filter    = "filter"
	mask      = "mask"
	synthesis = "synthesis"
)

// weights are those of the cost's penalties: the thesis's λ, γ and σ.
type weights struct{ sparsity, consistency, evolution float32 }

func weightsOf(v method.Values) weights {
	return weights{float32(v.Number("sparsity")), float32(v.Number("consistency")), float32(v.Number("evolution"))}
}
