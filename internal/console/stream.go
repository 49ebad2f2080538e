package console

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/trace"
	"github.com/spbridge/spbridge/internal/transport"
)

// The bounds of a capture.
const (
	MaxCaptureSeconds   = 300
	MaxCaptureMegabytes = 64

	defaultCaptureSeconds   = 10
	defaultCaptureMegabytes = 16
)

const (
	// flushInterval is how often a stream sends what has gathered.
	flushInterval = 100 * time.Millisecond
	// endTrailer says why a capture ended.
	endTrailer = "Capture-Ended"
)

// Capture asks for a capture. What is zero has a default.
type Capture struct {
	Seconds   float64  `json:"seconds,omitzero"`
	Megabytes int      `json:"megabytes,omitzero"`
	Sources   []string `json:"source,omitempty"` // lines and uplinks
}

// watch shows observe the connections of these lines and uplinks, or of all, until stop is called.
func (a *API) watch(sources []string, observe transport.Observer) (stop func(), err error) {
	s, err := a.Snapshot()
	if err != nil {
		return nil, err
	}
	for _, name := range sources {
		if !slices.ContainsFunc(s.Lines, func(l status.Line) bool { return l.Name == name }) &&
			!slices.ContainsFunc(s.Uplinks, func(u status.Uplink) bool { return u.Name == name }) {
			return nil, fail(http.StatusNotFound, "there is no line or uplink %.80q", name)
		}
	}
	var detach func()
	err = a.turn(func(time.Time) {
		detach = a.cfg.Taps.Attach(func(now time.Time, f transport.Flow) transport.Watcher {
			if len(sources) > 0 && !slices.Contains(sources, a.cfg.Source(f)) {
				return nil
			}
			return observe(now, f)
		})
	})
	return func() { a.cfg.Loop.Do(func(time.Time) { detach() }) }, err // it must happen, however late
}

// send writes part of a stream, and reports whether the client has taken it in time.
func send(w http.ResponseWriter, b []byte) bool {
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(writeTimeout)) // a broken connection fails the write too
	_, err := w.Write(b)
	return err == nil && control.Flush() == nil
}

func (a *API) serveCapture(w http.ResponseWriter, r *http.Request) error {
	var asked Capture
	if err := readBody(r, &asked); err != nil {
		return err
	}
	seconds, megabytes := cmp.Or(asked.Seconds, defaultCaptureSeconds), cmp.Or(asked.Megabytes, defaultCaptureMegabytes)
	if seconds < 0 || seconds > MaxCaptureSeconds || megabytes < 0 || megabytes > MaxCaptureMegabytes {
		return fail(http.StatusBadRequest, "a capture takes up to %d seconds and %d megabytes", MaxCaptureSeconds, MaxCaptureMegabytes)
	}
	c, err := trace.NewCapture(megabytes<<20, a.cfg.Log.Logger)
	if err != nil {
		return err
	}
	stop, err := a.watch(asked.Sources, c.Observe)
	if err != nil {
		return err
	}
	defer stop()
	a.cfg.Log.Info("action", "verb", "capture", "seconds", seconds, "megabytes", megabytes, "by", who(r))
	w.Header().Set("Content-Type", "application/x-pcapng")
	w.Header().Set("Content-Disposition", time.Now().Format(`attachment; filename="spbridge-20060102-150405.pcapng"`))
	w.Header().Set("Trailer", endTrailer)

	end, tick := time.After(time.Duration(seconds*float64(time.Second))), time.Tick(flushInterval)
	for why := ""; ; {
		blocks, full := c.Take()
		if full {
			why = "the size was reached"
		}
		if !send(w, blocks) || why != "" {
			w.Header().Set(endTrailer, why)
			return nil
		}
		select {
		case <-tick:
		case <-end:
			why = "the time was up"
		case <-r.Context().Done():
			why = "the gateway ended it"
		}
	}
}
