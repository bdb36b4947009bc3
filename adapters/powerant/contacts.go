package powerant

import (
	"fmt"
	"math/bits"
	"strings"
)

// contacts is a set of a board's 14 contacts. A is the lowest bit.
type contacts uint16

const (
	contactLetters = "abcdefghijklmn"

	allContacts contacts = 1<<len(contactLetters) - 1
	aToH        contacts = 0xFF
	iToN                 = allContacts &^ aToH
	kToN                 = allContacts &^ 0x3FF
)

// contactNamed finds the contact of a letter in either case, or gives none.
func contactNamed(name string) contacts {
	if i := strings.Index(contactLetters, strings.ToLower(name)); len(name) == 1 && i >= 0 {
		return 1 << i
	}
	return 0
}

func (set contacts) each(yield func(contacts) bool) {
	for c := contacts(1); c <= set; c <<= 1 {
		if set&c != 0 && !yield(c) {
			return
		}
	}
}

// point is the id of a single contact.
func (set contacts) point() string {
	i := bits.TrailingZeros16(uint16(set))
	return contactLetters[i : i+1]
}

// letter spells a single contact for the wire, where a capital means on.
func (set contacts) letter(on bool) string {
	if on {
		return strings.ToUpper(set.point())
	}
	return set.point()
}

// levels says of some contacts which are on.
type levels struct{ of, on contacts }

// parseLevels reads letters such as AbC, each at most once.
func parseLevels(letters string) (l levels, err error) {
	for _, letter := range letters {
		switch c := contactNamed(string(letter)); {
		case c == 0:
			return levels{}, fmt.Errorf("%q is not a contact from A to N", letter)
		case l.of&c != 0:
			return levels{}, fmt.Errorf("%q is named twice", letter)
		default:
			l.set(c, letter < 'a')
		}
	}
	return l, nil
}

func (l *levels) set(c contacts, on bool) {
	l.of, l.on = l.of|c, l.on&^c
	if on {
		l.on |= c
	}
}

func (l levels) isOn(c contacts) bool { return l.on&c != 0 }

func (l levels) String() (letters string) {
	for c := range l.of.each {
		letters += c.letter(l.isOn(c))
	}
	return letters
}

// levelFilter checks what replies say of the contacts. One flipped bit turns A
// into a, or into C, so a level stands only when two replies in a row give it.
type levelFilter struct {
	last    levels
	agreed  contacts
	changed contacts // by the last reply, if that was to ?%
}

// add takes a reply's levels, and returns those that the reply before it gave too.
func (f *levelFilter) add(l levels) levels {
	same := l.of & f.last.of &^ (l.on ^ f.last.on)
	f.last = levels{of: f.last.of | l.of, on: f.last.on&^l.of | l.on}
	f.agreed, f.changed = f.agreed&^l.of|same, 0
	return levels{of: same, on: l.on & same}
}

// addChanges is add for a reply to ?%.
func (f *levelFilter) addChanges(l levels) levels {
	changed := l.of & f.agreed & (l.on ^ f.last.on)
	if f.unconfirmed()&^l.of != 0 {
		changed = 0 // a switch that has just moved is missing, so another letter may be its garbled one
	}
	same := f.add(l)
	f.changed = changed
	return same
}

// pulses gives the sensors that ?% showed changed, and that the state after it shows changed back.
// Had their letters been garbled ones of other contacts, the state would differ in those.
func (f *levelFilter) pulses(state levels, sensors contacts) levels {
	differing := state.on ^ f.last.on
	if differing&^f.changed != 0 {
		return levels{}
	}
	return levels{of: differing & sensors, on: differing & sensors & f.last.on}
}

// unconfirmed gives the contacts that need another reply.
func (f *levelFilter) unconfirmed() contacts { return allContacts &^ f.agreed }
