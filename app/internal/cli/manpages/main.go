// Manpages writes a manual page for each command into a folder, from the commands' own help.
package main

import (
	"log"
	"os"

	"github.com/spf13/cobra/doc"

	"stemsketch/app/internal/cli"
	"stemsketch/app/internal/version"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: manpages FOLDER")
	}
	root := cli.Root(nil)
	root.DisableAutoGenTag = true
	header := &doc.GenManHeader{Section: "1", Source: "Stemsketch " + version.Number, Manual: "Stemsketch"}
	if err := doc.GenManTree(root, header, os.Args[1]); err != nil {
		log.Fatal(err)
	}
}
