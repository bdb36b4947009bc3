package ammi

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver/link"
	"iogateway/internal/lib/cli"
)

func scanCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ammi LINK",
		Short: "Find the AMMI controllers on a link, and print config for them",
		Long: `Ask each address for its outputs, and print config for those that answer.

The module byte is sent only with --iope, because firmware that has none
would take it for a command to its kernel.`,
		Example: "  gateway scan ammi tcp://192.168.1.70:2000 --addresses 1-8",
		Args:    cli.Args("LINK"),
	}
	readLink, readModule := links.Argument(cmd.Flags()), moduleFlag(cmd)
	ranges := cmd.Flags().String("addresses", "0-255", "ask these in turn")
	timeout := cmd.Flags().Duration("timeout", 100*time.Millisecond, "how long to wait at each address")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		at, err := readLink(args[0])
		if err != nil {
			return err
		}
		addresses, err := yamldoc.ParseRanges(*ranges, 0, 255)
		if err != nil {
			return cli.Usagef("--addresses: %w", err)
		}
		s := &scanner{line: line{address: at, open: link.Open, onSkipped: func([]byte) {}}, progress: cmd.ErrOrStderr()}
		if s.module, err = readModule(); err != nil {
			return err
		}
		fmt.Fprintf(s.progress, "asking %d addresses, which takes %s\n", len(addresses), max(time.Duration(len(addresses))**timeout, time.Second).Round(time.Second))
		if err := s.scan(cmd.Context(), addresses, *timeout); err != nil {
			return err
		}
		return s.print(cmd.OutOrStdout())
	}
	return cmd
}

type scanner struct {
	line
	module   byte
	progress io.Writer
	found    []byte
	noted    []string
}

func (s *scanner) scan(ctx context.Context, addresses []int, timeout time.Duration) error {
	defer s.close()
	for i, address := range addresses {
		if i == len(addresses)-1 {
			timeout = max(timeout, defaultTimeout) // for the stragglers
		}
		if err := s.send(ctx, target{byte(address), s.module}.readOutputs(), time.Time{}); err != nil {
			return err
		}
		if err := s.listen(ctx, time.Now().Add(timeout)); err != nil {
			return err
		}
	}
	return s.flush()
}

// listen takes replies from any address, however late they come.
func (s *scanner) listen(ctx context.Context, until time.Time) error {
	for time.Now().Before(until) {
		f, err := s.next(ctx, until, expectation{accepts: s.isFinding})
		if link.IsLost(err) {
			return err
		} else if err != nil {
			break
		}
		t := target{f.address(), s.module}
		if _, ok := t.value(t.readOutputs(), f); ok && !slices.Contains(s.found, t.address) {
			s.found = append(s.found, t.address)
			s.note(fmt.Sprintf("address %d answers: %s", t.address, t.explainHeard(f, nil)))
		} else if objection, ok := t.errorIn(f); ok && objection == notForMe {
			s.note(fmt.Sprintf("there is a board at address %d", t.address))
		} else if ok {
			s.note(t.explainHeard(f, nil))
		}
	}
	return nil
}

func (s *scanner) isFinding(f frame) bool {
	t := target{f.address(), s.module}
	_, isError := t.errorIn(f)
	return isError || t.replyTo(t.readOutputs()).accepts(f)
}

func (s *scanner) note(finding string) {
	if !slices.Contains(s.noted, finding) {
		s.noted = append(s.noted, finding)
		fmt.Fprintln(s.progress, finding)
	}
}

func (s *scanner) print(out io.Writer) error {
	if len(s.found) == 0 {
		return fmt.Errorf("no AMMI controller tells its outputs on %s; check the port, --baud and --iope. "+
			"Firmware that answers nothing cannot be found, and needs `optimistic: true`", s.address)
	}
	fmt.Fprintln(out, "devices:")
	slices.Sort(s.found)
	for _, address := range s.found {
		id := "ammi"
		if len(s.found) > 1 {
			id = fmt.Sprint("ammi_", address)
		}
		fmt.Fprintf(out, "  %s:\n    type: ammi\n    link: %q\n    address: %d\n", id, s.address.String(), address)
		if s.module != 0 {
			fmt.Fprintf(out, "    iope: %d\n", s.module)
		}
		if s.address.Kind == link.Serial {
			fmt.Fprintf(out, "    baud: %d\n", s.address.Baud)
		}
	}
	return nil
}
