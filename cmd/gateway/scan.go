package main

import (
	"github.com/spf13/cobra"

	"iogateway/adapters"
	"iogateway/internal/lib/cli"
)

func scanCommand() *cobra.Command {
	scan := cli.Group(&cobra.Command{
		Use:   "scan",
		Short: "Find the devices on a link, and print config for them",
		Long:  "Find the devices on a link. No output moves. Progress goes to stderr, and config\nto paste goes to stdout.",
	})
	for _, t := range adapters.All() {
		if t.Scan != nil {
			scan.AddCommand(t.Scan())
		}
	}
	return scan
}
