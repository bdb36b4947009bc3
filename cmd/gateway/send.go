package main

import (
	"github.com/spf13/cobra"

	"iogateway/adapters"
	"iogateway/internal/lib/cli"
)

func sendCommand() *cobra.Command {
	send := cli.Group(&cobra.Command{
		Use:   "send",
		Short: "Send one raw request to a device, and decode its reply",
		Long: `Send one raw request to a device, and decode its reply. It goes straight to the
wire, past every timer and interlock, so stop a gateway that uses the link first.`,
	})
	for _, t := range adapters.All() {
		if t.Send != nil {
			send.AddCommand(t.Send())
		}
	}
	return send
}
