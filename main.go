// Stemsketch separates a recording into its sources from a few marks on its spectrogram.
// Built with the tag nogui, it is the commands alone and needs no C library.
package main

import (
	"os"

	"stemsketch/app"
)

func main() { os.Exit(app.Main()) }
