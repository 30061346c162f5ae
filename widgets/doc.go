// Package widgets has Fyne widgets that show a recording: a [Spectrogram], a [Ruler] and a [ScrollBar] for each
// axis, and an [Overview] of the whole waveform. A [Plot] shows a picture of your own in the same way.
//
// Widgets made with the same [Camera] zoom and pan together. The camera shows a [Viewport], and a [Frame] maps
// that to positions on the screen and back.
//
// Make each widget with its constructor, and use the widgets and the camera from Fyne's goroutine alone.
// The folder example has a whole program.
package widgets
