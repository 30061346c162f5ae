package auto

import (
	"context"

	"stemsketch/engine/internal/model/nn"
	"stemsketch/engine/sketch"
)

// Prepare implements method.Preparer. It runs the trunk on one of the most urgent blocks, as far as the cache can hold them.
func (m *model) Prepare(ctx context.Context) (worked bool, err error) {
	if m.fit != nil || m.blocksDone == 0 { // something must be on show first
		return false, nil
	}
	ranked := make([]bool, m.layout.blocks())
	for range m.cache.capacity {
		block := m.mostUrgent(func(block int) bool { return !ranked[block] })
		ranked[block] = true
		if !m.cache.hasEncoding(block) {
			return true, m.prefetch(ctx, block)
		}
	}
	m.prefetchGraph = nn.Graph{}
	return false, nil
}

// prefetch runs the trunk on a block before it is needed. It leaves the current block's input alone.
func (m *model) prefetch(ctx context.Context, block int) error {
	m.prefetchGraph.Threads, m.prefetchGraph.Cancelled = m.in.Threads, ctx.Done()
	_, err := m.cache.encodeBlock(ctx, m.network, &m.prefetchGraph, block)
	return err
}

// mostUrgent returns, of the blocks that are due, the one nearest to what the user sees or hears, or -1 if none is due.
func (m *model) mostUrgent(due func(block int) bool) int {
	return m.focus.Next(m.layout.blocks(), func(block int) (sketch.Span[sketch.Seconds], bool) {
		return m.layout.timeSpan(block, m.in.Grid), due(block)
	})
}
