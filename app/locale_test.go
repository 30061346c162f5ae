//go:build !nogui

package app

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestStartingIsSilentInThePlainLocale(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.list=^$")
	cmd.Env = append(os.Environ(), "LANGUAGE=", "LC_ALL=C.UTF-8")
	var stderr strings.Builder
	cmd.Stderr = &stderr
	if err := cmd.Run(); err != nil || strings.Contains(stderr.String(), "Fyne") {
		t.Errorf("%v: %s", err, stderr.String())
	}
}
