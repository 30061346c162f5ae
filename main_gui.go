//go:build !nogui

package main

import (
	"stemsketch/internal/app"
	"stemsketch/internal/cli"
)

var window cli.Window = app.Run
