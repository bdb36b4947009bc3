package ammi

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver/link"
	"iogateway/internal/lib/cli"
)

func sendCommand() *cobra.Command {
	var help strings.Builder
	help.WriteString("Send one request to an AMMI controller and print what comes back, with its meaning.\n" +
		"Numbers are decimal, or hex as 0x1F. Only a request that reads is sure to be answered.\n")
	for _, p := range slices.Concat(modulePhrases, controllerPhrases) {
		help.WriteString(strings.TrimRight(fmt.Sprintf("\n  %-25s %s", p.words, p.about), " "))
	}
	cmd := &cobra.Command{
		Use:     "ammi LINK REQUEST…",
		Short:   "Send one request to an AMMI controller",
		Long:    help.String(),
		Example: "  gateway send ammi tcp://192.168.1.70:2000 outputs\n  gateway send ammi /dev/ttyUSB0 --address 2 pwm 3 duty 128",
		Args:    cli.Args("LINK", "REQUEST..."),
	}
	readLink := links.Argument(cmd.Flags())
	address := cmd.Flags().String("address", "1", "the controller's address")
	readModule := moduleFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		at, err := readLink(args[0])
		if err != nil {
			return err
		}
		n, err := yamldoc.ParseInt(*address, 0, 255)
		if err != nil {
			return cli.Usagef("--address: %w", err)
		}
		t := target{address: byte(n)}
		if t.module, err = readModule(); err != nil {
			return err
		}
		request, reads, err := t.parse(args[1:])
		if err != nil {
			return cli.Usagef("%w", err)
		}
		return t.converse(cmd.Context(), at, request, reads, cmd.OutOrStdout())
	}
	return cmd
}

func moduleFlag(cmd *cobra.Command) func() (byte, error) {
	text := cmd.Flags().String("iope", "", "the module byte, for firmware that has one")
	return func() (byte, error) {
		if *text == "" {
			return 0, nil
		}
		n, err := yamldoc.ParseInt(*text, 1, 255)
		if err != nil {
			return 0, cli.Usagef("--iope: %w", err)
		}
		return byte(n), nil
	}
}

// converse sends one request, and prints all that passes until the line is quiet.
func (t target) converse(ctx context.Context, at link.Address, request frame, reads bool, out io.Writer) error {
	show := func(what string, wire []byte, meaning string) {
		fmt.Fprintf(out, "%-5s  % X  %s\n", what, wire, meaning)
	}
	l := &line{address: at, open: link.Open, onSkipped: func(garbage []byte) { show("heard", garbage, "not a frame") }}
	defer l.close()
	if err := l.send(ctx, request, time.Time{}); err != nil {
		return err
	}
	show("sent", request, t.explain(request))

	const longestStay = 3 * time.Second
	var objection, bystander error
	answered, repeats := false, 0
	for until, giveUp := time.Now().Add(defaultTimeout), time.Now().Add(longestStay); time.Now().Before(giveUp); {
		f, err := l.next(ctx, until, expectation{begins: request[1:3], accepts: func(f frame) bool {
			_, isError := t.errorIn(f)
			return isError || f.address() == t.address
		}})
		if errors.Is(err, errSilent) || errors.Is(err, link.ErrHungUp) {
			break
		} else if err != nil {
			return err
		}
		show("heard", f, t.explainHeard(f, []frame{request}))
		if refusal, ok := t.errorIn(f); ok && f.address() == t.address {
			objection = refusal
		} else if ok {
			bystander = fmt.Errorf("only the board at address %d answers, and not %d; check --address", f.address(), t.address)
		}
		if bytes.Equal(f, request) {
			repeats++
		}
		// An echo comes once, so a second is a reply with no value.
		if f.address() == t.address && (!bytes.Equal(f, request) || repeats > 1) {
			answered, until = true, time.Now().Add(hangUpTime)
		}
	}
	switch err := l.flush(); {
	case err != nil:
		return err
	case !answered && repeats == 0 && bystander != nil:
		return bystander
	case reads && !answered && repeats == 0:
		return fmt.Errorf("no answer from address %d; check --address and --iope", t.address)
	case reads && !answered:
		return errors.New("the board only repeats the request; it may have nothing to tell")
	}
	return objection
}
