package method

import (
	"cmp"
	"fmt"

	"stemsketch/engine/sketch"
)

// defaultMemory, in bytes, holds one spectrogram of 75 minutes at 44.1 kHz.
const defaultMemory = 1_600_000_000

// CheckFitsInMemory refuses a recording of which a method cannot hold so many planes, each of
// frames × Bins.
func (in *Input) CheckFitsInMemory(planes int) error {
	if in.fits(planes, 0) {
		return nil
	}
	return fmt.Errorf("at these settings, %.0f minutes are more than this method can hold in memory: use the method auto or online, or a longer hop", in.minutes())
}

// CheckMarksFitInMemory is CheckFitsInMemory with the marks counted too. Each distinct row of labels
// takes its own memory, and the method keeps so many copies of it, each of sources × Bins. The frames
// under a box share one row; a mask or a brush has one for every frame.
func (in *Input) CheckMarksFitInMemory(planes int, labels *sketch.Raster, copies int) error {
	rows := map[*float32]bool{}
	for n := range in.Grid.Frames {
		if row := labels.Row(n); row != nil {
			rows[&row[0]] = true
		}
	}
	if in.fits(planes, float64(len(rows)*in.Sources)*float64(in.Grid.Bins()+copies*in.Bins)) {
		return nil
	}
	return fmt.Errorf("at these settings, %.0f minutes with so many painted marks or masks are more than this method can hold in memory: "+
		"use the method auto or online, a longer hop, or boxes", in.minutes())
}

// fits reports whether so many planes and so many further float32 values are within Memory.
func (in *Input) fits(planes int, values float64) bool {
	values += float64(planes) * float64(in.Grid.Frames) * float64(in.Bins)
	return 4*values <= float64(cmp.Or(in.Memory, defaultMemory))
}

func (in *Input) minutes() float64 { return float64(in.Grid.Time(in.Grid.Frames)) / 60 }
