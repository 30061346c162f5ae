package widgets_test

import (
	"fmt"

	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

// Zooming in on the middle of a recording, and finding what lies under the pointer.
func ExampleCamera() {
	camera := widgets.NewCamera(120, 8000, sketch.Linear)
	camera.Zoom(widgets.TimeAxis, 4, 0.5)

	frame := camera.View().On(600, 400)
	fmt.Printf("%s, %.0f Hz\n", widgets.FormatTime(frame.TimeAt(450), 1), frame.FreqAt(100))
	// Output: 1:07.5, 6000 Hz
}
