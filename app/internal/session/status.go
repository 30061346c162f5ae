package session

import (
	"fmt"
	"log/slog"
)

// Status is what the foot of the window says.
type Status struct {
	notifier *Notifier
	message  Message
	busy     []string
	guide    []Instruction
}

// Message is news that stays until the next edit.
type Message struct {
	Text    string
	Warning bool
}

// Message is the latest news; its text is empty if there is none.
func (s *Status) Message() Message { return s.message }

// An Instruction is one thing to do in the job that the user has chosen.
type Instruction struct {
	Text  string
	Done  func() bool // nil for one that stays
	Offer string      // the label of a button, or ""
	Take  func()      // what that button does
}

// Guide is the first instruction that is not done. Its text is empty if there is none.
func (s *Status) Guide() Instruction {
	for _, next := range s.guide {
		if next.Done == nil || !next.Done() {
			return next
		}
	}
	return Instruction{}
}

// SetGuide replaces the instructions. They last until a source is deleted, or another sheet becomes current.
func (s *Status) SetGuide(instructions ...Instruction) {
	s.guide = instructions
	s.notifier.Changed()
}

// Busy lists the labels of the jobs that are running, which the caller must not change.
func (s *Status) Busy() []string { return s.busy }

// Say shows news.
func (s *Status) Say(format string, args ...any) { s.show(Message{Text: fmt.Sprintf(format, args...)}) }

// Warn shows an error, and logs it.
func (s *Status) Warn(err error) {
	slog.Warn(err.Error())
	s.show(Message{Text: err.Error(), Warning: true})
}

func (s *Status) show(message Message) {
	s.message = message
	s.notifier.Changed()
}

// Count is a number of things in words, such as "a mark" or "3 marks".
func Count(n int, noun string) string {
	if n == 1 {
		return "a " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
