package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"stemsketch/app/internal/labels"
	"stemsketch/app/internal/project"
	"stemsketch/audio"
	"stemsketch/engine/sketch"
	"stemsketch/internal/files/scratch"
)

// addTrackFlag declares the flag that openRecording reads.
func addTrackFlag(cmd *cobra.Command) {
	cmd.Flags().Uint("track", 1, "the sound track `N` of a file that has several")
}

func trackOf(cmd *cobra.Command) int {
	track, _ := cmd.Flags().GetUint("track")
	return int(min(max(track, 1), 1<<20))
}

// openRecording opens a file, or for "-" the standard input. done closes it and prints its warnings, since a
// long file is checked as it is read.
func openRecording(cmd *cobra.Command, name string) (rec *audio.Recording, done func(), err error) {
	if track, err := cmd.Flags().GetUint("track"); err == nil && track == 0 {
		return nil, nil, usagef("--track counts from 1")
	}
	path, remove, err := spool(cmd, name)
	if err != nil {
		return nil, nil, err
	}
	if name == "-" {
		name = "standard input"
	}
	rec, err = audio.Options{Track: trackOf(cmd)}.Open(cmd.Context(), path)
	if err != nil {
		remove()
		return nil, nil, fmt.Errorf("%s: %w", name, errors.Unwrap(err))
	}
	if tracks := rec.Tracks(); tracks != nil && !cmd.Flags().Changed("track") && cmd.Flags().Lookup("track") != nil {
		warn(cmd, fmt.Sprintf("%s has %d sound tracks (%s), and the first is used; choose with --track N", name, len(tracks), strings.Join(tracks, "; ")))
	}
	return rec, func() {
		for _, warning := range rec.Warnings() {
			warn(cmd, name+strings.TrimPrefix(warning, path))
		}
		_ = rec.Close()
		remove()
	}, nil
}

// spool copies a pipe to a temporary file, since a recording is read many times and in any order. Any other
// name is its own path.
func spool(cmd *cobra.Command, name string) (path string, remove func(), err error) {
	pipe := cmd.InOrStdin()
	if name != "-" {
		if info, err := os.Stat(name); err != nil || info.Mode()&os.ModeNamedPipe == 0 {
			return name, func() {}, nil
		}
		file, err := os.Open(name)
		if err != nil {
			return "", nil, err
		}
		defer file.Close()
		pipe = file
	}
	if isTerminal(pipe) {
		return "", nil, usagef("- stands for a recording that is piped in, but there is none")
	}
	file, err := scratch.Named()
	if err != nil {
		return "", nil, err
	}
	copied := make(chan error, 1)
	go func() { // on its own, so that an interrupt need not wait for the other program
		_, err := io.Copy(file, pipe)
		copied <- err
	}()
	select {
	case err = <-copied:
	case <-cmd.Context().Done():
		err = cmd.Context().Err()
	}
	remove = func() { _ = file.Close() }
	if err != nil {
		remove()
		return "", nil, err
	}
	return file.Name(), remove, nil
}

// marksFile is the flags that name a file of marks and say how to read it.
type marksFile struct {
	path    string
	chosen  []string
	confine bool
}

func (m *marksFile) addFlags(cmd *cobra.Command, help string) {
	cmd.Flags().StringVar(&m.path, "sketch", "", help)
	cmd.Flags().StringArrayVar(&m.chosen, "choose", nil, "give the labels of this `NAME` a source, and pool all that are not chosen; may be repeated")
	cmd.Flags().BoolVar(&m.confine, "confine", false, "the marked sources sound only inside their marks; all else goes to the source rest")
}

func (m *marksFile) check() error {
	switch {
	case m.path == "" && m.confine:
		return usagef("--confine needs marks, since it keeps each source inside its own: give --sketch FILE")
	case m.path == "" && m.chosen != nil:
		return usagef("--choose needs labels to choose from: give --sketch FILE")
	}
	return nil
}

// read passes on the file's warnings. If the recording is made of stems, the sketch has a source for each.
func (m *marksFile) read(cmd *cobra.Command, rec *audio.Recording) (*sketch.Sketch, error) {
	file, err := labels.Read(m.path, rec)
	if err != nil {
		return nil, err
	}
	lay, room, chosen := file.Over, sketch.MaxSources, m.chosen
	if m.confine {
		lay, room = file.Confined, room-1
	}
	if main := file.MainSpeakers(room); chosen == nil && main != nil {
		chosen = main
		warn(cmd, fmt.Sprintf("%s: there are more speakers than sources, so all but %s share the source others; choose with --choose NAME", m.path, strings.Join(main, ", ")))
	}
	var base *sketch.Sketch
	if rec.Stems() != nil {
		base = project.WithStems(&sketch.Sketch{}, rec)
	}
	sk, warnings, err := lay(base, chosen)
	if _, crowded := errors.AsType[*labels.CrowdedError](err); crowded {
		return nil, fmt.Errorf("%w; keep some with --choose NAME, and the others are pooled", err)
	}
	if err != nil {
		return nil, err
	}
	warn(cmd, warnings...)
	if file.Detections && !m.confine {
		warn(cmd, m.path+": these are detections, which hold other sound too; add --confine to look for each source only inside its own")
	}
	return project.WithStems(sk, rec), nil
}

func unmarked(sources int) *sketch.Sketch {
	sk := &sketch.Sketch{}
	for g := range sources {
		sk.Sources = append(sk.Sources, sketch.Source{Name: fmt.Sprintf("source-%d", g+1)})
	}
	return sk
}
