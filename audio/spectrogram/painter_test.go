package spectrogram

import (
	"bytes"
	"log/slog"
	"strings"
	"testing"
)

// brittle doubles a number. It panics on a negative one, and gives wrong answers from then on.
type brittle struct{ broken bool }

func (b *brittle) Render(scene int, _ Pass) (int, bool, error) {
	if b.broken {
		return 0, false, nil
	}
	if scene < 0 {
		b.broken = true
		panic("a negative scene")
	}
	return 2 * scene, false, nil
}

func TestAPanicIsLoggedWithItsStackAndPaintingGoesOn(t *testing.T) {
	var log bytes.Buffer
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))
	type result struct {
		picture int
		err     error
	}
	results := make(chan result)
	painter := NewPainter(func() Renderer[int, int] { return &brittle{} }, func(picture int, err error) { results <- result{picture, err} })
	defer painter.Close()

	painter.Paint(-1)
	if got := <-results; got.err == nil || !strings.Contains(got.err.Error(), "a negative scene") {
		t.Errorf("the panic was delivered as %v", got.err)
	}
	if !strings.Contains(log.String(), "(*brittle).Render") {
		t.Errorf("the log does not say where the panic was: %s", &log)
	}
	painter.Paint(21)
	if got := <-results; got != (result{picture: 42}) {
		t.Errorf("the next scene gave %+v", got)
	}
}
