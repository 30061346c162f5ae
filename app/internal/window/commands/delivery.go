package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"stemsketch/app/internal/export"
	"stemsketch/app/internal/project"
	"stemsketch/app/internal/session"
	"stemsketch/audio"
	"stemsketch/engine"
	"stemsketch/engine/sketch"
)

// content is which sound is exported.
type content int

const (
	whatIHear content = iota
	allStems
	chosenStems
	eachMicrophone
)

// reach is which time is exported.
type reach int

const (
	everything reach = iota
	aRange
	eachMark
)

// A delivery is the answers in the export dialog, and the files that follow from them.
type delivery struct {
	name         string // of the recording
	rec          *audio.Recording
	sheet        project.Sheet
	microphones  []string                    // the names of their tracks; nil unless the bleed between them is removed
	heard        func() (awaiter, []float64) // see [session.Separation.HeardAwaiter]
	videoEndings []string                    // nil unless the recording is a video's sound

	content  content
	chosen   []bool // by source
	reach    reach
	from, to string // of the range, as typed
	video    bool   // if that is possible
	options  export.Options
}

// isBlended reports whether what is heard differs from the recording, and so is probably the result.
func isBlended(sheet project.Sheet) bool {
	gains := sheet.Gains()
	return slices.ContainsFunc(sheet.Sketch.Outputs(), func(g int) bool { return gains[g] != 1 })
}

// blendName is the name of what is heard: that of its only source, or else what the commands call a blend.
func (d *delivery) blendName() string {
	gains := d.sheet.Gains()
	heard := slices.DeleteFunc(d.sheet.Sketch.Outputs(), func(g int) bool { return gains[g] == 0 })
	if len(heard) == 1 && d.reach != eachMark {
		return export.FileNames(d.sheet.Sketch)[heard[0]]
	}
	return "remix"
}

func (d *delivery) isOneFile() bool { return d.content == whatIHear && d.reach != eachMark }

func (d *delivery) canBeVideo() bool {
	return d.videoEndings != nil && d.content == whatIHear && d.reach == everything
}

func (d *delivery) isVideo() bool { return d.video && d.canBeVideo() }

// A plan is one export, but for its place.
type plan struct {
	exporter
	files []string // the names that it proposes or writes
}

// plan fails with what the user has yet to put right.
func (d *delivery) plan() (p plan, err error) {
	p.title, p.options = "Export", d.options
	o, sk, levels := &p.options, d.sheet.Sketch, d.sheet.Gains()
	o.Pattern = d.name + " - " + export.SourceField
	switch d.content {
	case whatIHear:
		o.Only = slices.DeleteFunc(sk.Outputs(), func(g int) bool { return levels[g] == 0 })
		o.Pattern = d.name + " - " + d.blendName() + ", " + export.SourceField
		if len(o.Only) == 0 {
			return p, errors.New("every source is muted, so there is nothing to hear")
		}
	case allStems:
		o.Remainder = true
	case eachMicrophone:
		o.Talkers, o.Only = d.microphones, []int{}
		if d.reach == eachMark {
			return p, errors.New("the microphones are written whole or in a range")
		}
	case chosenStems:
		o.Only = slices.DeleteFunc(sk.Outputs(), func(g int) bool { return !d.chosen[g] })
		if len(o.Only) == 0 {
			return p, errors.New("choose one stem or more")
		}
	}
	var when string
	if d.reach == aRange {
		o.Range, err = d.typedRange()
		if err != nil {
			return p, err
		}
		when = " " + export.Timestamp(o.Range.From) + "-" + export.Timestamp(o.Range.To)
	}
	switch {
	case d.reach == eachMark:
		return d.planCuts(p)
	case d.isOneFile():
		ending := o.Format.Extension()
		if d.isVideo() {
			ending = d.videoEndings[0]
		}
		o.DAW, p.files, p.check = "", []string{d.name + " - " + d.blendName() + when + ending}, export.CheckRemix
		p.await = func() (await awaiter) {
			await, levels = d.heard()
			return await
		}
		p.write = func(ctx context.Context, path string, rec *audio.Recording, result *engine.Snapshot, o export.Options) (export.Report, error) {
			return export.Heard(ctx, path, rec, result, levels, o)
		}
	default:
		o.Pattern += when
		p.check, p.write, p.files = export.Check, export.Sources, o.Planned("", sk)
	}
	return p, nil
}

