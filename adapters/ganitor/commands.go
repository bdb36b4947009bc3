package ganitor

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/lib/cli"
)

const forgetsEvents = `A Ganitor sends its stored events to whoever connects, and is assumed to forget
them then. They are printed here, and a gateway will not get them.`

// terminal stays until the stored events have all come.
var terminal = spinel.Terminal{
	Vocabulary: vocabulary, Links: links,
	Timeout: defaultTiming.Timeout, LongestWait: longestWait, Quiet: burstGap, LongestStay: 10 * time.Second,
}

func sendCommand() *cobra.Command {
	return terminal.SendCommand(&cobra.Command{
		Use:   "ganitor LINK INSTRUCTION [DATA…]",
		Short: "Send one Spinel request to a Ganitor",
		Long: `Send one Spinel request to a Ganitor and print the reply with its meaning.

INSTRUCTION is inputs (31), outputs (30), set (20), erase (8A) or any code in
hex. DATA is hex: for set, 81 closes output 1, 01 opens it, FF locks, 7F unlocks.

` + forgetsEvents,
		Example: "  gateway send ganitor tcp://192.168.1.254 inputs\n  gateway send ganitor tcp://192.168.1.254 20 82",
	})
}

func scanCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "ganitor LINK",
		Short:   "Ask a Ganitor for its address, and print config for it",
		Long:    "Ask a Ganitor for its address, and print config for it. No output moves.\n\n" + forgetsEvents,
		Example: "  gateway scan ganitor tcp://192.168.1.254",
		Args:    cli.Args("LINK"),
		RunE: func(cmd *cobra.Command, args []string) error {
			address, err := links.Parse(args[0])
			if err != nil {
				return cli.Usagef("%w", err)
			}
			reply, err := terminal.Ask(cmd.Context(), address, spinel.Frame{Address: spinel.Universal, Code: readOutputs}, cmd.ErrOrStderr())
			if err := errors.Join(err, reply.Err()); err != nil {
				return err
			}
			_, outputs, err := decodeOutputs(reply.Data)
			if err != nil {
				return err
			}
			model := "30/3"
			if len(outputs) > 1 {
				model = "2/16"
			}
			fmt.Fprintf(cmd.OutOrStdout(), "devices:\n  ganitor:\n    type: ganitor\n    model: %s  # guessed from the width of its reply\n    link: %q\n    address: 0x%02X\n",
				model, args[0], reply.Address)
			return nil
		},
	}
}
