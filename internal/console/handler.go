package console

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/spbridge/spbridge/internal/config"
)

// handler returns an error only before it has written anything.
type handler func(w http.ResponseWriter, r *http.Request) error

// failure is the body of a response that reports an error.
type failure struct {
	code     int
	Message  string          `json:"error"`
	Problems config.Problems `json:"problems,omitempty"`
}

func (f *failure) Error() string { return f.Message }

func fail(code int, format string, args ...any) error {
	return &failure{code: code, Message: fmt.Sprintf(format, args...)}
}

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	err := h(w, r)
	if err == nil {
		return
	}
	f, ok := errors.AsType[*failure](err)
	if !ok {
		f = &failure{code: http.StatusInternalServerError, Message: err.Error()}
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(f.code)
	_ = json.NewEncoder(w).Encode(f) // the client has gone
}

func noRoute(_ http.ResponseWriter, r *http.Request) error {
	return fail(http.StatusNotFound, "there is nothing to %s at this path", r.Method)
}

func reply[T any](w http.ResponseWriter, body T) error {
	b, err := json.Marshal(body)
	if err == nil {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(append(b, '\n')) // the client has gone
	}
	return err
}

// readBody leaves body as it is if the request has none.
func readBody[T any](r *http.Request, body *T) error {
	content, err := io.ReadAll(r.Body) // to its end, after which the server notices a client that leaves
	if err != nil {
		return fail(http.StatusBadRequest, "the body cannot be read: %v", err)
	}
	if len(content) == 0 {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(content))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(body); err != nil {
		return fail(http.StatusBadRequest, "the body is not the JSON that is expected: %v", err)
	}
	return nil
}

// slots bounds how many do something at once.
type slots chan struct{}

func (s slots) limit(what string, h handler) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		select {
		case s <- struct{}{}:
			defer func() { <-s }()
			return h(w, r)
		default:
			return fail(http.StatusTooManyRequests, "%d %s are running already; try again later", cap(s), what)
		}
	}
}

// orEmpty makes a list [] in JSON, and not null.
func orEmpty[S ~[]E, E any](s S) S {
	if s == nil {
		return S{}
	}
	return s
}
