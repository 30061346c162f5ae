//go:build !nogui

package app

import (
	"stemsketch/app/internal/cli"
	_ "stemsketch/app/internal/plainlocale" // keeps Fyne quiet
	"stemsketch/app/internal/window"
)

var openWindow cli.Window = window.Run
