package auto

import (
	"context"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/sketch"
)

// Prepare implements method.Preparer: it runs the trunk on one of the blocks that are worth keeping.
func (m *model) Prepare(ctx context.Context) (worked bool, err error) {
	if m.task != nil || m.finished == 0 { // something must be on show first
		return false, nil
	}
	ranked := make([]bool, m.plan.blocks())
	for range m.analyses.capacity() {
		block := m.mostUrgent(func(block int) bool { return !ranked[block] })
		ranked[block] = true
		if !m.analyses.hasEncoding(block) {
			return true, m.encodeAhead(ctx, block)
		}
	}
	m.ahead = nn.Graph{}
	return false, nil
}

// encodeAhead runs the trunk on a block before it is needed. It leaves the stretch in hand alone.
func (m *model) encodeAhead(ctx context.Context, block int) error {
	m.ahead.Threads, m.ahead.Cancelled = m.in.Threads, ctx.Done()
	_, err := m.analyses.encodeBlock(ctx, m.network, &m.ahead, block)
	return err
}

// mostUrgent returns the block to take first of those that are due, or -1.
func (m *model) mostUrgent(due func(block int) bool) int {
	return m.focus.Next(m.plan.blocks(), func(block int) (sketch.Span[sketch.Seconds], bool) {
		return m.plan.times(block, m.in.Grid), due(block)
	})
}
