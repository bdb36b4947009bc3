package site

// Programs is the config's `ido`.
type Programs struct{}

// declarePrograms enters each program into the catalog.
func (r *reader) declarePrograms() {}

// bindPrograms resolves what programs read and write, once the catalog is whole.
func (r *reader) bindPrograms() {}
