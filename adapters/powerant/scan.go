package powerant

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"iogateway/internal/lib/cli"
)

// A silent id costs 60 ms, so the rare ones are tried only where there is a sign of them.
const (
	usualIDs = "0-9,A-Z,a-z,00-99,000-099"
	rareIDs  = "100-999"
)

func scanCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "powerant LINK",
		Short: "Find the PowerAnt boards on a bus, and print config for them",
		Long: `Find the PowerAnt boards on a bus, and print config for them. It only asks them what
they are. Ctrl-C ends the search, and prints what was found.

A board that is alone answers at once. Otherwise it tries the ids ` + usualIDs + `,
and ` + rareIDs + ` too if that finds nothing or an id of three characters. Then it asks
each board that has a base to pass the question on.`,
		Example: "  gateway scan powerant /dev/ttyUSB0\n  gateway scan powerant tcp://192.168.1.9:2000 --ids 1-20,3P",
		Args:    cli.Args("LINK"),
	}
	idsText := cmd.Flags().String("ids", "", "try this `LIST` of ids and ranges, such as 1-20,A-F,007")
	hops := cmd.Flags().Uint8("hops", 15, "look behind at most so many boards")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ids, err := parseIDs(cmp.Or(*idsText, usualIDs))
		if err != nil {
			return cli.Usagef("--ids: %w", err)
		}
		return withTerminal(cmd, args[0], func(t terminal) error {
			s := scan{terminal: t, ids: ids, mayWiden: *idsText == "", hops: int(*hops), progress: cmd.ErrOrStderr()}
			err := s.run(cmd.Context())
			if len(s.found) == 0 {
				return cmp.Or(err, errNobody)
			}
			fmt.Fprint(cmd.OutOrStdout(), s.config(args[0]))
			if cmd.Context().Err() != nil {
				return nil
			}
			return err
		})
	}
	return withTimeoutFlag(cmd)
}

// parseIDs reads a list such as 1-20,A-F,007. The first number of a range gives the width of all.
func parseIDs(list string) (ids []string, err error) {
	for item := range strings.SplitSeq(strings.ReplaceAll(list, " ", ""), ",") {
		first, last, isRange := strings.Cut(item, "-")
		from, badFrom := strconv.ParseUint(first, 10, 16)
		to, badTo := strconv.ParseUint(last, 10, 16)
		switch {
		case first == "" || !idText.MatchString(first) || !idText.MatchString(last):
			return nil, fmt.Errorf("%q is not an id or a range; write them like 1-20,A-F,007", item)
		case !isRange:
			ids = append(ids, first)
		case badFrom == nil && badTo == nil && from <= to:
			for n := from; n <= to; n++ {
				ids = append(ids, fmt.Sprintf("%0*d", len(first), n))
			}
		case len(first) == 1 && len(last) == 1 && first <= last:
			for c := first[0]; c <= last[0]; c++ {
				if idText.Match([]byte{c}) {
					ids = append(ids, string(c))
				}
			}
		default:
			return nil, fmt.Errorf("%q is not a range; write rising numbers or letters, like 1-20 or A-F", item)
		}
	}
	return ids, nil
}

// scan is a search for boards.
type scan struct {
	terminal
	ids      []string
	mayWiden bool
	hops     int
	progress io.Writer
	found    []finding
}

type finding struct {
	address
	identity
}

func (s *scan) run(ctx context.Context) error {
	fmt.Fprintln(s.progress, "Asking all boards at once.")
	only, err := s.alone(ctx)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err == nil:
		s.add(finding{address{id: only.id, base: only.base}, only.identity})
	default:
		err = s.callByID(ctx)
	}
	for i := 0; err == nil && i < len(s.found); i++ {
		if via := s.found[i]; via.base != "" && len(via.route) < s.hops {
			err = s.lookBehind(ctx, via.address)
		}
	}
	return err
}

