package player

import "time"

// fill is the device's callback.
func (p *Player) fill(dst [][2]float64) {
	p.mu.Lock()
	p.clock.begin(time.Now())
	for len(dst) > 0 {
		at, run := p.transport.cursor, p.transport.run
		n, moved := p.transport.produce(dst)
		p.clock.record(n, run, at, moved)
		p.clipped = p.clipped || exceedsFullScale(dst[:n])
		dst = dst[n:]
	}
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
			pages.keep(index, page)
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
