package suggest

import "testing"

func TestNearest(t *testing.T) {
	known := []string{"link", "model", "timeout", "command_timeout"}
	for _, c := range []struct {
		typed, want string
		near        bool
	}{
		{"lnik", "link", true},
		{"MODLE", "model", true},
		{"comand-timeout", "command_timeout", true},
		{"mode_of_use", "model", false},
	} {
		if got, near := Nearest(c.typed, known); got != c.want || near != c.near {
			t.Errorf("%s: got %s, %v", c.typed, got, near)
		}
	}
	if _, near := Nearest("x", nil); near {
		t.Error("found a name among none")
	}
}
