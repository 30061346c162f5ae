//go:build nogui

package app

import "stemsketch/app/internal/cli"

var openWindow cli.Window
