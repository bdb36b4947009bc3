package ganitor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"iogateway/internal/cli"
	"iogateway/internal/config"
	"iogateway/internal/link"
	"iogateway/internal/spinel"
)

const forgetsEvents = `A Ganitor sends its stored events to whoever connects, and is assumed to forget
them then. They are printed here, and a gateway will not get them.`

func sendCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ganitor LINK INSTRUCTION [DATA…]",
		Short: "Send one Spinel request to a Ganitor",
		Long: `Send one Spinel request to a Ganitor and print the reply with its meaning.

INSTRUCTION is inputs (31), outputs (30), set (20), erase (8A) or any code in
hex. DATA is hex: for set, 81 closes output 1, 01 opens it, FF locks, 7F unlocks.

` + forgetsEvents,
		Example: "  gateway send ganitor tcp://192.168.1.254 inputs\n  gateway send ganitor tcp://192.168.1.254 20 82",
		Args:    cli.Args("LINK", "INSTRUCTION..."),
	}
	address := cmd.Flags().String("address", "0xFE", "the board's Spinel address; FEh reaches any")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		request, err := vocabulary.ParseRequest(args[1:])
		if err != nil {
			return cli.Usagef("%w", err)
		}
		n, err := config.ParseInt(*address, 0, spinel.Universal)
		if err != nil {
			return cli.Usagef("--address: %w", err)
		}
		request.Address = byte(n)
		reply, err := askOnce(cmd.Context(), args[0], request, cmd.OutOrStdout())
		return errors.Join(err, reply.Err())
	}
	return cmd
}

func scanCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "ganitor LINK",
		Short:   "Ask a Ganitor for its address, and print config for it",
		Long:    "Ask a Ganitor for its address, and print config for it. No output moves.\n\n" + forgetsEvents,
		Example: "  gateway scan ganitor tcp://192.168.1.254",
		Args:    cli.Args("LINK"),
		RunE: func(cmd *cobra.Command, args []string) error {
			reply, err := askOnce(cmd.Context(), args[0], spinel.Frame{Address: spinel.Universal, Code: readOutputs}, cmd.ErrOrStderr())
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

// askOnce prints all that passes, and stays until the stored events have all come.
func askOnce(ctx context.Context, linkText string, request spinel.Frame, out io.Writer) (spinel.Frame, error) {
	address, err := links.Parse(linkText)
	if err != nil {
		return spinel.Frame{}, cli.Usagef("%w", err)
	}
	conn, err := link.Open(ctx, address)
	if err != nil {
		return spinel.Frame{}, err
	}
	line := spinel.NewLine(conn, spinel.Printer{Vocabulary: vocabulary, Out: out})
	defer line.Close()
	reply, err := line.Ask(ctx, request, defaultTiming.Timeout, time.Now().Add(longestWait))
	if err == nil {
		_ = line.AwaitQuiet(ctx, burstGap, time.Now().Add(longestBurst)) // the reply is in, whatever the link does now
	}
	return reply, err
}
