package app

import "context"

// serveSystem does what the operating system expects of a service, from the moment that all has started until ctx ends.
func (a *app) serveSystem(context.Context) {}
