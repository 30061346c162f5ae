// Package engine separates a recording into the sources of a sketch.
//
// [Separate] does so once. [Start] runs a goroutine that follows a changing sketch. Both give a [Snapshot], an
// immutable result from which the masks and the sound of any time range can be read.
//
// A stroke takes this path:
//
//	Engine.Update   checks the sketch, plans its jobs and returns at once        engine.go, document.go, package plan
//	worker.begin    publishes what needs no model, such as the effect of a move  worker.go
//	worker.step     runs a job a little further, and publishes a new snapshot    worker.go, plan.Runner
//	Snapshot.Render makes the sound when it is asked for                         snapshot.go, package stems
package engine
