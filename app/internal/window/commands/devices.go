package commands

import (
	"context"
	"slices"

	"stemsketch/app/internal/player"
	"stemsketch/app/internal/window/dialogs"
)

// DeviceNames is the chosen sound devices. An empty name is the system's default.
type DeviceNames struct{ Output, Microphone string }

// Devices chooses the sound devices, which outlast a session.
type Devices struct {
	Player *player.Player
	Ask    *dialogs.Stack
	Chosen *DeviceNames
}

// Items lists the group, for a menu that has more in it.
func (c Devices) Items() []Action {
	const help = "the system's default stands in while the chosen one is unplugged"
	return []Action{
		{Label: "Output device…", Help: help, Do: func() { c.choose("Play on", player.Outputs, &c.Chosen.Output) }},
		{Label: "Microphone…", Help: help, Do: func() { c.choose("Record from", player.Microphones, &c.Chosen.Microphone) }},
	}
}

func (c Devices) choose(title string, list func() []string, chosen *string) {
	names := []string{""}
	c.Ask.Run("Looking for sound devices", "Cannot list the sound devices", func(context.Context, func(float64)) error {
		names = append(names, list()...)
		return nil
	}, func() {
		labels := append([]string{"The system's default"}, names[1:]...)
		labels[max(slices.Index(names, *chosen), 0)] += " (in use)"
		c.Ask.Pick(title, labels, func(i int) {
			*chosen = names[i]
			c.Player.SetDevices(c.Chosen.Output, c.Chosen.Microphone)
		})
	})
}
