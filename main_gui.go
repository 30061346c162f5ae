//go:build !nogui

package main

import (
	"stemsketch/internal/app"
	"stemsketch/internal/cli"
	_ "stemsketch/internal/plainlocale" // keeps Fyne quiet
)

var window cli.Window = app.Run
