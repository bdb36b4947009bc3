// Package examples holds the example iDo programs, for the demo and the console.
package examples

import "embed"

// Files has each program as NAME.ido.
//
//go:embed *.ido
var Files embed.FS
