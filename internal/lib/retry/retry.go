// Package retry is the one back-off loop for everything that reconnects.
package retry

import (
	"context"
	"math/rand/v2"
	"time"
)

const (
	firstRetry = 100 * time.Millisecond
	lastRetry  = 5 * time.Second
	// A session that lasted this long was sound, so its end starts the back-off anew.
	steady = 10 * time.Second
)

// Forever runs session again and again until ctx ends, with growing pauses while
// it fails quickly. Each failure goes to failed.
func Forever(ctx context.Context, session func(context.Context) error, failed func(error)) {
	pause := firstRetry
	for {
		began := time.Now()
		err := session(ctx)
		if ctx.Err() != nil {
			return
		}
		failed(err)
		if time.Since(began) >= steady {
			pause = firstRetry
		}
		// Jitter keeps a whole site from reconnecting at once after a power cut.
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause - rand.N(pause/4)):
		}
		pause = min(2*pause, lastRetry)
	}
}
