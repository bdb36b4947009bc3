package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"iogateway/internal/config/edit"
	"iogateway/internal/lib/textfile"
)

const (
	maxBody = 2 << 20 // the largest program, with room for JSON's escapes
	maxForm = 4 << 10 // any other request
)

// refusal is an error with its HTTP status, and the body that tells of it.
type refusal struct {
	status  int
	Message string `json:"error"`
	// Faults are the mistakes of a program, with their places.
	Faults []faultView `json:"errors,omitempty"`
	// Copy is what could not be saved, for the user to put there by hand.
	Copy []edit.Unsaved `json:"copy,omitempty"`
}

func (r *refusal) Error() string { return r.Message }

func refuse(status int, format string, args ...any) *refusal {
	return &refusal{status: status, Message: fmt.Sprintf(format, args...)}
}

var saveStatus = map[edit.Reason]int{
	edit.NotEditable: http.StatusConflict,
	edit.Invalid:     http.StatusUnprocessableEntity,
	edit.NoRevision:  http.StatusPreconditionRequired,
	edit.Stale:       http.StatusPreconditionFailed,
	edit.Disabled:    http.StatusForbidden,
	edit.Stopping:    http.StatusServiceUnavailable,
}

// handler answers a request, or returns an error before it has written anything.
type handler func(http.ResponseWriter, *http.Request) error

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	err := h(w, r)
	if err == nil {
		return
	}
	refused, ok := errors.AsType[*refusal](err)
	if unsaved, isSave := errors.AsType[*edit.Refusal](err); isSave {
		refused = &refusal{status: saveStatus[unsaved.Reason], Message: unsaved.Message, Copy: unsaved.ByHand}
	} else if !ok {
		refused = refuse(http.StatusInternalServerError, "%v", err)
	}
	_ = replyWith(w, refused.status, refused) // strings always encode
}

func reply(w http.ResponseWriter, body any) error { return replyWith(w, http.StatusOK, body) }

func replyWith(w http.ResponseWriter, status int, body any) error {
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	send(w, status, "application/json", append(text, '\n'))
	return nil
}

func send(w http.ResponseWriter, status int, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.WriteHeader(status)
	_, _ = w.Write(body) // there is nobody left to tell
}

// scalar is a value as the config would hold it. It may be sent as a JSON string, number or boolean; null is "".
type scalar string

func (s *scalar) UnmarshalJSON(text []byte) error {
	if bytes.ContainsAny(text[:1], `"{[n`) {
		return json.Unmarshal(text, (*string)(s))
	}
	*s = scalar(text)
	return nil
}

func (s scalar) String() string { return strings.TrimSpace(string(s)) }

func readBody(w http.ResponseWriter, r *http.Request, limit int) ([]byte, error) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, int64(limit)))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, refuse(http.StatusRequestEntityTooLarge, "the request is past the limit of %s", textfile.Size(limit))
	} else if err != nil {
		return nil, refuse(http.StatusBadRequest, "the request cannot be read: %v", err)
	}
	return body, nil
}

// readJSON reads an object, which may be left out. A misspelt key is an error.
func readJSON[T any](w http.ResponseWriter, r *http.Request, limit int) (value T, err error) {
	body, err := readBody(w, r, limit)
	if body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF"))); len(body) == 0 {
		return value, err
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(&value); err == nil && decoder.InputOffset() < int64(len(body)) {
		err = errors.New("more follows the object")
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
		err = fmt.Errorf("%s cannot be a JSON %s", wrong.Field, wrong.Value)
	}
	if err != nil {
		return value, refuse(http.StatusBadRequest, "the body is not the JSON object that docs/reference/api.md describes: %.200s", err.Error())
	}
	return value, nil
}
