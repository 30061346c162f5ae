package widgets

import (
	"image"
	"image/draw"
	"time"

	"fyne.io/fyne/v2"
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

// Capture takes a picture of an object as it is on the screen, once any menu over it has gone.
func Capture(object fyne.CanvasObject, then func(image.Image)) {
	const framesToWait = 3
	frames := 0
	var stop func()
	stop = EveryFrame(func() {
		if frames++; frames < framesToWait {
			return
		}
		stop()
		driver := fyne.CurrentApp().Driver()
		if on := driver.CanvasForObject(object); on != nil {
			corner := driver.AbsolutePositionForObject(object)
			from := image.Pt(on.PixelCoordinateForPosition(corner))
			to := image.Pt(on.PixelCoordinateForPosition(corner.Add(object.Size())))
			picture := image.NewRGBA(image.Rectangle{Max: to.Sub(from)})
			draw.Draw(picture, picture.Rect, on.Capture(), from, draw.Src)
			then(picture)
		}
	})
}
