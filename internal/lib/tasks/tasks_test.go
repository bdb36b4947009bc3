package tasks_test

import (
	"slices"
	"sync"
	"testing"

	"iogateway/internal/lib/tasks"
)

func TestDoHereRunsOnlyItsOwnTaskBeforeItReturns(t *testing.T) {
	var q tasks.Queue
	var ran []string
	returned := make(chan struct{})
	q.DoHere(func() {
		q.DoHere(func() {
			<-returned
			ran = append(ran, "caused")
		})
		ran = append(ran, "own")
	})
	ran = append(ran, "caller")
	close(returned)
	q.Wait(func() {})
	if !slices.Equal(ran, []string{"own", "caller", "caused"}) {
		t.Fatal(ran)
	}
}

func TestTasksRunOneAtATimeAndInEachCallersOrder(t *testing.T) {
	const callers, each = 4, 2000
	var q tasks.Queue
	var next [callers]int
	total := 0
	var calling sync.WaitGroup
	for caller := range callers {
		calling.Go(func() {
			for n := range each {
				[]func(func()){q.Do, q.DoHere, q.DoHere}[n%3](func() {
					if next[caller] != n {
						t.Errorf("caller %d: task %d ran in the place of %d", caller, n, next[caller])
					}
					next[caller], total = n+1, total+1
				})
			}
		})
	}
	calling.Wait()
	q.Wait(func() {})
	if total != callers*each {
		t.Fatal(total)
	}
}

func TestACrashedTaskStopsNeitherItsCallerNorTheQueue(t *testing.T) {
	var causes []any
	q := tasks.Queue{Crashed: func(cause any) { causes = append(causes, cause) }}
	q.DoHere(func() { panic("here") })
	q.Wait(func() { panic("queued") })
	if !slices.Equal(causes, []any{"here", "queued"}) {
		t.Fatal(causes)
	}
}
