//go:build unix

package e2e

import (
	"os"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestSavingReloadsHoweverTheEditorSaves(t *testing.T) {
	t.Parallel()
	h := startHouse(t, "")
	path := h.gateway.ConfigPath()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	for name, save := range map[string]func(text string){
		"in place": h.gateway.Save,
		"by renaming over it": func(text string) {
			testbed.WriteFile(t, path+".new", text)
			must(os.Rename(path+".new", path))
		},
		"by a new link": func(text string) {
			testbed.WriteFile(t, path+".target", text)
			must(os.Remove(path))
			must(os.Symlink(path+".target", path))
		},
	} {
		save(h.config("    name: Saved " + name + "\n"))
		h.probe.AwaitPart("house/hall/info", `"name":"Saved `+name+`"`)
	}
	if info := h.probe.Last("house/hall/info"); !strings.Contains(info, `"reconnects":0`) {
		t.Errorf("the link was restarted: %s", info)
	}

	h.gateway.Save(h.config("data_dir: elsewhere\n"))
	h.probe.AwaitPart("house/info", "the change to data_dir needs a restart")
	h.gateway.Save(h.config(""))
	h.probe.AwaitPart("house/info", `"config_problem":""`)
	h.expectMoves(t, "")
}

func TestATimerSurvivesAKillOfTheRealProcess(t *testing.T) {
	t.Parallel()
	h := startHouse(t, "")
	if result := h.probe.Command("house/hall/out1", `{"state":"ON","for":"1500ms"}`); !result.OK {
		t.Fatalf("%+v", result)
	}
	h.gateway.Kill()
	h.gateway.Start()
	if !h.board.Moves.Reach("+out1 -out1") {
		t.Errorf("the relays did %q", h.board.Moves)
	}
}
