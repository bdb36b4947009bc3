// Package ido compiles and runs iDo, the control language of the iDo box.
//
// A program is one expression, usually prog(a, b, …), whose only type is the
// floating-point number. It has no loops and no jumps: every run takes every
// step once, so its cost is known when it compiles.
//
// [Compile] a program once, give it a [Machine] to hold its variables, and run
// that as often as needed. The package does no I/O and reads no clock. The host
// sets inputs such as in.1 and sys.time before a run, and applies outputs only
// after a run that returned no error.
//
// The [ControlFunctions] need a little more from the host. It tells the time with
// [Machine.SetClock] before each run. After a good one it sends the
// [Machine.Messages], plans a run for [Machine.NextRun], and stores the
// [Machine.Memory] if [Machine.Unsaved] asks for that.
package ido
