package powerant

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"iogateway/internal/driver"
	"iogateway/internal/hub"
	"iogateway/internal/store"
)

const armingExample = `{"count":10,"input":"l","level":"OFF","then":{"a":"OFF"}}`

// counter follows a board's counter, which counts an input's edges down and moves switches at zero.
type counter struct {
	board *board
	// moves holds, by device, the letters that a running counter may set. The board
	// cannot be asked for them, and a later config may put them under an interlock.
	moves  store.Table[string]
	then   string
	isOurs bool // then is known

	stale   bool
	holdoff driver.Holdoff
	reads   int // in this turn
	last    int
	hasLast bool
	shown   int
	isShown bool
	ceiling int // which the count cannot be above
}

// arming is a command to the counter. A count of 0 clears it.
type arming struct {
	count  int
	input  contacts
	level  bool
	then   levels
	before int // the count when it was sent
}

func (c *counter) open(b *board, s *store.Store) {
	c.board, c.moves = b, store.NewTable[string](s, "powerant_counters")
	c.then, c.isOurs = c.moves.Get(b.device.ID)
}

func (c *counter) forget() {
	c.recount(0)
	c.stale = false
}

func (c *counter) needsReading() bool { return c.stale && c.holdoff.Due() }

func (c *counter) isRunning() bool { return c.isShown && c.shown > 0 }

func (c *counter) mayMove(contact contacts) bool {
	return strings.Contains(strings.ToLower(c.then), contact.point())
}

func (c *counter) remember(then string) {
	c.then, c.isOurs = then, true
	c.moves.Put(c.board.device.ID, then)
}

func (c *counter) next() (exchange, bool) {
	if c.reads >= readsPerTurn {
		return exchange{}, false
	}
	if err := c.checkRunning(); err != nil {
		return exchange{request: clearCounter, failed: c.failed, done: func(reply) {
			c.board.device.Log.Warn().Err(err).Msg("cleared the counter")
			c.reads++
			c.recount(0)
		}}, true
	}
	return exchange{request: askCount, done: c.heard, failed: c.failed}, c.needsReading()
}

// checkRunning says why the counter must not run on.
func (c *counter) checkRunning() error {
	switch {
	case !c.isRunning():
		return nil
	case !c.isOurs:
		return c.mayDrive("ABCDEFGHabcdefgh")
	}
	return c.mayDrive(c.then)
}

func (c *counter) mayDrive(letters string) error {
	for _, letter := range letters {
		if err := c.board.device.MayDrive(contactNamed(string(letter)).point(), letter < 'a'); err != nil {
			return err
		}
	}
	return nil
}

// recount starts anew after the counter was set.
func (c *counter) recount(ceiling int) {
	c.stale, c.hasLast, c.isShown, c.ceiling = true, false, false, ceiling
	c.holdoff.Reset()
}

// heard shows a count that came twice. A fast counter never gives the same one
// twice, but it only falls: a count between two others is one that it has had.
func (c *counter) heard(r reply) {
	c.holdoff.Reset()
	c.reads++
	if c.hasLast && (r.number == c.last || r.number < c.last && c.last <= c.ceiling) {
		c.shown, c.isShown, c.ceiling = c.last, true, c.last
		c.board.device.Set(counterPoint.ID, hub.Float(float64(c.shown)))
	}
	c.last, c.hasLast = r.number, true
	c.stale = !c.isShown || c.last != c.shown
	if !c.stale && c.shown == 0 && c.isOurs && c.board.write == nil {
		c.then, c.isOurs = "", false
		c.moves.Delete(c.board.device.ID)
	}
}

func (c *counter) failed(reply) {
	if c.reads++; c.reads >= readsPerTurn {
		c.hasLast, c.isShown = false, false
		c.holdoff.Failed()
		c.board.device.Set(counterPoint.ID, hub.Value{})
	}
}

// command makes the request for the write's command.
func (c *counter) command(f *pendingWrite, a arming) (request, func(reply)) {
	if a.before = c.shown; !c.isShown {
		a.before = 0xFF
	}
	f.arming = &a
	c.recount(a.count)
	if a.count == 0 {
		return clearCounter, func(reply) { f.acked = true }
	}
	c.remember(c.then + a.then.String()) // until the board confirms, either may be in force
	return armCounter(a.count, a.input, a.level, a.then), func(reply) { f.acked = true }
}

// settle answers the write's command by the count that followed it, or returns it to be sent again.
func (c *counter) settle(f *pendingWrite) (again []*hub.PendingCommand) {
	a, command := f.arming, f.commands[0]
	switch {
	case f.refusal.kind == errorReply:
		command.Finish(fmt.Errorf("the board refused it at %q", f.refusal.refused))
	case a.count == 0 && c.shown > 0:
		return f.commands
	case c.shown <= a.count && (f.acked || a.count == 0 || c.shown > a.before):
		c.remember(a.then.String())
		command.Finish(nil)
	default:
		// The count may have run out already, and a second arming would run it again.
		command.Finish(fmt.Errorf("the board did not confirm it, and it was not sent again; the counter is at %d", c.shown))
	}
	return nil
}

// parse reads a command for the counter.
func (c *counter) parse(text string) (a arming, err error) {
	if on, ok := hub.ParseBool(text); ok && !on {
		return arming{}, nil
	}
	var fields struct{ Count, Input, Level, Then, ID json.RawMessage }
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	if decoder.Decode(&fields) != nil {
		return arming{}, errors.New("the counter takes OFF, or count, input, level and then, as in " + armingExample)
	}
	if a.count, err = strconv.Atoi(plain(fields.Count)); err != nil || a.count < 1 || a.count > 0xFF {
		return arming{}, errors.New(`"count" takes a number of edges from 1 to 255`)
	}
	if a.input = contactNamed(plain(fields.Input)) & iToN; a.input == 0 {
		return arming{}, errors.New(`"input" takes one of the sensors from "i" to "n"`)
	}
	if a.level = c.board.contacts.last.isOn(a.input); fields.Level != nil {
		on, ok := hub.ParseBool(plain(fields.Level))
		if !ok {
			return arming{}, errors.New(`"level" takes "ON" or "OFF": what the input is expected to be now`)
		}
		a.level = c.board.toWire(a.input, on)
	}
	if a.then, err = c.parseThen(fields.Then); err != nil {
		return arming{}, fmt.Errorf(`"then": %w`, err)
	}
	return a, nil
}

func (c *counter) parseThen(raw json.RawMessage) (then levels, err error) {
	var byName map[string]json.RawMessage
	if json.Unmarshal(raw, &byName) == nil {
		states := map[string]string{}
		for name, state := range byName {
			states[name] = plain(state)
		}
		then, err = c.board.switchesByName(states)
	} else {
		then, err = switchesByLetter(plain(raw))
	}
	switch {
	case err != nil:
		return levels{}, err
	case then.of&^c.board.identity.switches() != 0:
		return levels{}, errors.New("this board has no switches; leave it out")
	}
	return then, c.mayDrive(then.String())
}

// plain spells a JSON value with no quotes.
func plain(raw json.RawMessage) string {
	var text string
	if json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
}
