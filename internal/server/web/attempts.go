package web

import (
	"maps"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	freeGuesses = 5
	guessEvery  = 10 * time.Second
	maxGuessers = 32 // any more share one allowance
)

// attempts limits how fast each address can guess the password.
type attempts struct {
	mu       sync.Mutex
	guessers map[netip.Addr]*rate.Limiter
}

// try calls isRight, unless the address must wait first. Only wrong guesses count.
func (a *attempts) try(remote string, isRight func() bool) (right bool, wait time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	maps.DeleteFunc(a.guessers, func(_ netip.Addr, l *rate.Limiter) bool { return l.Tokens() >= freeGuesses })
	from, _ := netip.ParseAddrPort(remote)
	guesser := from.Addr()
	if a.guessers[guesser] == nil && len(a.guessers) >= maxGuessers {
		guesser = netip.Addr{}
	}
	allowance := a.guessers[guesser]
	if allowance == nil {
		allowance = rate.NewLimiter(rate.Every(guessEvery), freeGuesses)
	}
	if left := allowance.Tokens(); left < 1 {
		return false, max(time.Duration((1-left)*float64(guessEvery)), 1)
	}
	if isRight() {
		return true, 0
	}
	allowance.Allow()
	if a.guessers == nil {
		a.guessers = map[netip.Addr]*rate.Limiter{}
	}
	a.guessers[guesser] = allowance
	return false, 0
}
