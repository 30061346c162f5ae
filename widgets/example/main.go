// Command example is a viewer of recordings, made of the widgets.
//
//	go run ./widgets/example [FILE]
//
// With no file it shows a sweep.
package main

import (
	"context"
	"log"
	"math"
	"os"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/app"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"

	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/widgets"
)

func main() {
	rec, err := recording()
	if err != nil {
		log.Fatal(err)
	}
	defer rec.Close()
	window := app.New().NewWindow("Spectrogram")

	rate := float64(rec.Rate())
	camera := widgets.NewCamera(sketch.Seconds(float64(rec.Len())/rate), sketch.Hertz(rate/2), sketch.Mel)
	spectrogram := widgets.NewSpectrogram(camera)
	spectrogram.Colours = widgets.Ember
	spectrogram.SetRecording(rec)
	defer spectrogram.SetRecording(nil)

	overview := widgets.NewOverview(camera)
	go func() {
		envelope, err := widgets.ReadEnvelope(context.Background(), rec)
		if err != nil {
			log.Print(err)
			return
		}
		fyne.Do(func() { overview.SetEnvelope(envelope) })
	}()

	// The margins line the bars up with the spectrogram.
	freqRuler := widgets.NewRuler(camera, widgets.FreqAxis)
	margin := layout.NewCustomPaddedLayout(0, 0, freqRuler.MinSize().Width, 0)
	top := container.New(margin, container.NewVBox(overview, widgets.NewRuler(camera, widgets.TimeAxis)))
	bottom := container.New(margin, widgets.NewScrollBar(camera, widgets.TimeAxis))
	middle := container.NewStack(container.New(margin, spectrogram), container.NewHBox(freqRuler))
	window.SetContent(container.NewBorder(top, bottom, nil, nil, middle))
	window.Resize(fyne.NewSize(900, 500))
	window.ShowAndRun()
}

func recording() (*audio.Recording, error) {
	if len(os.Args) > 1 {
		return audio.Open(os.Args[1])
	}
	const rate, seconds = 16000, 8
	sweep := make([]float32, rate*seconds)
	for i := range sweep {
		t := float64(i) / rate
		sweep[i] = float32(0.5 * math.Sin(math.Pi*t/seconds) * math.Sin(2*math.Pi*(100*t+400*t*t)))
	}
	return audio.FromSamples(rate, [][]float32{sweep}), nil
}
