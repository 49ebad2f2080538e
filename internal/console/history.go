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

type totals struct{ all, failed uint64 }

type history struct {
	mu     sync.Mutex
	points []point

	// At the last step.
	time    time.Time
	totals  map[string]totals // by terminal, as a reload may take one away
	latency status.Histogram
}

func (a *API) keepHistory(ctx context.Context) {
	for tick := time.Tick(historyStep); ; {
		if s, err := a.Snapshot(); err == nil {
			a.history.add(s)
		}
		select {
		case <-tick:
		case <-ctx.Done():
			return
		}
	}
}

func (h *history) add(s *status.Snapshot) {
	h.mu.Lock()
	defer h.mu.Unlock()
	var step totals
	current := make(map[string]totals, len(s.Terminals))
	for i := range s.Terminals {
		t := &s.Terminals[i]
		now, before := totals{failed: t.Failures}, h.totals[t.Name]
		for _, n := range t.Transactions {
			now.all += n
		}
		current[t.Name] = now
		step.all += growth(before.all, now.all)
		step.failed += growth(before.failed, now.failed)
	}
	if seconds := s.Time.Sub(h.time).Seconds(); !h.time.IsZero() && seconds > 0 {
		var took status.Histogram
		for i, n := range s.Latency.Counts {
			took.Counts[i] = growth(h.latency.Counts[i], n)
		}
		h.points = append(h.points[max(len(h.points)+1-maxPoints, 0):], point{
			Time: s.Time, Rate: float64(step.all) / seconds, Failures: float64(step.failed) / seconds, Open: s.Open,
			P50: quantile(&took, .5), P95: quantile(&took, .95), P99: quantile(&took, .99),
		})
	}
	h.time, h.totals, h.latency = s.Time, current, s.Latency
}

// growth takes a counter that has fallen to have started again.
func growth(before, now uint64) uint64 {
	if now < before {
		return now
	}
	return now - before
}

// quantile interpolates within a bucket, as Prometheus does. It is zero for an empty histogram.
func quantile(h *status.Histogram, q float64) float64 {
	var total uint64
	for _, n := range h.Counts {
		total += n
	}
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
