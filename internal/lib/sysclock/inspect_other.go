//go:build !linux

package sysclock

func inspect() machine { return machine{keepsTime: true} }
