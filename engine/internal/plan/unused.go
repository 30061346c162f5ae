package plan

import (
	"fmt"
	"slices"

	"stemsketch/engine/internal/method"
	"stemsketch/engine/sketch"
)

// unusedHintNotices returns a notice for each hint or mark in a job's sketch that its method cannot use.
func unusedHintNotices(job *Job, in *method.Input) (notices []string) {
	if job.previous != nil { // the job that made the previous result has given the notices already
		return nil
	}
	d, sk := job.setup.Declaration, job.sketch
	for _, source := range sk.Sources {
		if source.Example != "" && !d.UsesExamples || source.Sample != "" && !d.UsesDictionary && !d.UsesExamples {
			notices = append(notices, fmt.Sprintf("%s does not use the example or sample of %q: choose auto or guided.", d.Name, source.Name))
		}
		if source.Pan != nil && !d.UsesPan {
			notices = append(notices, fmt.Sprintf("%s does not use the position of %q: choose auto or ntf.", d.Name, source.Name))
		}
	}
	top, limited := in.Grid.Freq(in.Bins-1), in.Bins < in.Grid.Bins()
	tooHigh := func(m sketch.Mark) bool {
		_, band := m.Bounds()
		return m.Kind == sketch.Example && (band.From > top || job.kind() == removing && limited && band.To > top)
	}
	switch {
	case !slices.ContainsFunc(sk.Marks, tooHigh):
	case limited:
		notices = append(notices, fmt.Sprintf("Marks find nothing above %.0f Hz, where the analysis ends: raise the analysis rate.", top))
	default:
		notices = append(notices, fmt.Sprintf("A mark lies above %.0f Hz, where the recording ends: move it down.", top))
	}
	return notices
}

// noticeChannelMarks adds a notice if all the step's examples are for a single channel, since no method sees such
// marks.
func (s *step) noticeChannelMarks() {
	forOne := func(m *sketch.Mark) bool {
		return m.Channel != 0 && m.Kind == sketch.Example && !s.sketch.Sources[m.Source].Confined
	}
	if len(s.fit.sketch.Marks) == 0 && slices.ContainsFunc(s.marks, forOne) {
		s.notices = append(s.notices, "A mark for one channel changes only the sound under it: add some for all channels, for the method to learn from.")
	}
}
