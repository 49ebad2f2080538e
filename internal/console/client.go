package console

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"syscall"

	"github.com/spbridge/spbridge/internal/status"
)

// ErrNotRunning is in the error of a Client that finds no gateway.
var ErrNotRunning = errors.New("no gateway is running")

// Client speaks to a gateway through its control socket.
type Client struct{ http http.Client }

// NewClient returns a client of the gateway that has this state_dir.
func NewClient(dir string) *Client {
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		c, err := dialControl(ctx, dir)
		switch {
		case errors.Is(err, fs.ErrPermission):
			err = fmt.Errorf("the control socket in %s is only for the gateway's user and root: %w", dir, fs.ErrPermission)
		case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ECONNREFUSED):
			err = fmt.Errorf("%w with the state_dir %s", ErrNotRunning, dir)
		}
		return c, err
	}
	return &Client{http.Client{Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true, ResponseHeaderTimeout: writeTimeout}}}
}

// do gives read the response, unless that reports an error.
func (c *Client) do(ctx context.Context, method, path string, body []byte, read func(*http.Response) error) error {
	request, err := http.NewRequestWithContext(ctx, method, "http://localhost"+apiRoot+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	response, err := c.http.Do(request)
	if err != nil {
		return errors.Unwrap(err) // the URL would only mislead
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode < http.StatusBadRequest {
		return read(response)
	}
	f := failure{Message: response.Status}
	if json.NewDecoder(response.Body).Decode(&f) == nil && f.Problems != nil {
		return f.Problems
	}
	return &f
}

func fetch[T any](ctx context.Context, c *Client, method, path string) (result T, err error) {
	err = c.do(ctx, method, path, nil, func(r *http.Response) error { return json.NewDecoder(r.Body).Decode(&result) })
	return result, err
}

// Snapshot returns the gateway's state.
func (c *Client) Snapshot(ctx context.Context) (status.Snapshot, error) {
	return fetch[status.Snapshot](ctx, c, http.MethodGet, "/status")
}

// Paths returns those of a terminal.
func (c *Client) Paths(ctx context.Context, terminal string) ([]status.Path, error) {
	return fetch[[]status.Path](ctx, c, http.MethodGet, "/paths?terminal="+url.QueryEscape(terminal))
}

// Reload makes the gateway read its file again. If that has mistakes, the error is config.Problems.
func (c *Client) Reload(ctx context.Context) (Reloaded, error) {
	return fetch[Reloaded](ctx, c, http.MethodPost, "/reload")
}

// Act carries out an action.
func (c *Client) Act(ctx context.Context, a status.Action) error {
	body, err := json.Marshal(action(a))
	if err != nil {
		return err
	}
	return c.do(ctx, http.MethodPost, "/actions", body, func(*http.Response) error { return nil })
}

// Capture gives save the pcapng file as it comes, once the capture has begun, and returns why it ended.
func (c *Client) Capture(ctx context.Context, asked Capture, save func(io.Reader) error) (why string, err error) {
	body, err := json.Marshal(asked)
	if err != nil {
		return "", err
	}
	err = c.do(ctx, http.MethodPost, "/capture", body, func(r *http.Response) error {
		err := save(r.Body)
		why = r.Trailer.Get(endTrailer)
		return err
	})
	return why, err
}
