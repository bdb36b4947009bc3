//go:build unix

// Package e2e runs the built gateway as its users do, against the real mosquitto.
package e2e

import (
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestMain(m *testing.M) { testbed.Main(m) }
