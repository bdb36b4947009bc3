package yamldoc

import (
	"fmt"
	"testing"
)

func TestDefaultsMergeKeyByKeyAndKeepTheirPlaces(t *testing.T) {
	doc, err := ParseText("config.yaml", "a: &same\n  points: {y: {n: 5}, z: {n: 6}, x: }\nb: *same\n", nil)
	if err != nil {
		t.Fatal(err)
	}
	a, b := doc.Root().Section("a"), doc.Root().Section("b")
	a.Defaults("board.yaml", "points:\n  x: {n: 1}\n  y: {n: 2, m: many}\nlink: here\n", "points")
	var got []string
	for _, s := range []*Section{a, b} {
		points := s.Section("points")
		for _, id := range points.IDs() {
			got = append(got, fmt.Sprint(id, points.Section(id).Int("n", 0, 0, 9), points.Section(id).Int("m", 0, 0, 9)))
		}
	}
	if want := "[x1 0 y5 0 z6 0 y5 0 z6 0 x0 0]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
	want := "board.yaml:3: a.points.y.m: \"many\" does not fit; write a whole number from 0 to 9\n" +
		"board.yaml:4: link: unknown key; the nearest is `points`, and this place takes points"
	if err := doc.Finish(); fmt.Sprint(err) != want {
		t.Errorf("got %v", err)
	}
}

func TestDefaultsWithAnUnknownKeyAreNotSound(t *testing.T) {
	if parse(t, "a: 1").Root().Defaults("board.yaml", "other: 1", "points") {
		t.Error("they passed as sound")
	}
}
