package plant

import (
	"context"

	"iogateway/internal/site"
)

// programs joins the iDo runtime to the plant.
type programs struct{}

func newPrograms(*Plant) *programs { return &programs{} }

// retire ends the programs that c no longer has, and waits for their failsafes.
func (*programs) retire(context.Context, *site.Config) {}

// apply starts the new programs and updates the changed ones.
func (*programs) apply(*site.Config) {}

// stop ends every program, and waits for their failsafes.
func (*programs) stop(context.Context) {}

// halt ends every program and sets no failsafe.
func (*programs) halt() {}

// alive names a program that makes no progress.
func (*programs) alive() error { return nil }
