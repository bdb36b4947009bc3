// Package relay decides when relays move. It is one state machine for the
// timers and interlocks of a whole site, with no I/O and no clock of its own.
//
// Its methods only note facts: a reading, a command, a driver's answer, new
// options. Step then compares the facts with the rules, and returns the Effects
// that close the gap. No rule depends on an edge or on the order in which the
// facts came, so a reading, a reload and a restart need no cases of their own.
//
// # The state of a relay
//
//	reading   offline, or unknown, off or on, as the board last showed it
//	run       since when it is on, and for how long it was asked to be
//	waiting   the commands that have not gone to the driver, in order
//	on, off   the writes that the driver has: at most an ON, and an OFF behind it
//	unconfirmed
//	          an ON that got no answer and may yet arrive, until a reading
//	          shows it or an OFF is confirmed
//
// A command goes this way, and is answered once, wherever it ends:
//
//	OFF:  waiting ─────────────────────────────────────▶ off ─▶ answered
//	ON:   waiting ─▶ others off ─▶ pause ─▶ run on disk ─▶ on ─▶ answered
//
// # The rules
//
//  1. A run ends when the present options say so, counted from when it began
//     (timer.go). The OFF is repeated until it is confirmed.
//  2. Of an interlock's members at most one is on. An ON waits until the others
//     are confirmed off, and of two that are found on, one is switched off (interlock.go).
//  3. A command is sent before its deadline or never, and in the order given.
//     Nothing holds up an OFF for long (command.go).
//  4. on_start applies once, unless the relay has been switched first (start.go).
//
// State belongs to a physical Output. A hub.Ref is only its present name.
package relay
