package sim

import (
	"fmt"
	"strings"
	"sync"
	"time"
)

// Do applies a line such as "in5 on" to a board.
func Do(board Board, line string) error {
	point, value, ok := strings.Cut(strings.TrimSpace(line), " ")
	if !ok {
		return fmt.Errorf("%q is not a point and a value; type them like: in1 on", line)
	}
	return board.Set(strings.ToLower(point), strings.TrimSpace(value))
}

// Play gives a board some life. It repeats steps, each a line for Do or a pause such as "3s", until stopped.
func Play(board Board, steps ...string) (stop func()) {
	stopped := make(chan struct{})
	var playing sync.WaitGroup
	playing.Go(func() {
		for i := 0; ; i = (i + 1) % len(steps) {
			pause, err := time.ParseDuration(steps[i])
			if err != nil {
				if err := Do(board, steps[i]); err != nil {
					panic(err) // the steps are part of the program
				}
			}
			select {
			case <-stopped:
				return
			case <-time.After(pause):
			}
		}
	})
	return func() {
		close(stopped)
		playing.Wait()
	}
}
