package console

import (
	"context"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/spbridge/spbridge/internal/status"
)

const (
	historyStep = 2 * time.Second
	maxPoints   = int(time.Hour / historyStep)
)

// point is one step of the history. Rates are per second, and latencies in seconds.
type point struct {
	Time     time.Time `json:"time"`
	Rate     float64   `json:"rate"`
	Failures float64   `json:"failures"`
	Open     int       `json:"open"`
	P50      float64   `json:"p50,omitzero"`
	P95      float64   `json:"p95,omitzero"`
	P99      float64   `json:"p99,omitzero"`
}

type history struct {
	mu     sync.Mutex
	points []point
	last   status.Pulse
}

func (a *API) keepHistory(ctx context.Context) {
	for tick := time.Tick(historyStep); ; {
		if p, err := a.Pulse(); err == nil {
			a.history.add(p)
		}
		select {
		case <-tick:
		case <-ctx.Done():
			return
		}
	}
}

func (h *history) add(p status.Pulse) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if seconds := p.Time.Sub(h.last.Time).Seconds(); !h.last.Time.IsZero() && seconds > 0 {
		var took status.Histogram
		for i, n := range p.Latency.Counts {
			took.Counts[i] = n - h.last.Latency.Counts[i]
		}
		h.points = append(h.points[max(len(h.points)+1-maxPoints, 0):], point{
			Time: p.Time, Rate: float64(took.Total()) / seconds, Failures: float64(p.Failures-h.last.Failures) / seconds, Open: p.Open,
			P50: quantile(&took, .5), P95: quantile(&took, .95), P99: quantile(&took, .99),
		})
	}
	h.last = p
}

// quantile interpolates within a bucket, as Prometheus does. It is zero for an empty histogram.
func quantile(h *status.Histogram, q float64) float64 {
	total := h.Total()
	if total == 0 {
		return 0
	}
	rank, lower := q*float64(total), 0.0
	for i, upper := range status.Bounds {
		n := float64(h.Counts[i])
		if rank <= n {
			return lower + (upper-lower)*rank/n
		}
		rank, lower = rank-n, upper
	}
	return lower
}

func (h *history) serve(w http.ResponseWriter, r *http.Request) error {
	var since time.Time
	if err := one(r.URL.Query(), "since", &since, parseTime); err != nil {
		return err
	}
	h.mu.Lock()
	points := slices.DeleteFunc(slices.Clone(h.points), func(p point) bool { return !p.Time.After(since) })
	h.mu.Unlock()
	return reply(w, struct {
		Step   float64 `json:"step_seconds"`
		Points []point `json:"points"`
	}{historyStep.Seconds(), orEmpty(points)})
}
