//go:build !unix

package textfile

import (
	"io/fs"
	"os"
)

// mayWrite cannot tell here; writing will.
func mayWrite(string) bool { return true }

func isMountPoint(error) bool { return false }

func keepOwner(*os.File, fs.FileInfo) {}
