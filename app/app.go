// Package app is the Stemsketch program: its commands and its window.
package app

import "stemsketch/app/internal/cli"

// Main runs the command in os.Args, or opens the window, and returns the exit code.
func Main() int { return cli.Main(openWindow) }
