package config

import (
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
	"iogateway/internal/virtual/program"
)

// Programs is the config's `ido`.
type Programs struct {
	*program.Settings
	reader *program.Reader
}

// declarePrograms enters each program into the catalog.
func (r *reader) declarePrograms() {
	r.Programs.reader = program.Declare(r.root, r.Zone, func(plan hub.Plan, s *yamldoc.Section) { r.declare(&plan, s) })
}

// bindPrograms resolves what programs read and write, once the catalog is whole.
func (r *reader) bindPrograms() {
	r.Programs = Programs{Settings: r.Programs.reader.Finish(r.Catalog)}
}
