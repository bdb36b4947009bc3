// Package iogateway holds what the gateway embeds from the top of its source tree.
package iogateway

import _ "embed"

// ConfigSchema is the JSON Schema of the config file.
//
//go:embed config.schema.json
var ConfigSchema string
