package sketch

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// Step is a step of the work after the first. The first takes the recording. A later one takes sources of
// earlier steps, and changes no other. Its own sources are those whose [Source.Step] is its number.
type Step struct {
	Name string // optional
	// Split lists the sources whose sum the step parts anew. The step's sources take their place. But if all
	// of those are confined, the step only takes sound out of the listed sources, which stay.
	Split []int
	// Bypassed leaves the step out, with the later ones that need its sources.
	Bypassed bool

	Method   string            // empty for that of the first step, with its settings
	Settings map[string]string // by the names that the commands use
	Refine   []Span[Seconds]
}

func (s Step) clone() Step {
	s.Split, s.Settings, s.Refine = slices.Clone(s.Split), maps.Clone(s.Settings), slices.Clone(s.Refine)
	return s
}

// Steps is the number of steps, with the first. They are numbered from 0, and step n is Then[n-1].
func (s *Sketch) Steps() int { return 1 + len(s.Then) }

// SourcesOf lists the sources that a step makes.
func (s *Sketch) SourcesOf(step int) (sources []int) {
	for g, source := range s.Sources {
		if source.Step == step {
			sources = append(sources, g)
		}
	}
	return sources
}

// Unconfined returns those of some sources that are not confined.
func (s *Sketch) Unconfined(sources []int) []int {
	return slices.DeleteFunc(slices.Clone(sources), func(g int) bool { return s.Sources[g].Confined })
}

// Confined returns those of some sources that are confined.
func (s *Sketch) Confined(sources []int) []int {
	return slices.DeleteFunc(slices.Clone(sources), func(g int) bool { return !s.Sources[g].Confined })
}

// StepOf is the step in which a mark acts: that of its source, or for a move the later of its two sources' steps.
func (s *Sketch) StepOf(m *Mark) int {
	if m.Kind.Moves() {
		return max(s.Sources[m.Source].Step, s.Sources[m.From].Step)
	}
	return s.Sources[m.Source].Step
}

// Replaces reports whether a step's sources take the place of what it is given.
func (s *Sketch) Replaces(step int) bool {
	return slices.ContainsFunc(s.Sources, func(source Source) bool { return source.Step == step && !source.Confined })
}

// Active reports whether a step is carried out: it is not bypassed, and nor is one whose sources it needs.
func (s *Sketch) Active(step int) bool { return s.activity()[step] }

func (s *Sketch) activity() []bool {
	active := []bool{true}
	for i, step := range s.Then {
		lacksInput := slices.ContainsFunc(step.Split, func(g int) bool { return !active[s.Sources[g].Step] })
		active = append(active, !step.Bypassed && (!lacksInput || !s.Replaces(i+1)))
	}
	return active
}

// Inputs lists the sources from which a later step takes its sound. A step that only takes sound out
// follows a bypassed split back to the sources that were split.
func (s *Sketch) Inputs(step int) []int {
	active, inputs := s.activity(), slices.Clone(s.Then[step-1].Split)
	for i := 0; i < len(inputs); i++ {
		if origin := s.Sources[inputs[i]].Step; !active[origin] && s.Replaces(origin) {
			inputs = append(inputs, s.Then[origin-1].Split...)
		}
	}
	before := s.OutputsAfter(step - 1)
	return slices.DeleteFunc(before, func(g int) bool { return !slices.Contains(inputs, g) })
}

// Outputs lists the sources that are left after all steps, and sum to the recording. The others are silent:
// they were split, or belong to a step that is not active.
func (s *Sketch) Outputs() []int { return s.OutputsAfter(len(s.Then)) }

// OutputsAfter is what Outputs would be if the work ended with a step.
func (s *Sketch) OutputsAfter(last int) []int { return s.outputs(s.activity()[:last+1]) }

func (s *Sketch) outputs(active []bool) (outputs []int) {
	for step := range active {
		if !active[step] {
			continue
		}
		if step > 0 && s.Replaces(step) {
			outputs = slices.DeleteFunc(outputs, func(g int) bool { return slices.Contains(s.Then[step-1].Split, g) })
		}
		outputs = append(outputs, s.SourcesOf(step)...)
	}
	return outputs
}

// namedAfter lists the sources that a file can name once a step has been read, whether or not steps are bypassed.
func (s *Sketch) namedAfter(step int) []int { return s.outputs(slices.Repeat([]bool{true}, step+1)) }

// Through returns the sketch with all steps after one bypassed, which shows the work as that step left it.
func (s *Sketch) Through(step int) *Sketch {
	through := *s
	through.Then = slices.Clone(s.Then)
	for i := step; i < len(through.Then); i++ {
		through.Then[i].Bypassed = true
	}
	return &through
}

// validateSteps checks the sources' steps and names, and what each step splits.
func (s *Sketch) validateSteps() error {
	previous := 0
	for g, source := range s.Sources {
		if source.Step < previous || source.Step > len(s.Then) {
			return fmt.Errorf("source %d is in step %d, but the sources must be in the order of the %d steps", g+1, source.Step+1, s.Steps())
		}
		previous = source.Step
	}
	if !s.Replaces(0) {
		return errors.New(`every source is confined, so the sound outside the marks has nowhere to go; add a source such as "rest" that is not`)
	}
	if err := s.validateNames(s.SourcesOf(0)); err != nil {
		return err
	}
	for step := 1; step < s.Steps(); step++ {
		if err := s.validateStep(step); err != nil {
			return fmt.Errorf("step %d: %w", step+1, err)
		}
	}
	return s.validateNames(s.Outputs())
}

func (s *Sketch) validateStep(number int) error {
	step, before := s.Then[number-1], s.namedAfter(number-1)
	switch {
	case len(step.Name) > maxNameBytes:
		return fmt.Errorf("its name is longer than %d bytes; shorten it", maxNameBytes)
	case len(step.Split) == 0:
		return fmt.Errorf(`it needs a "split", which names one or more of %s`, s.nameList(before))
	case len(s.SourcesOf(number)) == 0:
		return errors.New("it has no sources")
	}
	for i, g := range step.Split {
		if !slices.Contains(before, g) || slices.Index(step.Split, g) != i {
			return fmt.Errorf("it splits source %d, which is not there to be split, or is listed twice", g+1)
		}
	}
	for _, span := range step.Refine {
		if err := validateSpan("a refined range", &span); err != nil {
			return err
		}
	}
	return s.validateNames(s.namedAfter(number))
}

// validateNames checks that sources which exist together have different names.
func (s *Sketch) validateNames(sources []int) error {
	for _, g := range sources {
		if first := s.sourceNamed(sources, s.Sources[g].Name); first != g {
			return fmt.Errorf("sources %d and %d are both called %q; rename one", first+1, g+1, s.Sources[g].Name)
		}
	}
	return nil
}

// sourceNamed finds a name among some sources, or returns -1.
func (s *Sketch) sourceNamed(among []int, name string) int {
	for _, g := range among {
		if s.Sources[g].Name == name {
			return g
		}
	}
	return -1
}

func (s *Sketch) nameList(sources []int) string {
	names := make([]string, len(sources))
	for i, g := range sources {
		names[i] = s.Sources[g].Name
	}
	return quotedList(names)
}
