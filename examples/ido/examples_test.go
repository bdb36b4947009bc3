package examples_test

import (
	"io/fs"
	"strings"
	"testing"

	examples "iogateway/examples/ido"
	"iogateway/internal/virtual/program/offline"
)

func TestEveryProgramPassesItsScenario(t *testing.T) {
	programs, _ := fs.Glob(examples.Files, "*.ido")
	if len(programs) < 4 {
		t.Fatalf("found only %v", programs)
	}
	for _, name := range programs {
		s, err := offline.Load(strings.TrimSuffix(name, ".ido") + ".test.yaml")
		if err != nil {
			t.Fatal(err)
		}
		if failures := s.Run().Failures; failures != nil {
			t.Error(failures)
		}
	}
}
