package method

import "stemsketch/engine/sketch"

// Regrid fills dst (sources × bins) for a frame of one grid from the nearest frame and bins of
// another at the same rate, which read gives.
func Regrid(dst []float32, frame, sources int, to, from sketch.Grid, read func(dst []float32, frame int)) {
	frame = min((frame*to.Hop+from.Hop/2)/from.Hop, from.Frames-1)
	if to.Window == from.Window {
		read(dst, frame)
		return
	}
	own := Borrow(sources * from.Bins())
	defer Return(own)
	read(*own, frame)
	for g := range sources {
		for bin := range to.Bins() {
			dst[g*to.Bins()+bin] = (*own)[g*from.Bins()+(bin*from.Window+to.Window/2)/to.Window]
		}
	}
}
