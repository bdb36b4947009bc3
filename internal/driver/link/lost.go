package link

import "errors"

type lost struct{ error }

func (e lost) Unwrap() error { return e.error }

// Lost marks an error that ends the link, where any other concerns one exchange or one device.
func Lost(err error) error { return lost{err} }

// IsLost reports whether err came from Lost.
func IsLost(err error) bool {
	_, ok := errors.AsType[lost](err)
	return ok
}
