package chip

import "testing"

func TestAFullQueueKeepsTheNewestEdges(t *testing.T) {
	e := NewEdges()
	e.Add(Edge{Offset: -1}, 3)
	for i := range mostWaiting + 1 {
		e.Add(Edge{Offset: i}, 0)
	}
	e.Drop(1)
	edges, lost, _ := e.Take()
	if first, last := edges[0].Offset, edges[len(edges)-1].Offset; first != 2 || last != mostWaiting || lost != 5 {
		t.Errorf("it kept %d to %d and lost %d", first, last, lost)
	}
}
