// Package ido_test compares iDo with expr-lang/expr. It is a module of its own,
// so that the gateway does not depend on expr.
package ido_test

import (
	"testing"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/vm"

	"iogateway/ido"
)

// idoRule has the 41 steps of the manual's two-stage thermostat.
const idoRule = `prog(
  usr.Want := 21,
  reserve = tm.Input.Temp - tm.Inside.Temp,
  lack = usr.Want - tm.Inside.Temp,
  able = reserve > 5,
  needed = lack > 0.5,
  out.1 = able && needed,
  out.2 = out.1 && (lack > 2),
  usr.Stages = out.1 + out.2
)`

const exprRule = `
  let reserve = Input - Inside;
  let lack = Want - Inside;
  let able = reserve > 5;
  let needed = lack > 0.5;
  let out1 = able && needed;
  let out2 = out1 && (lack > 2);
  (out1 ? 1 : 0) + (out2 ? 1 : 0)`

// cases go through all three outcomes, so that expr gains from short-circuiting as it would in use.
var cases = [4]struct {
	input, inside float64
	stages        int
}{{55, 18, 2}, {55, 20, 1}, {55, 22, 0}, {20, 18, 0}}

func BenchmarkIDo(b *testing.B) {
	program, err := ido.Compile(idoRule)
	if err != nil {
		b.Fatal(err)
	}
	machine := ido.NewMachine(program, nil)
	input, inside := machine.Cell("tm.Input.Temp"), machine.Cell("tm.Inside.Temp")
	for i := 0; b.Loop(); i++ {
		c := cases[i%len(cases)]
		input.Set(c.input)
		inside.Set(c.inside)
		if got, err := machine.Run(); err != nil || int(got) != c.stages {
			b.Fatal(c, got, err)
		}
	}
}

// BenchmarkExpr uses expr's fast path: a typed environment and a reused VM.
func BenchmarkExpr(b *testing.B) {
	env := &struct{ Input, Inside, Want float64 }{Want: 21}
	program, err := expr.Compile(exprRule, expr.Env(env))
	if err != nil {
		b.Fatal(err)
	}
	var machine vm.VM
	for i := 0; b.Loop(); i++ {
		c := cases[i%len(cases)]
		env.Input, env.Inside = c.input, c.inside
		if got, err := machine.Run(program, env); err != nil || got.(int) != c.stages {
			b.Fatal(c, got, err)
		}
	}
}
