package ido_test

import (
	"os"
	"strings"
	"testing"

	"iogateway/ido"
)

func TestTheManualNamesEverySymbol(t *testing.T) {
	for name, symbols := range map[string][]ido.Symbol{"ido.md": ido.Reference(), "ido-functions.md": ido.ControlFunctions()} {
		page, err := os.ReadFile("../docs/reference/" + name)
		if err != nil {
			t.Fatal(err)
		}
		text := strings.ReplaceAll(string(page), `\|`, "|")
		for _, s := range symbols {
			if !strings.Contains(text, "`"+s.Name+"`") && !strings.Contains(text, "`"+s.Name+"(") {
				t.Errorf("%s does not mention %s", name, s.Name)
			}
		}
	}
}
