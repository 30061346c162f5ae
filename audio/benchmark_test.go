package audio

import (
	"testing"

	"stemsketch/internal/dsp/buffer"
)

// BenchmarkLongFile opens ten minutes of stereo, reads 1000 scattered windows as a first view does,
// and reads it through as an export does.
func BenchmarkLongFile(b *testing.B) {
	clip := floatWave(48000, music(2, 10*48000))
	for name, options := range map[string]string{"wav": "-f wav", "flac": asFLAC + " -sample_fmt s16", "mp3": asMP3, "ogg": "-f ogg -c:a libvorbis"} {
		b.Run(name, func(b *testing.B) {
			path := saved(b, encoded(b, clip, "-af aloop=59:480000 "+options))
			read := func(name string, windows, size int) {
				b.Run(name, func(b *testing.B) {
					x := buffer.New(2, size)
					for b.Loop() {
						rec, err := Open(path)
						if err != nil {
							b.Fatal(err)
						}
						for i := range windows {
							if err := rec.Read(x, i*rec.Len()/windows); err != nil {
								b.Fatal(err)
							}
						}
						_ = rec.Close()
					}
				})
			}
			read("open", 0, 0)
			read("first-view", 1000, 2048)
			read("through", 600, 48000)
		})
	}
}
