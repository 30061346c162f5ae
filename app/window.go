//go:build !nogui

package app

import (
	"stemsketch/app/internal/cli"
	"stemsketch/app/internal/window"
	_ "stemsketch/app/internal/window/plainlocale" // keeps Fyne quiet
)

var openWindow cli.Window = window.Run
