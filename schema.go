// Package iogateway exports nothing. It embeds config.schema.json for the
// console, since Go embeds no file from a folder above the package's own.
package iogateway

import (
	_ "embed"

	"iogateway/internal/config"
)

//go:embed config.schema.json
var schema string

func init() { config.Schema = schema }
