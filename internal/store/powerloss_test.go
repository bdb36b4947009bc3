package store

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
)

var devices = []string{"a", "b", "slow"}

// promised is what a busy run has been told is on disk, and the most that can be there.
type promised struct {
	round, confirmedRound  int
	appended, confirmedSeq [3]int
	delivered              [3]int
}

// busyRun puts the number of each round into two rows, adds events and delivers most of them.
// It stands still while the store works, so a step of the disk may read p.
func busyRun(t *testing.T, d *memDisk, random *rand.Rand, p *promised) {
	s, _ := openOn(t, d)
	for range 40 {
		p.round++
		table := NewTable[int](s, "t")
		table.PutLater("x", p.round)
		table.PutLater("y", p.round)
		table.PutLater(fmt.Sprint("round", p.round), 1)
		table.DeleteLater(fmt.Sprint("round", p.round-1))
		for range random.IntN(12) {
			i := random.IntN(7) / 3
			p.appended[i]++
			add(s, devices[i])
			synctest.Wait()
		}
		if s.Sync(t.Context()) == nil {
			synctest.Wait()
			p.confirmedRound, p.confirmedSeq = p.round, p.appended
		}
		for _, r := range waiting(t, s) {
			if synctest.Wait(); r.Device != "slow" && random.IntN(4) == 0 {
				p.delivered[slices.Index(devices, r.Device)] = int(r.seq)
				s.Delivered(r)
			}
		}
		synctest.Wait()
	}
	must(t, s.Close())
}

func (p promised) check(t *testing.T, content map[string][]byte) {
	t.Helper()
	s, log := openOn(t, newMemDisk(content))
	defer s.Close()
	table := NewTable[int](s, "t")
	x, _, errX := table.Lookup("x")
	y, _, errY := table.Lookup("y")
	keys := strings.Join(table.Keys(), " ")
	if errX != nil || errY != nil || x != y || x < p.confirmedRound || x > p.round || x > 0 && keys != fmt.Sprintf("round%d x y", x) || log.Count("restore a backup") > 0 {
		t.Fatalf("%+v: x %d (%v), y %d (%v), keys %s\n%s", p, x, errX, y, errY, keys, log)
	}
	add(s, devices...)
	texts := payloads(waiting(t, s))
	for i, device := range devices {
		var seqs []int
		for _, text := range texts {
			if seq, err := strconv.Atoi(strings.TrimPrefix(text, device)); err == nil {
				seqs = append(seqs, seq)
			}
		}
		next := seqs[len(seqs)-1]
		sound := next > p.confirmedSeq[i] && next <= p.appended[i]+1 && slices.IsSorted(seqs) && len(slices.Compact(slices.Clone(seqs))) == len(seqs)
		for seq := p.delivered[i] + 1; seq <= p.confirmedSeq[i]; seq++ {
			sound = sound && slices.Contains(seqs, seq)
		}
		if !sound {
			t.Fatalf("%+v: %s has %v\n%s", p, device, seqs, log)
		}
	}
}

func TestAPowerCutAtAnyStepKeepsWhatWasConfirmed(t *testing.T) {
	for seed := range uint64(4) {
		synctest.Test(t, func(t *testing.T) {
			type cut struct {
				promised
				content map[string][]byte
			}
			var p promised
			var cuts []cut
			d, random := newMemDisk(nil), rand.New(rand.NewPCG(seed, 1))
			d.setStep(func() error {
				cuts = append(cuts, cut{p, d.afterPowerCut(random)})
				// Half of the runs are on a disk that also fails now and then.
				if seed%2 == 1 && p.round > 0 && random.IntN(25) == 0 {
					return syscall.EIO
				}
				return nil
			})
			for range 2 {
				busyRun(t, d, rand.New(rand.NewPCG(seed, 2)), &p)
				if seed%2 == 1 {
					break // its stop may have lost what memory held
				}
			}
			for _, c := range cuts {
				c.check(t, c.content)
			}
			t.Log(len(cuts), "cuts")
		})
	}
}
