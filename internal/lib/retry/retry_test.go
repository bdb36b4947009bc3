package retry

import (
	"context"
	"io"
	"testing"
	"testing/synctest"
	"time"
)

func TestForeverBacksOffAndStartsAnewAfterASoundSession(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var pauses []time.Duration
		ended := time.Now()
		Forever(ctx, func(context.Context) error {
			switch pauses = append(pauses, time.Since(ended)); len(pauses) {
			case 10:
				<-time.After(time.Minute)
			case 11:
				cancel()
			}
			ended = time.Now()
			return io.EOF
		}, func(error) {})
		if pauses[1] > firstRetry || pauses[9] < 3*time.Second || pauses[9] > lastRetry || pauses[10] > firstRetry {
			t.Errorf("paused %v", pauses)
		}
	})
}
