package engine

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/buffer"
)

// BenchmarkStroke adds a mark to a settled sketch of 30 s.
func BenchmarkStroke(b *testing.B) {
	rec, sk := song(30)
	for _, name := range []string{"auto", "klnmf", "isnmf"} {
		b.Run(name, func(b *testing.B) {
			e, settings := startLive(b, rec), Settings{Method: name}
			e.settle(b, sk, settings)
			var first time.Duration
			for stroke := 0; b.Loop(); stroke++ {
				next, start, at := sk.Clone(), time.Now(), sketch.Seconds(stroke%25)
				next.Marks = append(next.Marks, during(stroke%2, at, at+0.5))
				e.Update(next, settings)
				e.await(b, func(s *Snapshot) bool { return s.Sketch == next })
				first += time.Since(start)
				e.settle(b, next, settings)
			}
			b.ReportMetric(first.Seconds()*1000/float64(b.N), "ms-to-first")
			b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N), "ms-to-settled")
		})
	}
}

// BenchmarkSong separates and renders 30 s and 5 minutes. The memory is the peak of the heap, with the recording.
func BenchmarkSong(b *testing.B) {
	for _, seconds := range []int{30, 300} {
		rec, sk := song(seconds)
		for _, name := range []string{"auto", "klnmf"} {
			b.Run(fmt.Sprintf("%s/%ds", name, seconds), func(b *testing.B) {
				runtime.GC()
				heap, peak, piece := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}, uint64(0), buffer.PerSource(2, 2, rec.Rate()*10)
				for b.Loop() {
					s, err := Separate(b.Context(), rec, sk, Settings{Method: name}, func(*Snapshot) {
						metrics.Read(heap)
						peak = max(peak, heap[0].Value.Uint64())
					})
					for start := 0; err == nil && start < rec.Len(); start += len(piece[0][0]) {
						err = s.Render(piece, start)
					}
					if err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(seconds*b.N)/b.Elapsed().Seconds(), "×real-time")
				b.ReportMetric(float64(peak)/1e6, "peak-MB")
			})
		}
	}
}
