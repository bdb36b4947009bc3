package sim

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// ImpairmentFlags declares the flags for lag and loss, and returns what applies them once they are parsed.
func ImpairmentFlags(flags *pflag.FlagSet) func(Board) (Board, error) {
	var impairment Impairment
	flags.DurationVar(&impairment.Lag, "lag", 0, "answer only after this `TIME`, such as 60ms")
	flags.DurationVar(&impairment.Jitter, "jitter", 0, "add a random `TIME` of up to this much to the lag")
	flags.Var((*share)(&impairment.LostRequests), "lose-requests", "lose this `SHARE` of the requests, such as 10%")
	flags.Var((*share)(&impairment.LostAnswers), "lose-answers", "carry out the requests, but lose this `SHARE` of the answers")
	seed := flags.Uint64("seed", 1, "the same `NUMBER` loses the same requests and answers")
	return func(board Board) (Board, error) {
		switch {
		case impairment.Lag < 0 || impairment.Jitter < 0:
			return nil, errors.New("--lag and --jitter cannot be negative; write a time such as 60ms")
		case impairment == Impairment{}:
			return board, nil
		}
		return Impair(board, *seed, impairment), nil
	}
}

// share is a flag from 0 to 1, written as 0.1 or 10%.
type share float64

func (s *share) Type() string { return "share" }

func (s *share) String() string { return fmt.Sprint(float64(*s)) }

func (s *share) Set(text string) error {
	number, percent := strings.CutSuffix(text, "%")
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if percent {
		value /= 100
	}
	if inRange := value >= 0 && value <= 1; err != nil || !inRange {
		return errors.New("write a share from 0% to 100%, such as 10%")
	}
	*s = share(value)
	return nil
}
