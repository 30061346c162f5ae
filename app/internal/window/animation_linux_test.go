package window

import (
	"fmt"
	"image"
	"path/filepath"
	"testing"
	"time"

	"stemsketch/app/internal/window/tools"
	"stemsketch/engine/sketch"
)

// film collects the frames of an animation, if pictures are being taken.
type film struct {
	*user
	frames []string // as ImageMagick's arguments
}

// shoot adds a frame that lasts so many hundredths of a second.
func (f *film) shoot(lasts int) {
	if *screenshots == "" {
		return
	}
	time.Sleep(600 * time.Millisecond) // for the window to draw
	path := filepath.Join(f.folder, fmt.Sprint(len(f.frames), ".png"))
	f.magick("import", "-window", "root", "-crop", "1260x690+0+0", "+repage", path)
	f.frames = append(f.frames, "-delay", fmt.Sprint(lasts), path)
}

func (f *film) box(from, to sketch.Point) {
	const steps = 6
	start, end := f.pixel(tools.OnMixture, from), f.pixel(tools.OnMixture, to)
	move := func(p image.Point) { f.xdotool(fmt.Sprintf("mousemove %d %d", p.X, p.Y)) }
	move(start)
	f.xdotool("mousedown 1")
	for step := 1; step <= steps; step++ {
		move(start.Add(end.Sub(start).Mul(step).Div(steps)))
		f.shoot(10)
	}
	f.edit(func() { f.xdotool("mouseup 1") })
	f.press("Escape")
	f.until("the engine settles", f.Separation.Idle)
}

func (f *film) save(name string) {
	if *screenshots != "" {
		f.magick("convert", append(f.frames, "-resize", "75%", "+dither", "+remap", "-layers", "OptimizeTransparency", filepath.Join(*screenshots, name))...)
	}
}

// The README opens with this.
func TestWalkthroughTwoBoxesLiftTheVoice(t *testing.T) {
	f := &film{user: openDemo(t, "A voice over a band")}
	f.edit(func() { f.press("ctrl+a Delete") })
	f.until("the engine settles", f.Separation.Idle)
	f.shoot(120)
	f.press("2")
	f.box(at(0.1, 12000), at(1.95, 60))
	f.shoot(100)
	f.press("1")
	f.box(at(10.3, 8000), at(11.9, 280))
	f.shoot(350)
	f.save("first-boxes.gif")
	if sdr := f.score(); sdr < 8 {
		t.Errorf("SDR is %.1f dB", sdr)
	}
}
