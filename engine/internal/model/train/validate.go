package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/internal/model/train/hand"
	"stemsketch/engine/internal/model/train/scenes"
	"stemsketch/internal/dsp/kernel"
	"stemsketch/internal/files/wavfile"
	"stemsketch/internal/parallel"
)

// score is mean SDR in decibels: of the marks alone, of the NMF, and of the network's two passes.
type score [4]float64

// validate scores a network on held-out scenes of 10 s, by kind of scene and by tool.
func validate(w io.Writer, network *completion.Network, library *scenes.Library, count int) {
	benches, scores, groups := newBenches(), make([]score, count), make([][]string, count)
	parallel.For(0, count, func(worker, i int) {
		b, d := &benches[worker], scenes.NewDice(0, i)
		e, h := b.example(d, library, longestScene), hand.Random(d)
		e.sketch(d, h)
		scores[i], groups[i] = e.score(&b.graph, network), []string{"all", e.kind.String(), h.Tool.String()}
	})
	names := []string{"all"}
	for kind := range scenes.Kinds {
		names = append(names, kind.String())
	}
	for tool := range hand.Tools {
		names = append(names, tool.String())
	}
	_, _ = fmt.Fprintf(w, "%-12s%7s%7s%7s%7s%7s\n", "", "scenes", "lazy", "NMF", "first", "second")
	for _, name := range names {
		var sum score
		n := 0.0
		for i, s := range scores {
			if groups[i][0] == name || groups[i][1] == name || groups[i][2] == name {
				n++
				for j := range sum {
					sum[j] += s[j]
				}
			}
		}
		if n > 0 {
			_, _ = fmt.Fprintf(w, "%-12s%7.0f%7.2f%7.2f%7.2f%7.2f\n", name, n, sum[0]/n, sum[1]/n, sum[2]/n, sum[3]/n)
		}
	}
}

func (e *example) score(g *nn.Graph, network *completion.Network) score {
	defer g.Reset()
	lazy, plain := kernel.NewMatrix(len(e.power), len(e.mixture)), kernel.NewMatrix(len(e.power), len(e.mixture))
	masks := kernel.Packed(make([]float32, len(e.power)*bands), len(e.power), bands)
	for n, labels := range e.labels {
		kernel.Fill(masks.Data, 1/float32(masks.Rows))
		method.Obey(masks, labels, 1)
		lazy.ColRange(n*bands, (n+1)*bands).CopyFrom(masks)
		e.fits.Shares(masks, n)
		method.Obey(masks, labels, 0.8)
		plain.ColRange(n*bands, (n+1)*bands).CopyFrom(masks)
	}
	network.Listen(g, e.sound)
	first, second := network.Complete(g, e.sound, e.labels, e.fits)
	return score{e.meanSDR(lazy), e.meanSDR(plain), e.meanSDR(first.Matrix), e.meanSDR(second.Matrix)}
}

// writeScenes saves the scenes that validate scores, for tools that work on folders of true sources.
func writeScenes(folder string, library *scenes.Library, count int) error {
	for i := range count {
		scene := library.Scene(scenes.NewDice(0, i), samplesFor(longestScene))
		dir := filepath.Join(folder, fmt.Sprintf("%s-%03d", scene.Kind, i))
		if err := os.MkdirAll(dir, 0o755); err != nil {
			return err
		}
		for g, source := range scene.Sources {
			name := fmt.Sprintf("source-%d.wav", g+1)
			if g == scene.Voice {
				name = "vocals.wav"
			}
			if err := wavfile.Save(filepath.Join(dir, name), audio.FromSamples(scenes.Rate, source)); err != nil {
				return err
			}
		}
	}
	return nil
}
