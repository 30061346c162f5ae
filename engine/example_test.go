package engine_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// This takes a whistle out of a hum. audio.Open and sketch.Load give the same inputs from files.
func ExampleSeparate() {
	const rate = 16000
	samples := make([]float32, 2*rate)
	for i := range samples {
		turns := 2 * math.Pi * float64(i) / rate
		samples[i] = float32(0.5*math.Sin(100*turns) + 0.2*math.Sin(3000*turns))
	}
	recording := audio.FromSamples(rate, [][]float32{samples})

	marks := &sketch.Sketch{
		Sources: []sketch.Source{{Name: "hum"}, {Name: "whistle"}},
		Marks: []sketch.Mark{
			{Source: 0, Shape: sketch.Box, Strength: 1, Freq: &sketch.Span[sketch.Hertz]{From: 0, To: 300}},
			{Source: 1, Shape: sketch.Box, Strength: 1, Freq: &sketch.Span[sketch.Hertz]{From: 2800, To: 3200}},
		},
	}
	result, err := engine.Separate(context.Background(), recording, marks, engine.Settings{Method: "klnmf"}, nil)
	if err != nil {
		log.Fatal(err)
	}

	// Any stretch can be rendered: here, source × channel × one second, from half a second in.
	sources := [][][]float32{{make([]float32, rate)}, {make([]float32, rate)}}
	if err := result.Render(sources, rate/2); err != nil {
		log.Fatal(err)
	}
	for i, source := range marks.Sources {
		fmt.Printf("%s peaks at %.1f\n", source.Name, slices.Max(sources[i][0]))
	}
	// Output:
	// hum peaks at 0.5
	// whistle peaks at 0.2
}
