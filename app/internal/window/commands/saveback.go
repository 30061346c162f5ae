package commands

import (
	"context"
	"errors"
	"maps"
	"path/filepath"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/app/internal/window/dialogs"
	"stemsketch/app/internal/window/look"
	"stemsketch/internal/files/atomicfile"
)

// SaveBack replaces the file that was opened with what is heard, for the DAW that it came from.
func (c Files) SaveBack() Action {
	return Action{
		Label: "Save back", Key: "Ctrl+Alt+S", Icon: look.IconExport,
		Help: "replace the opened file with what you hear; its original is kept",
		Do: func() {
			err := errors.New("only a recording that was opened from one file has a file to go back to; export instead")
			if c.doc.Clip() != "" {
				err = export.CheckRewrite(c.doc.AudioPath())
			}
			if err != nil {
				c.ask.Ask("Cannot save back", dialogs.Sentence(err.Error())+".", dialogs.Answer{Label: "Export…", Do: c.Export().Do}, dialogs.Cancel)
				return
			}
			c.saveBack(false)
		},
	}
}

func (c Files) saveBack(replace bool) {
	c.editor.Reopen(session.AllSteps) // so that what is written is also what is heard
	choices := map[string]string{}
	maps.Copy(choices, c.doc.View().Choices)
	c.session.KeepView(choices) // since the project is saved too
	await, levels := c.separation.HeardAwaiter()
	clip := c.doc.Clip()
	var written export.Rewritten
	var original string
	var changedElsewhere bool
	c.ask.Run("Saving back", "Nothing was saved back", func(ctx context.Context, progress func(float64)) error {
		result, err := await(ctx)
		if err != nil {
			return err
		}
		original, err = c.doc.SaveBack(ctx, replace, func(draft *atomicfile.Draft, original string) (err error) {
			written, err = export.Rewrite(ctx, draft, clip, original, c.doc.Recording(), result, levels, progress)
			return err
		})
		changedElsewhere = errors.Is(err, project.ErrClipChanged)
		if changedElsewhere {
			return ctx.Err()
		}
		return err
	}, func() {
		if changedElsewhere {
			c.ask.Ask("Replace the changed file?",
				"Another program or window has written to "+clip+". Its changes will not be in what is saved back, but that file is kept among the originals.",
				dialogs.Answer{Label: "Replace", Do: func() { c.saveBack(true) }}, dialogs.Cancel)
			return
		}
		kept, _ := filepath.Rel(filepath.Dir(clip), filepath.Dir(original)) // it lies below
		c.status.Say("Saved back to %s. The original is beside it, in the folder %s", filepath.Base(clip), kept)
		if !written.Changed {
			c.ask.Tell("Saved back as it was", "What you hear is the original, so the file has that sound. To take a source out, mute or lower it, and save back again.")
		} else if len(written.Warnings) > 0 {
			c.ask.Tell("Saved back, but please note", dialogs.Sentences(written.Warnings))
		}
	})
}