func (s *scan) callByID(ctx context.Context) error {
	// A board with no id would take the others' ids for commands.
	if err := s.verify(ctx, address{}); err != nil {
		return err
	}
	if s.has("") {
		fmt.Fprintln(s.progress, "A board with no id needs a link of its own; `gateway powerant set-id` gives it one.")
		return nil
	}
	if err := s.sweep(ctx, nil, s.ids); err != nil || !s.mayWiden {
		return err
	}
	if len(s.found) > 0 && !slices.ContainsFunc(s.found, func(f finding) bool { return len(f.id) == longestID }) {
		fmt.Fprintf(s.progress, "Tried %s; --ids names others.\n", usualIDs)
		return nil
	}
	rare, _ := parseIDs(rareIDs) // a constant
	s.ids = append(s.ids, rare...)
	return s.sweep(ctx, nil, rare)
}

func (s *scan) lookBehind(ctx context.Context, via address) error {
	route := append(slices.Clone(via.route), via.id)
	return s.sweep(ctx, route, slices.DeleteFunc(slices.Clone(s.ids), func(id string) bool {
		return address{id: id, base: via.base}.checkRoute(route) != nil || id == via.base || s.has(id)
	}))
}

// sweep gives each id only the time of the bytes: a reply names its board, so a late one counts too.
func (s *scan) sweep(ctx context.Context, route, ids []string) error {
	const reportEvery = 100
	var through string
	if route != nil {
		through = " through " + strings.Join(route, ">")
	}
	for i, id := range ids {
		if i%reportEvery == 0 {
			fmt.Fprintf(s.progress, "Trying id %s%s (%d of %d).\n", id, through, i+1, len(ids))
		}
		to := address{id: id, route: route}
		wait := to.wireTime(askIdentity)
		if i == len(ids)-1 {
			wait = s.patience(to, askIdentity.command)
		}
		heard, err := s.tell(ctx, to.line(askIdentity), wait)
		if err == nil {
			err = s.followUp(ctx, to, heard)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *scan) followUp(ctx context.Context, asked address, heard []string) error {
	for _, text := range heard {
		to := asked
		if r, garbled := parseReply(text); garbled == nil && r.kind == identityReply {
			to.id = r.id
		} else if strings.HasSuffix(text, askIdentity.command) {
			continue // passed on
		}
		if s.has(to.id) {
			continue
		}
		if err := s.verify(ctx, to); err != nil {
			return err
		}
		if !s.has(to.id) {
			fmt.Fprintf(s.progress, "Heard %s near id %s, but no clear answer; two boards may have that id.\n", printable(text), to.id)
		}
	}
	return nil
}

// verify takes a board that says the same twice.
func (s *scan) verify(ctx context.Context, to address) error {
	const attempts = 3
	var answers []reply
	for range attempts {
		r, ok, err := s.ask(ctx, to, askIdentity)
		if err != nil {
			return err
		}
		if ok && r.kind == identityReply && slices.Contains(answers, r) {
			to.base = r.base
			s.add(finding{to, r.identity})
			break
		}
		answers = append(answers, r)
	}
	return nil
}

func (s *scan) has(id string) bool {
	return slices.ContainsFunc(s.found, func(f finding) bool { return f.id == id })
}

func (s *scan) add(f finding) {
	s.found = append(s.found, f)
	fmt.Fprintf(s.progress, "Found id %s: %s.\n", cmp.Or(f.id, noID), f.identity)
}

func (s *scan) config(link string) string {
	var yaml strings.Builder
	yaml.WriteString("devices:\n")
	taken := map[string]bool{}
	for _, f := range s.found {
		name := strings.TrimSuffix("powerant_"+strings.ToLower(f.id), "_")
		for taken[name] { // the ids a and A
			name += "x"
		}
		taken[name] = true
		fmt.Fprintf(&yaml, "  %s:  # %s\n    type: powerant\n    link: %q\n", name, f.identity, link)
		if f.id != "" {
			fmt.Fprintf(&yaml, "    id: %q\n", f.id)
		}
		if f.base != "" {
			fmt.Fprintf(&yaml, "    base: %q\n", f.base)
		}
		if f.route != nil {
			fmt.Fprintf(&yaml, "    route: [\"%s\"]\n", strings.Join(f.route, `", "`))
		}
	}
	return yaml.String()
}
