package web

import (
	"maps"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	freeGuesses  = 5
	guessEvery   = 10 * time.Second
	maxAddresses = 32 // any more share one allowance
)

// attempts limits how fast each address can guess the password.
type attempts struct {
	mu        sync.Mutex
	byAddress map[netip.Addr]*rate.Limiter
}

// try calls isRight, unless the address must wait first. Only wrong guesses count.
func (a *attempts) try(remote string, isRight func() bool) (right bool, wait time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	maps.DeleteFunc(a.byAddress, func(_ netip.Addr, l *rate.Limiter) bool { return l.Tokens() >= freeGuesses })
	from, _ := netip.ParseAddrPort(remote)
	address := from.Addr()
	if a.byAddress[address] == nil && len(a.byAddress) >= maxAddresses {
		address = netip.Addr{}
	}
	allowance := a.byAddress[address]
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
	if a.byAddress == nil {
		a.byAddress = map[netip.Addr]*rate.Limiter{}
	}
	a.byAddress[address] = allowance
	return false, 0
}
