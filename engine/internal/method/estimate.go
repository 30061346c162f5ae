package method

import (
	"stemsketch/audio"
	"stemsketch/audio/stft"
	"stemsketch/engine/internal/dictionary"
	"stemsketch/engine/sketch"
)

// Estimate is what a model has found at one moment. It never changes, and its functions are safe for
// concurrent use. Only Masks is required.
type Estimate struct {
	// Masks fills sources × Grid.Bins() shares, which sum to 1 in every bin, for a frame of the grid.
	Masks func(dst []float32, frame int)
	// Gains is like Masks, but gives each source's magnitude over the mixture's. It is for a model of phase,
	// whose sources may cancel and so be louder than the mixture.
	Gains func(dst []float32, frame int)
	// Split makes the sound where one real mask for all channels does not. It fills dst (source × channel)
	// from the block's spectra, of which some frames may lie off the grid.
	Split func(dst [][]stft.Spectra, mix *stft.Block)
	// Synthesised says that the sources from Split do not sum to the mixture.
	Synthesised bool
	// BlockSamples is the length of the blocks in which the masks were made, or 0 if they were made as a whole.
	BlockSamples int
	// Pending is the times that the sketch has not reached yet, for a method that works through a recording in blocks.
	Pending []sketch.Span[sketch.Seconds]
	// Provisional says that later steps will change the other times too.
	Provisional bool

	Findings
}

// Findings is what a model has learned beside the sound. Any field may be nil. The functions do their work
// when they are called, since most estimates are replaced before anyone asks.
type Findings struct {
	Components func() []Component
	// ComponentMask fills Grid.Bins() shares of one component in a frame.
	ComponentMask func(dst []float32, component, frame int)
	// Dictionary makes a new one with an entry for each source, which has no name yet.
	Dictionary func() *dictionary.Dictionary
	// Activity tells when each source plays: sources × frames, from 0 to 1.
	Activity func() [][]float32
	Notes    [][]sketch.Note    // by source: those that were used or found
	Examples []*audio.Recording // by source: its example after alignment, or nil
}

// Component is one spectrum and its course in time.
type Component struct {
	Source     int
	Spectrum   []float32 // by bin
	Activation []float32 // by frame
	Pan        float64   // -1 left to +1 right; 0 if the method knows no position
}
