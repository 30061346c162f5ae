//go:build nogui

package main

import "stemsketch/internal/cli"

var window cli.Window
