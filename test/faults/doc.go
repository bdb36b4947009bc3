// Package faults tries to make the built gateway lose something. A seeded campaign breaks
// the gateway, the broker, the links, the disk and the config, several at a time, while
// commands and inputs keep coming. What the simulators and the broker saw is the evidence.
//
//	go test -tags acceptance ./test/faults -faults 1000 -sites 20 -parallel 20 -seed 7 -v
package faults
