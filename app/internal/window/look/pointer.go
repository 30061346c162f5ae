package look

import (
	"bytes"
	"image"
	"image/color"

	"github.com/fyne-io/oksvg"
	"github.com/srwiley/rasterx"
)

// Pointer is a mouse pointer that shows a tool: a small cross with the tool's icon beside it.
type Pointer Icon

const (
	pointerSize      = 36 // pixels
	crossSize        = 15
	cross       Icon = "M12 1V8M12 16V23M1 12H8M16 12H23"
)

// Image implements desktop.Cursor.
func (p Pointer) Image() (img image.Image, hotX, hotY int) {
	canvas := image.NewRGBA(image.Rect(0, 0, pointerSize, pointerSize))
	cross.outlined(canvas, 0, crossSize)
	Icon(p).outlined(canvas, crossSize, pointerSize-crossSize)
	return canvas, crossSize / 2, crossSize / 2
}

// outlined draws the icon white on a black rim, so that it shows on any background.
func (i Icon) outlined(dst *image.RGBA, offset, size float64) {
	for _, layer := range [][]byte{i.svg(color.Black, 3.4), i.svg(color.White, 1.3)} {
		drawing, err := oksvg.ReadIconStream(bytes.NewReader(layer))
		if err != nil {
			panic(err) // the icons are constants
		}
		drawing.SetTarget(offset, offset, size, size)
		scanner := rasterx.NewScannerGV(pointerSize, pointerSize, dst, dst.Bounds())
		drawing.Draw(rasterx.NewDasher(pointerSize, pointerSize, scanner), 1)
	}
}
