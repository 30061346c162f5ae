package auto

import (
	"context"

	"stemsketch/audio"
	"stemsketch/engine/internal/method"
	"stemsketch/engine/internal/model/completion"
)

// The choices of the setting "analysis".
const bySound, byWindow = "sound", "window"

// Method declares it.
var Method = method.Declaration{
	Name: "auto", Title: "Automatic",
	Summary:    "Annotated NMF, refined by a learned model that completes the sketch. The most from a few marks, on any sound and any length.",
	Components: completion.Components, Restarts: completion.Restarts, WindowSeconds: completion.WindowSeconds, Overlap: completion.Overlap,
	FiltersStereo: true,
	Settings: []method.Setting{
		method.WeightSetting("0.5"),
		{Name: "obey", Title: "Firmness of marks", Help: "the least part of the sound under a mark that goes to its source", Default: "0.75", Max: 1},
		{
			Name: "analysis", Title: "Window chosen by", Default: bySound, Choices: []string{bySound, byWindow},
			Help: "what sets the length of the model's window: the sound and the marks, or the window setting",
		},
	},
	ChooseWindow: func(rec *audio.Recording) method.WindowChooser { return newWindowChooser(rec).window },
	New:          func(_ context.Context, in *method.Input) (method.Model, error) { return newModel(in) },
}
