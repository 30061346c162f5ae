// Package plainlocale is imported for its effect. Under the locale C.UTF-8, which names no language,
// Fyne logs errors while it is initialised, and so before the output of every command.
//
// This package is initialised first: it needs nothing that text/template does not, sorts before it,
// and Fyne's translations wait for text/template.
package plainlocale

import (
	"os"
	"strings"
)

func init() {
	for _, variable := range []string{"LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"} {
		if locale := os.Getenv(variable); locale != "" {
			if strings.HasPrefix(locale, "C.") {
				_ = os.Setenv("LANGUAGE", "en")
			}
			return
		}
	}
}
