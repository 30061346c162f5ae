// Package assets holds the program's icon.
package assets

import _ "embed"

// Icon is icon.svg as a PNG of 256 × 256 pixels.
//
//go:embed icon.png
var Icon []byte
