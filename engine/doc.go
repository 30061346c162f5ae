// Package engine separates a recording into the sources of a sketch.
//
// Separate does so once. Start keeps a model alive in its own goroutine, which follows a changing
// sketch. Both give Snapshots: immutable results that yield masks and sound for any stretch.
package engine
