//go:build !linux

package link

// claim leaves it to the serial library to keep other programs off a port.
type claim struct{}

func claimPort(string) (claim, error) { return claim{}, nil }
func (claim) opened(string)           {}
func (claim) release()                {}
