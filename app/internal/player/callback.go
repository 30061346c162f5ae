package player

import (
	"slices"
	"time"
)

// fill is the device's callback.
func (p *Player) fill(dst [][2]float64) {
	p.mu.Lock()
	p.transport.clock.begin(time.Now())
	for part := range slices.Chunk(dst, fadeLength) {
		p.transport.stream.Stream(part)
	}
	// The fade after a stop may come late, and must not undo a reset.
	p.clipped = p.clipped || p.transport.mode != stopped && exceedsFullScale(dst)
	p.mu.Unlock()
	p.wakeRenderer.raise()
	p.wakeDevice.raise()
}

// render keeps the pages ahead of the cursor ready.
func (p *Player) render() {
	for {
		p.mu.Lock()
		pages, index := p.transport.missingPage()
		p.mu.Unlock()
		if pages == nil {
			select {
			case <-p.wakeRenderer:
				continue
			case <-p.closed:
				return
			}
		}
		page, err := pages.render(index)
		p.mu.Lock()
		// A sound that has been replaced may well fail: its recording may have been closed.
		stop := err != nil && pages == p.transport.wanted()
		if stop {
			p.transport.stop(p.position())
		} else {
			pages.pages.Add(index, page)
		}
		p.mu.Unlock()
		if stop {
			p.notify(err)
		}
	}
}

// notify tells the owner that playback has stopped, and why if err is not nil.
func (p *Player) notify(err error) {
	if err != nil && p.failed != nil {
		p.failed(err)
	}
	if p.changed != nil {
		p.changed()
	}
}
