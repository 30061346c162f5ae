package engine

import (
	"fmt"
	"log/slog"
	"runtime/debug"
)

// guard, when deferred, turns a panic in a method into an error, so that the user's work outlives
// it. The stack goes to the default logger.
func guard(err *error) {
	if cause := recover(); cause != nil {
		slog.Error("a method panicked", "cause", cause, "stack", string(debug.Stack()))
		*err = fmt.Errorf("the method failed (%v): the sketch is unharmed; try another method or other settings", cause)
	}
}
