package main

import (
	"os"
	"path/filepath"

	examples "iogateway/examples/ido"
	"iogateway/internal/driver"
)

const demoPrograms = `ido:
  stairs:
    name: Staircase timer
    area: Hall
    program_file: hall-light.ido
    on_change: true
    variables: {in.1: hall/in2, out.1: garage/out16}
    controls:
      usr.Seconds: {min: 1, max: 600, step: 1, unit: s}
`

// idoDemo runs an example on the Ganitors' part of the demo, whose doorbell rings now and then.
func idoDemo(dir string) (driver.Demo, error) {
	source, err := examples.Files.ReadFile("hall-light.ido")
	if err != nil {
		return driver.Demo{}, err
	}
	return driver.Demo{
		Extra: demoPrograms,
		Try: []driver.Suggestion{
			{Does: "Tell an iDo program to light garage/out16 for only 5 s after each doorbell", Point: "stairs/usr_seconds", Payload: "5"},
		},
	}, os.WriteFile(filepath.Join(dir, "hall-light.ido"), source, 0o600)
}
