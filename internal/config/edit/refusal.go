package edit

import (
	"errors"
	"fmt"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/lib/textfile"
)

// Reason is why a save was refused.
type Reason uint8

// The reasons.
const (
	NotEditable Reason = iota // the file or the key cannot be changed from here
	Invalid                   // the result has mistakes
	NoRevision                // the caller did not say what it had seen
	Stale                     // the file has changed since the caller saw it
	Stopping
	Disabled // by http.edit
)

// Refusal is the error of a save.
type Refusal struct {
	Reason  Reason
	Message string
	// Problems are the mistakes of an Invalid result.
	Problems yamldoc.Problems
	// ByHand is what could not be saved, for the user to put there.
	ByHand []Unsaved
}

// Unsaved is text that belongs in a file.
type Unsaved struct {
	File string `json:"file"`
	Text string `json:"text"`
}

func (r *Refusal) Error() string { return r.Message }

func refuse(reason Reason, format string, args ...any) *Refusal {
	return &Refusal{Reason: reason, Message: fmt.Sprintf(format, args...)}
}

// invalid turns a config's mistakes into a Refusal, and nil into nil.
func invalid(err error) error {
	if err == nil {
		return nil
	}
	refused := refuse(Invalid, "%.4000s", err.Error())
	refused.Problems, _ = errors.AsType[yamldoc.Problems](err)
	return refused
}

func unsaved(err error, rewrites []rewrite) error {
	refused := refuse(NotEditable, "%v", err)
	if errors.Is(err, textfile.ErrChanged) {
		refused.Reason = Stale
	}
	for _, r := range rewrites {
		if r.byHand != "" {
			refused.ByHand = append(refused.ByHand, Unsaved{r.Path, r.byHand})
		}
	}
	return refused
}
