//go:build acceptance && unix

package console

import (
	"fmt"
	"testing"
)

func TestControlFunctionsAreColouredOnlyAsCalls(t *testing.T) {
	b := browse(t, start(t, "").url)
	const (
		line = `rise = ton(1h30m div 2, "a // b") // c`
		want = `.....o.kkk.nnnnn.kkk.n..nnnnnnnn..cccc`
	)
	got := b.call("editor/highlight.js", fmt.Sprintf(
		`idoColours(new Set(["rise", "ton", "div"]))(%q, window.looks = Array(%d).fill("")) ?? looks.map(look => look[0] ?? ".").join("")`, line, len(line)))
	if got != want {
		t.Errorf("got\n%s\n%s", line, got)
	}
}
