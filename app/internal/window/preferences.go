package window

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"

	"fyne.io/fyne/v2"

	"stemsketch/app/internal/project"
	"stemsketch/app/internal/window/commands"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/views"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/atomicfile"
)

const mostRecent = 10

// preferences is what the window remembers from one run to the next.
type preferences struct {
	Light   bool
	Zoom    float64 // of the whole interface; 0 leaves it to the system
	Size    fyne.Size
	Scale   sketch.Scale
	Display views.Display
	Drawer  string
	Formats commands.Formats
	Devices commands.DeviceNames
	Recent  []string
	dialogs.Browsing
}

func preferencesPath(home project.Home) string { return filepath.Join(string(home), "window.json") }

// loadPreferences falls back on the defaults where the file is missing or damaged.
func loadPreferences(home project.Home) *preferences {
	defaults := preferences{Size: fyne.NewSize(1260, 690), Scale: sketch.Mel, Display: views.DefaultDisplay}
	p := defaults
	data, err := os.ReadFile(preferencesPath(home))
	if home == "" || err != nil || json.Unmarshal(data, &p) != nil {
		return &defaults
	}
	if !(p.Size.Width < 1e4 && p.Size.Height < 1e4) {
		p.Size = defaults.Size
	}
	p.Zoom, p.Display = min(max(p.Zoom, 0), 4), p.Display.Clamped()
	return &p
}

// save does its best: a layout that is forgotten is not worth a message.
func (p *preferences) save(home project.Home) {
	data, err := json.MarshalIndent(p, "", "  ")
	if home != "" && err == nil && atomicfile.MakeFolder(string(home)) == nil {
		_ = atomicfile.WriteBytes(preferencesPath(home), data)
	}
}

func (p *preferences) remember(path string) {
	if whole, err := filepath.Abs(path); path != "" && err == nil {
		others := slices.DeleteFunc(p.Recent, func(other string) bool { return other == whole })
		p.Recent = append([]string{whole}, others[:min(len(others), mostRecent-1)]...)
	}
}
