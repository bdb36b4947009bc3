package main

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"iogateway/adapters"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
	"iogateway/internal/lib/cli"
	"iogateway/internal/server/auth"
)

const simHelp = `The first line of output is the link to put in a config. After it, each move of a
relay is printed. Type a point and a value to act on the device: "in1 on" on a Ganitor.
A wrong point gets a list of the right ones.`

func simCommand() *cobra.Command {
	sim := cli.Group(&cobra.Command{
		Use:   "sim",
		Short: "Simulate one device, for trying things with no hardware",
		Long:  "Simulate one device at the level of its wire, on a TCP port or a pty.\n\n" + simHelp,
	})
	for _, t := range adapters.All() {
		if t.Simulator != nil {
			sim.AddCommand(simTypeCommand(t))
		}
	}
	return sim
}

func simTypeCommand(t *driver.Type) *cobra.Command {
	cmd := &cobra.Command{Use: t.Name, Short: t.Summary, Long: "Simulate " + t.Summary + ".\n\n" + simHelp, Args: cli.Args()}
	build := t.Simulator(cmd.Flags())
	defaultListen := ""
	if t.SimulatorPort != 0 {
		defaultListen = fmt.Sprint("127.0.0.1:", t.SimulatorPort)
	}
	listen := cmd.Flags().String("listen", defaultListen, "serve on this TCP `ADDRESS`, or udp://ADDRESS; port 0 picks a free one")
	pty := cmd.Flags().String("pty", "", "serve on a pty that is linked at `PATH`")
	impair := sim.ImpairmentFlags(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		board, err := build()
		if err == nil {
			board, err = impair(board)
		}
		if err != nil {
			return cli.Usagef("%w", err)
		}
		server, err := serveBoard(t.Name, board, *listen, *pty)
		if err != nil {
			return err
		}
		defer server.Unplug()
		fmt.Fprintln(cmd.OutOrStdout(), server.Link())
		fmt.Fprintf(cmd.ErrOrStderr(), "Simulating a %s. Type a point and a value to act on it; Ctrl-C ends.\n", t.Name)
		board.Watch(func(point string, on bool) { fmt.Fprintln(cmd.OutOrStdout(), point, hub.Bool(on)) })
		go readSimCommands(cmd, board)
		<-cmd.Context().Done()
		return nil
	}
	return cmd
}

func serveBoard(name string, board sim.Board, listen, pty string) (sim.Server, error) {
	if pty == "" && listen != "" {
		serve := sim.ListenTCP
		if rest, isUDP := strings.CutPrefix(listen, "udp://"); isUDP {
			listen, serve = rest, sim.ListenUDP
		}
		address, err := auth.ParseListen(strings.TrimPrefix(listen, "tcp://"))
		if err != nil {
			return nil, cli.Usagef("--listen: %w", err)
		}
		server, err := serve(address, board)
		if err != nil {
			return nil, fmt.Errorf("%w; choose another port with --listen", err)
		}
		return server, nil
	}
	if pty == "" {
		pty = filepath.Join(os.TempDir(), fmt.Sprint(name, "-", os.Getpid()))
	}
	path, err := filepath.Abs(pty)
	if err != nil {
		return nil, err
	}
	return sim.ListenPTY(path, board)
}

func readSimCommands(cmd *cobra.Command, board sim.Board) {
	for lines := bufio.NewScanner(cmd.InOrStdin()); lines.Scan(); {
		if strings.TrimSpace(lines.Text()) == "" {
			continue
		}
		if err := sim.Do(board, lines.Text()); err != nil {
			fmt.Fprintln(cmd.ErrOrStderr(), err)
		}
	}
}
