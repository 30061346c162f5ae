package engine

import (
	"cmp"
	"fmt"
	"runtime"
	"testing"

	"stemsketch/audio"
	"stemsketch/audio/resample"
	"stemsketch/audio/synth"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

// BenchmarkRepairs takes clicks, hum and noise out of a looped take at 48 kHz, and reads the result. It reports the
// time for each minute as a multiple of that in the shortest recording, and the memory that is in use at the end.
func BenchmarkRepairs(b *testing.B) {
	const rate = 48000
	scene := synth.Take().Mixture
	take := buffer.New(1, scene.Len())
	if err := scene.Read(take, 0); err != nil {
		b.Fatal(err)
	}
	loop := resample.Samples(take[0], scene.Rate(), rate)
	var first float64
	for _, minutes := range []int{1, 10, 30} {
		b.Run(fmt.Sprint(minutes, "min"), func(b *testing.B) {
			rec := audio.FromReader(rate, 1, minutes*60*rate, func(dst [][]float32, start int) error {
				for done := 0; done < len(dst[0]); {
					done += copy(dst[0][done:], loop[(start+done)%len(loop):])
				}
				return nil
			})
			var result *Snapshot
			for b.Loop() {
				var err error
				result, err = Separate(b.Context(), rec, repairing(sketch.Clicks, sketch.Hum, sketch.Noise), Settings{}, nil)
				block := buffer.PerSource(4, 1, rate)
				for start := 0; start < rec.Len() && err == nil; start += rate {
					err = result.Render(block, start)
				}
				if err != nil {
					b.Fatal(err)
				}
			}
			each := b.Elapsed().Seconds() / float64(b.N*minutes)
			first = cmp.Or(first, each)
			var memory runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&memory)
			runtime.KeepAlive(result)
			b.ReportMetric(each/first, "×first-per-minute")
			b.ReportMetric(float64(memory.HeapAlloc)/1e6, "MB-live")
		})
	}
}
