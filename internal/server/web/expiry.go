package web

import (
	"net/http"
	"strconv"
	"time"
)

const (
	// sentHeader says when a request was made, by the gateway's clock. A page learns that
	// clock from its stream and counts on from there, so its own time of day plays no part.
	sentHeader = "X-IOGateway-Sent"
	// requestLifetime is how long a stall may hold a request up.
	requestLifetime = 10 * time.Second
	// clockTolerance allows for a page whose clock runs a little faster than the gateway's.
	clockTolerance = time.Second
)

// clock is in milliseconds. It begins at the Unix time of the start, so that a stamp from
// before a restart does not look new, and is monotonic from there.
func (c *Console) clock() int64 {
	return c.options.Started.UnixMilli() + time.Since(c.options.Started).Milliseconds()
}

// expiry is when a request becomes too old to act on. It is zero for one that does not say when it was made.
func (c *Console) expiry(r *http.Request) (time.Time, error) {
	stamp := r.Header.Get(sentHeader)
	if stamp == "" {
		return time.Time{}, nil
	}
	sent, err := strconv.ParseInt(stamp, 10, 64)
	if err != nil {
		return time.Time{}, refuse(http.StatusBadRequest, "%s is not a whole number; send the gateway's `clock`", sentHeader)
	}
	now := c.clock()
	if sent <= now-requestLifetime.Milliseconds() || sent > now+clockTolerance.Milliseconds() {
		return time.Time{}, refuse(http.StatusConflict, "it was held up on its way and has expired, so nothing was done; do it again if you still want it")
	}
	return time.Now().Add(requestLifetime - time.Duration(now-sent)*time.Millisecond), nil
}

// refuseExpired holds every button to the same limit as a relay's: Run, Reset and Save move outputs too.
func (c *Console) refuseExpired(next http.Handler) http.Handler {
	return handler(func(w http.ResponseWriter, r *http.Request) error {
		if _, err := c.expiry(r); err != nil {
			return err
		}
		next.ServeHTTP(w, r)
		return nil
	})
}
