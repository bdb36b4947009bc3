package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"iogateway/internal/backup"
	"iogateway/internal/lib/cli"
)

func restoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Put back a backup from the console",
		Long: `Put back the config, the programs and the stored data from a backup. Stop the
gateway first. Whatever is replaced is kept under another name.

A backup holds no passwords. They are taken from the config that is there; any
that it lacks are made random, and their lines are listed.`,
		Example: "  gateway restore -c config.yaml iogateway-backup.tar.gz",
		Args:    cli.Args("FILE"),
	}
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		report, err := backup.Restore(loader(), args[0], *path)
		list := func(label string, items []string) {
			for _, item := range items {
				fmt.Fprintln(cmd.OutOrStdout(), label, item)
			}
		}
		list("restored", report.Restored)
		list("kept what was there as", report.Kept)
		list("to do:", report.ToDo)
		return err
	}
	return cmd
}
