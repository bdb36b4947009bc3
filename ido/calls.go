package ido

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"iogateway/internal/lib/weekly"
)

const maxMessage = 1000

// call is one call of a control function, as it is compiled.
type call struct {
	op        opcode
	first, at int32   // the steps from the start of its arguments to itself
	arguments []int32 // the steps that give them
	// name follows from the function and its arguments, so that a changed program can take over the state.
	name string
	// onEvent says that the first argument is itself an event, so every 1 of it is a rise.
	onEvent bool
	// followsSun says that the argument of at rests on sunrise or sunset.
	followsSun bool

	times   *weekly.Times // of at, unless it takes a number
	spans   weekly.Spans
	message []messagePart
}

// messagePart is some text, and then the value of a variable, unless slot is -1.
type messagePart struct {
	text string
	slot int32
}

// textArgument is the position at which a function takes a text, or -1.
func textArgument(op opcode) int {
	switch op {
	case opDuring, opAt:
		return 0
	case opNotify:
		return 1
	}
	return -1
}

// controlCall compiles the call whose arguments are the steps from first on, and returns its index.
func (c *compiler) controlCall(function *symbol, name token, arguments []int32, first int, text token) int32 {
	p := c.program
	k := call{op: function.op, first: int32(first), at: int32(len(p.code)), arguments: slices.Clone(arguments)}
	k.onEvent = len(arguments) > 0 && p.code[arguments[0]].op.isEvent()
	p.hasEvents = p.hasEvents || k.op.isEvent()
	var err error
	switch {
	case k.op == opKeep:
		c.keep(name, arguments)
	case k.op == opKnown:
		p.excuse(first, anyCause)
	case k.op == opAt && text.kind != tokenText:
		p.excuse(first, noSunEvent)
		k.followsSun = slices.ContainsFunc(p.code[first:], func(s step) bool { return s.op == opSunrise || s.op == opSunset })
	case textArgument(k.op) < 0:
	case text.kind != tokenText:
		c.report(name.Span, badText, "%s takes a text in double quotes; write %s", name.text, function.Usage)
	case k.op == opAt:
		k.times = new(weekly.Times)
		*k.times, err = weekly.ParseTimes(text.content())
	case k.op == opDuring:
		k.spans, err = weekly.ParseSpans(text.content())
	default:
		k.message, err = p.message(text)
	}
	if err != nil {
		c.report(text.Span, badText, "%v", err)
	}
	p.calls = append(p.calls, k)
	return int32(len(p.calls) - 1)
}

// excuse makes some failures no error in the steps from first on.
func (p *Program) excuse(first int, causes cause) {
	for i := first; i < len(p.code); i++ {
		s := &p.code[i]
		if s.excused |= causes; s.op == opRead && causes&noValue != 0 {
			p.optional[s.slot] = true
		}
	}
}

func (c *compiler) keep(name token, arguments []int32) {
	p := c.program
	if len(arguments) == 0 {
		c.report(name.Span, wrongArgumentCount, "%s names no variable; write keep(a, b, …)", name.text)
	}
	for _, i := range arguments {
		s, at := &p.code[i], p.origins[i]
		switch key := strings.ToLower(at.text); {
		case s.op != opRead:
			c.report(at.Span, variableExpected, "%s takes only the names of variables", name.text)
		case systemInput.MatchString(key) || thermometer.MatchString(key):
			c.report(at.Span, readOnlyVariable, "%s is set by the system, so it cannot be kept; keep a variable that you assign it to", at.text)
		default:
			s.op, p.kept = opTarget, append(p.kept, s.slot)
		}
	}
}

var placeholder = regexp.MustCompile(`\{[\pL_][\pL\p{Nd}\pM._]*\}`)

// message splits a text at each {name}. Other braces are text.
func (p *Program) message(t token) (parts []messagePart, err error) {
	text, done := t.content(), 0
	if strings.TrimSpace(text) == "" || utf8.RuneCountInString(text) > maxMessage {
		return nil, fmt.Errorf("a message has from 1 to %d characters", maxMessage)
	}
	for _, found := range placeholder.FindAllStringIndex(text, -1) {
		name := text[found[0]+1 : found[1]-1]
		slot := p.slot(name)
		at := Span{Line: t.Line, Column: t.Column + 2 + utf8.RuneCountInString(text[:found[0]]), Length: utf8.RuneCountInString(name)}
		p.variables[slot].Read, p.optional[int32(slot)] = cmp.Or(p.variables[slot].Read, at), true
		parts, done = append(parts, messagePart{unescape.Replace(text[done:found[0]]), int32(slot)}), found[1]
	}
	return append(parts, messagePart{unescape.Replace(text[done:]), -1}), nil
}

// nameCalls ignores layout, letter case and the spelling of numbers. The names are part of a stored Memory.
func (p *Program) nameCalls() {
	alike := map[string]int{}
	for i := range p.calls {
		c, hash := &p.calls[i], fnv.New64a()
		if !c.op.hasState() {
			continue
		}
		for at := c.first; at < c.at; at++ {
			word := strings.ToLower(p.origins[at].text)
			if word[0] == '.' || '0' <= word[0] && word[0] <= '9' {
				word = strconv.FormatFloat(p.numbers[at], 'g', -1, 64)
			}
			_, _ = hash.Write([]byte(word + " ")) // a hash takes everything
		}
		name := fmt.Sprintf("%s-%016x", strings.ToLower(p.origins[c.at].text), hash.Sum64())
		alike[name]++
		c.name = fmt.Sprint(name, "-", alike[name])
	}
}
