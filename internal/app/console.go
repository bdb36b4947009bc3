package app

// startConsole serves the web console, unless it is off, and sets a.addresses.Console.
func (a *app) startConsole() (stop func(), err error) { return func() {}, nil }
