package app

import (
	"cmp"
	"context"
	"errors"
	"time"
)

// alive reports which part makes no progress, or nil.
func (a *app) alive(ctx context.Context) error {
	if err := a.core.Alive(ctx); err != nil {
		return err
	}
	// Each takes a lock, which a hung goroutine may hold.
	answer := make(chan error, 1)
	go func() { answer <- cmp.Or(a.store.Alive(), a.bridge.Alive()) }()
	select {
	case err := <-answer:
		return err
	case <-ctx.Done():
		return errors.New("the store or the bridge does not answer")
	}
}

// showStoreProblems polls, because a disk that hangs tells nobody.
func (a *app) showStoreProblems(ctx context.Context) {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			a.bridge.ShowStoreProblem(a.store.Problem())
		}
	}
}
