package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"stemsketch/engine"
)

func methodsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "methods",
		Short: "List every method, what it is good for, and its settings",
		Args:  exactArgs(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			var paragraphs []string
			for _, m := range engine.Methods() {
				paragraphs = append(paragraphs, describeMethod(m))
			}
			_, err := fmt.Fprint(cmd.OutOrStdout(), strings.Join(paragraphs, "\n"))
			return err
		},
	}
}

// describeMethod shows each setting as the flag that would give its default.
func describeMethod(m engine.Method) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n  %s\n", m.Name, m.Title, m.Summary)
	if m.Components > 0 {
		fmt.Fprintf(&text, "  --components %d\n", m.Components)
	}
	if m.Restarts > 0 {
		fmt.Fprintf(&text, "  --restarts %d\n", m.RestartsWith(nil))
	}
	for _, s := range m.Settings {
		allowed := fmt.Sprintf(" (%g to %g)", s.Min, s.Max)
		if s.Text {
			allowed = ""
		} else if s.Choices != nil {
			allowed = " (" + strings.Join(s.Choices, ", ") + ")"
		}
		fmt.Fprintf(&text, "  --set %s=%s%s\n      %s: %s\n", s.Name, s.Default, allowed, s.Title, s.Help)
	}
	return text.String()
}
