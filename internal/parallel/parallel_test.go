package parallel

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
)

func TestEveryJobRunsOnce(t *testing.T) {
	for _, threads := range []int{0, 1, 3, 200} {
		runs := make([]int, 100)
		For(threads, len(runs), func(worker, job int) {
			if worker < Workers(threads) {
				runs[job]++
			}
		})
		if slices.Min(runs) != 1 || slices.Max(runs) != 1 {
			t.Errorf("with %d threads, the jobs ran %v times", threads, runs)
		}
	}
}

func TestNoJobBeginsAfterCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var begun []int
	err := ForContext(ctx, 1, 100, func(_, job int) {
		begun = append(begun, job)
		if job == 2 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || !slices.Equal(begun, []int{0, 1, 2}) {
		t.Errorf("the jobs %v began (error: %v)", begun, err)
	}
}

func faultyJob() { panic("out of tune") }

func TestAWorkersPanicReachesTheCallerAndItsStackTheLog(t *testing.T) {
	var log strings.Builder
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.NewTextHandler(&log, nil)))
	defer func() {
		if cause := recover(); cause != "out of tune" || !strings.Contains(log.String(), "faultyJob") {
			t.Errorf("the caller got %v, and the log says %q", cause, log.String())
		}
	}()
	var bothBusy sync.WaitGroup // so that the caller cannot take both jobs
	bothBusy.Add(2)
	For(2, 2, func(worker, _ int) {
		bothBusy.Done()
		bothBusy.Wait()
		if worker == 1 {
			faultyJob()
		}
	})
}
