package main

import (
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestALegWarmsUpFollowsTheScheduleAndCoolsToNothing(t *testing.T) {
	l := leg{First: 1000, Cooling: 2000, Last: 2200}
	for step, want := range map[int]float64{1000: 0.0025 / warmUpSteps, 1500: 0.0025, 2100: 0.00125, 2200: 0} {
		if got := l.rateAt(step); math.Abs(got-want) > 1e-9 {
			t.Errorf("the rate at step %d is %g, want %g", step, got, want)
		}
	}
	whole := leg{Cooling: lastStep, Last: lastStep}
	for step := warmUpSteps; step < lastStep; step++ {
		if now, before := whole.rateAt(step), whole.rateAt(step-1); !(now > 0 && math.Abs(now-before) < 1e-6) {
			t.Fatalf("the rate goes from %g to %g at step %d", before, now, step)
		}
	}
}

func TestALegCoolsInTimeForItsDeadline(t *testing.T) {
	l := leg{First: 1000, Cooling: lastStep, Last: lastStep}
	for step := 1000; step < l.Last; step += saveEvery {
		l.Clock = time.Duration(step-1000) * 2 * time.Second
		l.endWithin(time.Hour-l.Clock, step)
	}
	if cooling := l.Last - l.Cooling; l.Last != 2800 || cooling != 900 {
		t.Errorf("an hour at 2 s a step gave %+v", l)
	}
}

func TestARecordedLegIsRunAgainAndNotRecordedTwice(t *testing.T) {
	h := history(filepath.Join(t.TempDir(), "history.csv"))
	if err := os.WriteFile(string(h), []byte("heading\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		if err := h.add(leg{100, 180, 200, time.Hour, 90 * time.Minute}, 12.5, 16); err != nil {
			t.Fatal(err)
		}
	}
	if table, _ := os.ReadFile(string(h)); string(table) != "heading\n100,180,200,1.00,1.50,12.50,16\n" {
		t.Errorf("the history is %q", table)
	}
	for first, want := range map[int]leg{100: {First: 100, Cooling: 180, Last: 200}, 200: {First: 200, Cooling: lastStep, Last: lastStep}} {
		if got, _, err := h.legFrom(first); got != want || err != nil {
			t.Errorf("the leg from %d is %+v, with error %v", first, got, err)
		}
	}
}
