// Package ntf separates by position: non-negative tensor factorisation of a recording's channels
// (Févotte and Ozerov, "Notes on nonnegative tensor factorization of the spectrogram for audio source
// separation").
//
// tensor.go has the paper's two models. They see only the magnitude of each channel, in which sources
// a few degrees apart look alike. nulls.go fits the same model to combinations of the channels that
// each cancel one source. Both start from the positions in place.go and end in the filter in wiener.go.
package ntf

import (
	"context"

	"stemsketch/audio/stereo"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
	"stemsketch/internal/dsp/kernel"
)

// Method is the method ntf.
var Method = method.Declaration{
	Name: "ntf", Title: "Stereo position",
	Summary:    "Tensor factorisation of two or more channels. For sources panned to different places; needs no marks.",
	Components: 12, Restarts: 3, WindowSeconds: 0.128, UsesPan: true, NeedsNoMarks: true, Planes: method.OnePlane,
	Settings: []method.Setting{
		{
			Name: "model", Title: "Model", Default: "nulls", Choices: []string{"nulls", "cluster", "kmeans"},
			Help: "cluster gives each source one gain a channel; kmeans gives each component its own and groups them afterwards; nulls is cluster on mixes of the channels that each cancel a source",
		},
		{Name: "divergence", Title: "Divergence", Help: "kl fits magnitudes, is fits power", Default: "kl", Choices: []string{"kl", "is"}},
		{
			Name: "start", Title: "Start", Default: "peaks", Choices: []string{"peaks", "random"},
			Help: "where the gains of cluster and kmeans start: at the peaks of the pan histogram, or anywhere",
		},
		{
			Name: "filter", Title: "Filter", Default: "multichannel", Choices: []string{"multichannel", "masks"},
			Help: "the multichannel Wiener filter, or one mask for each channel",
		},
		method.WeightSetting("1"), method.ObeySetting("0.8"),
	},
	New: func(ctx context.Context, in *method.Input) (method.Model, error) { return newModel(ctx, in) },
}

// factoriser is one of the models, with all its restarts.
type factoriser interface {
	// setMarks starts afresh.
	setMarks(ctx context.Context, labels *sketch.Raster, places []place) error
	iterate(ctx context.Context) (cost float64, err error)
	// result copies the fits whose masks are to be averaged, and says where they put the sources.
	result() ([]fit, []place)
}

type model struct {
	factoriser
	in          *method.Input
	beta        kernel.Beta
	histogram   *stereo.Histogram
	labels      *sketch.Raster
	convergence method.Convergence
}

func newModel(ctx context.Context, in *method.Input) (m *model, err error) {
	m = &model{
		in: in, beta: kernel.KullbackLeibler,
		convergence: method.Convergence{Exactly: in.Iterations, Least: 40, Most: 60, Tolerance: 5e-4},
	}
	if in.Values["divergence"] == "is" {
		m.beta = kernel.ItakuraSaito
	}
	m.histogram, err = stereo.Measure(ctx, in.Recording, in.Threads)
	if err != nil {
		return nil, err
	}
	if in.Values["model"] == "nulls" || m.histogram.Notice != "" {
		m.factoriser, err = newNulls(ctx, in, m.beta, m.histogram)
	} else {
		m.factoriser, err = newTensor(ctx, in, m.beta, m.histogram)
		m.convergence.Most = 150
	}
	return m, err
}

func (m *model) SetSketch(ctx context.Context, s *sketch.Sketch, labels *sketch.Raster) error {
	if err := m.setMarks(ctx, labels, placeSources(m.histogram, s, labels, m.in)); err != nil {
		return err
	}
	m.labels = labels
	m.convergence.Reset()
	return nil
}

func (m *model) Step(ctx context.Context) (method.Status, error) {
	cost, err := m.iterate(ctx)
	if err != nil {
		return method.Status{}, err
	}
	status := m.convergence.Observe(cost)
	if m.histogram.Notice != "" {
		status.Notices = []string{m.histogram.Notice + " Only the marks separate the sources."}
	}
	return status, nil
}

func (m *model) Estimate() method.Estimate {
	own, places := m.estimate()
	e := method.Estimate{Masks: own.Masks, Findings: method.Findings{Components: own.Components, ComponentMask: own.ComponentMask, Dictionary: own.Dictionary}}
	switch {
	case m.histogram.Notice != "":
	case m.in.Values["filter"] == "masks":
		e.Split = own.splitByChannel
	default:
		e.Split = newWiener(own, places, own.Masks).Split
	}
	return e
}

func (m *model) estimate() (*estimate, []place) {
	fits, places := m.result()
	return &estimate{fits: fits, beta: m.beta, grid: m.in.Grid, labels: m.labels, firmness: float32(m.in.Values.Number("obey"))}, places
}
