// Package auto is the default method: a short annotated NMF, which answers at once, and then a neural network that
// completes the sketch. docs/model.md describes the network, and package completion holds it.
//
// A recording goes through these stages:
//
//   - window.go picks the analysis window, and so the network's grid. That may differ from the grid that the
//     settings ask for, to which the masks are resampled at the end.
//   - layout.go cuts the frames into blocks of about 16 s. The blocks that the user looks at or hears are done first.
//   - features.go runs the network's trunk on a block. The trunk does not see the marks, so its result is cached.
//   - context.go picks marked cells, which are pieces of one second, from elsewhere in the recording, and
//     blockinput.go joins them to a block. That is how a mark reaches the other blocks.
//   - model.go fits the NMF to that input, and runs the network's head, which gives each source's share of the sound.
//   - enforce.go corrects the shares where the network has overruled a mark.
//   - store.go keeps the shares as bytes, and estimate.go joins the blocks into masks.
//
// The network groups the bins of a frame into 256 bands. A position is one band of one frame, so a matrix of
// sources × positions has a row of frames · 256 values for each source.
//
// Suggest, Question and MasksBy use the same network and caches for other ends.
package auto