func (d *delivery) planCuts(p plan) (plan, error) {
	var levels []float64
	if d.content == whatIHear {
		levels = d.sheet.Gains()
	}
	p.files, p.check = p.options.CutFiles(d.rec, d.sheet.Sketch), export.CheckCuts
	p.write = func(ctx context.Context, dir string, rec *audio.Recording, result *engine.Snapshot, o export.Options) (export.Report, error) {
		return export.Cuts(ctx, dir, rec, result, levels, o)
	}
	if p.files == nil {
		return p, export.ErrNoCuts
	}
	return p, nil
}

func (d *delivery) typedRange() (*session.Times, error) {
	from, fromErr := parseEdge(d.from)
	to, toErr := parseEdge(d.to)
	end := float64(d.rec.Len()) / float64(d.rec.Rate())
	switch {
	case cmp.Or(fromErr, toErr) != nil:
		return nil, errors.New("type the times in seconds or as m:ss")
	case from >= end:
		return nil, fmt.Errorf("the recording ends at %.3f s; type an earlier start", end)
	case to <= from:
		return nil, errors.New("the range must end after it starts")
	}
	return &session.Times{From: sketch.Seconds(from), To: sketch.Seconds(min(to, end))}, nil
}

// describe says what a plan's files hold.
func (d *delivery) describe(p plan) string {
	files := p.files
	if p.options.Remainder && d.reach != eachMark { // which is written only in the rare case that there is one
		p.options.Remainder = false
		files = p.options.Planned("", d.sheet.Sketch)
	}
	text := fmt.Sprintf("Writes %s: %s. ", session.Count(len(files), "file"), listed(files))
	if d.content == eachMicrophone {
		return text + "Each is mono, with that microphone's own talker alone."
	}
	if d.content != whatIHear {
		return text + d.unmarked(p) + "A stem is one source at its own level: mutes and faders do not apply."
	}
	if !isBlended(d.sheet) {
		return text + "Nothing is muted or lowered, so this is the recording as it is."
	}
	var changes []string
	for _, g := range d.sheet.Sketch.Outputs() {
		switch name, gain := d.sheet.Sketch.Sources[g].Name, d.sheet.Gains()[g]; {
		case gain == 0:
			changes = append(changes, "without “"+name+"”")
		case gain != 1:
			changes = append(changes, fmt.Sprintf("with “%s” at %+.1f dB", name, d.sheet.Mix[g].Gain))
		}
	}
	return text + "It is the recording " + listed(changes) + "."
}

// unmarked warns of the stems of a plan that are silent, since nothing says what they sound like while others are marked.
func (d *delivery) unmarked(p plan) string {
	sk := d.sheet.Sketch
	var names []string
	for _, g := range sk.Outputs() {
		others := slices.DeleteFunc(sk.SourcesOf(sk.Sources[g].Step), func(other int) bool { return sk.Sources[other].Confined || !session.IsDescribed(sk, other) })
		if len(others) > 1 && !sk.Sources[g].Confined && !session.IsDescribed(sk, g) && (p.options.Only == nil || slices.Contains(p.options.Only, g)) {
			names = append(names, "“"+sk.Sources[g].Name+"”")
		}
	}
	if names == nil {
		return ""
	}
	return "Nothing is marked for " + listed(names) + ", which will be silent. "
}

// listed names the first few.
func listed(names []string) string {
	const most = 4
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most-1], ", "), len(names)-most+1)
	}
	return strings.Join(names, ", ")
}

// recordingName is what exported files are named after.
func (c Files) recordingName() string {
	name := filepath.Base(c.doc.AudioPath())
	switch {
	case c.doc.AudioPath() == "":
		name = c.doc.Demo()
	case c.doc.Clip() != "":
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return export.SafeNames([]string{strings.ReplaceAll(name, export.SourceField, "source")})[0]
}
