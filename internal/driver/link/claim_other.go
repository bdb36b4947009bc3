//go:build !linux

package link

import "io"

// claim leaves it to the serial library to keep other programs off a port.
type claim struct{}

func claimPort(string) (claim, error)         { return claim{}, nil }
func (claim) opened(string)                   {}
func (claim) reader(port io.Reader) io.Reader { return port }
func (claim) release()                        {}
