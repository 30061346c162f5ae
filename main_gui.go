//go:build !nogui

package main

import "stemsketch/internal/cli"

// window stays nil, and the program says that it has none, until this is app.Run.
var window cli.Window
