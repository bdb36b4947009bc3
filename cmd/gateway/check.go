package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"iogateway/internal/config"
	"iogateway/internal/lib/cli"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "check",
		Short:   "Check a config file",
		Long:    "Report every mistake in a config file with its line, or list what it describes.\nNo device is touched.",
		Example: "  gateway check -c config.yaml",
		Args:    cli.Args(),
	}
	path := configFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, err := loader().Load(*path)
		if err != nil {
			return err
		}
		for _, warning := range c.Warnings {
			warning.Message = "warning: " + warning.Message
			fmt.Fprintln(cmd.ErrOrStderr(), warning)
		}
		return describeConfig(cmd.OutOrStdout(), c)
	}
	return cmd
}

func describeConfig(out io.Writer, c *config.Config) error {
	broker := "the embedded broker on " + c.Broker.Listen
	if c.MQTT.URL != nil {
		broker = c.MQTT.Address()
	}
	fmt.Fprintf(out, "The config is good. %q publishes under %s/ through %s.\n\n", c.Name, c.MQTT.BaseTopic, broker)
	if len(c.Order) == 0 {
		fmt.Fprintln(out, "It has no devices yet; 'gateway scan --help' tells how to find some.")
		return nil
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "ID\tTYPE\tMODEL\tLINK\tPOINTS")
	for _, id := range c.Order {
		plan := c.Catalog[id]
		points := fmt.Sprint(len(plan.Points))
		if plan.SelfDescribing {
			points = "as found"
		}
		fmt.Fprintln(table, strings.Join([]string{id, plan.Type, orDash(plan.Model), orDash(plan.Link), points}, "\t"))
	}
	if err := table.Flush(); err != nil {
		return err
	}
	if options := c.Points.Summary(c.Order); len(options) > 0 {
		fmt.Fprintf(out, "\n%s\n", strings.Join(options, "\n"))
	}
	return nil
}

func orDash(text string) string {
	if text == "" {
		return "-"
	}
	return text
}
