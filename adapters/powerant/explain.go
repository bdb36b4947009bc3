package powerant

import (
	"fmt"
	"strings"
)

// passedOn explains a line that repeats the end of the request.
const passedOn = "the request, passed on"

// explain puts a line from the bus into words.
func explain(line string) string {
	r, err := parseReply(line)
	if err != nil {
		return "not a reply: " + err.Error()
	}
	var who string
	if r.id != "" {
		who = "board " + r.id + " "
	}
	if r.base != "" {
		who += "to base " + r.base + " "
	}
	return strings.TrimPrefix(strings.TrimSpace(who)+": "+r.meaning(), ": ")
}

func (r reply) meaning() string {
	switch r.kind {
	case identityReply:
		return r.identity.String()
	case stateReply, changesReply:
		return r.levelsMeaning()
	case switchedReply:
		return "switched"
	case voltageReply:
		c := channel{contact: contactNamed(r.letter), narrow: r.letter >= "a"}
		return fmt.Sprintf("%s V on %s", c.volts(r.number), c.contact.point())
	case countReply:
		return fmt.Sprint("the counter is at ", r.number)
	case counterReply:
		return "the counter is set"
	case rebooterReply:
		if r.armed {
			return "the rebooter is armed"
		}
		return "the rebooter is set or, in answer to ?R, not armed"
	case newIDReply:
		return "the id is set"
	case newBaseReply:
		return "the base is set"
	}
	return fmt.Sprintf("refused at %q", r.refused)
}

func (r reply) levelsMeaning() string {
	var parts []string
	list := func(set contacts, level string) {
		var points []string
		for c := range set.each {
			points = append(points, c.point())
		}
		if points != nil {
			parts = append(parts, strings.Join(points, " ")+" "+level)
		}
	}
	list(r.levels.on, "on")
	list(r.levels.of&^r.levels.on, "off")
	if r.counted {
		parts = append(parts, "the counter has moved")
	}
	if r.rebooted {
		parts = append(parts, "the rebooter has fired")
	}
	if parts == nil {
		return "no change"
	}
	return strings.Join(parts, "; ")
}
