package controls

import (
	"image"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver/software"
)

// EveryFrame calls a function before each frame is drawn, until stop is called.
func EveryFrame(f func()) (stop func()) {
	stopped := false
	animation := fyne.NewAnimation(time.Hour, func(float32) {
		if !stopped {
			f()
		}
	})
	animation.RepeatCount = fyne.AnimationRepeatForever
	animation.Start()
	return func() {
		stopped = true
		animation.Stop()
	}
}

// Capture draws an object afresh, as it is on the screen. Reading the screen back is black on some drivers.
func Capture(object fyne.CanvasObject) image.Image {
	place := object.Position()
	defer object.Move(place)
	object.Move(fyne.Position{})
	paper := software.NewCanvas()
	paper.SetPadded(false)
	paper.SetScale(fyne.CurrentApp().Driver().CanvasForObject(object).Scale())
	paper.SetContent(container.NewWithoutLayout(object))
	paper.Resize(object.Size())
	return paper.Capture()
}
