package console

import (
	"net/http"
	"runtime"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/spbridge/spbridge/internal/status"
)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("spbridge_"+name, help, labels, nil)
}

// The names are a promise.
var (
	buildMetric       = describe("build_info", "The version that runs.", "version", "goversion")
	startMetric       = describe("start_time_seconds", "When the gateway started, in Unix time.")
	readyMetric       = describe("ready", "Whether an order that came now could be served.")
	healthMetric      = describe("health", "Whether the gateway as a whole has this health.", "health")
	stateMetric       = describe("state", "Whether a part has this health.", "kind", "name", "health")
	sinceMetric       = describe("state_since_seconds", "When a part entered its state, in Unix time.", "kind", "name")
	alarmMetric       = describe("alarm", "An alarm that is raised.", "alarm", "peer")
	alarmsMetric      = describe("alarms", "How many alarms are raised.")
	callsMetric       = describe("calls", "A terminal's calls and permanent circuits.", "terminal")
	openMetric        = describe("open_transactions", "Transactions that have no outcome yet.")
	transactionMetric = describe("transactions_total", "Transactions that have ended.", "terminal", "outcome")
	failureMetric     = describe("transaction_failures_total", "Transactions that have failed.", "terminal")
	repeatMetric      = describe("retransmissions_total", "Requests that were retransmitted.", "terminal")
	latencyMetric     = describe("transaction_duration_seconds", "The time from a request to its outcome.")
	eventMetric       = describe("events_total", "Drops, refusals, faults and other events, by cause.", "peer", "event", "detail")
)

func (a *API) metrics() handler {
	process := prometheus.NewRegistry()
	process.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return func(w http.ResponseWriter, r *http.Request) error {
		s, err := a.Snapshot()
		if err != nil {
			return err
		}
		gateway := prometheus.NewRegistry()
		if err := gateway.Register(collector{s}); err != nil {
			return err
		}
		options := promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError} // two alarms may have the same labels
		promhttp.HandlerFor(prometheus.Gatherers{process, gateway}, options).ServeHTTP(w, r)
		return nil
	}
}

// collector gives the metrics of one snapshot.
type collector struct{ *status.Snapshot }

func (collector) Describe(chan<- *prometheus.Desc) {}

func (s collector) Collect(metrics chan<- prometheus.Metric) {
	out := samples(metrics)
	out.gauge(buildMetric, 1, s.Version, runtime.Version())
	out.gauge(startMetric, float64(s.Started.Unix()))
	out.gauge(readyMetric, truth(s.Ready))
	out.gauge(openMetric, float64(s.Open))
	out.gauge(alarmsMetric, float64(len(s.Alarms)))
	out.latency(&s.Latency)
	for _, h := range []status.Health{status.OK, status.Degraded, status.Down} {
		out.gauge(healthMetric, truth(s.Health == h), string(h))
	}
	for _, alarm := range s.Alarms {
		out.gauge(alarmMetric, 1, alarm.Name, alarm.Peer)
	}
	for _, l := range s.Lines {
		out.state("line", l.Name, l.Condition)
	}
	for i := range s.Terminals {
		out.terminal(&s.Terminals[i])
	}
	for _, u := range s.Uplinks {
		out.state("uplink", u.Name, u.Condition)
	}
	for _, p := range s.ServicePoints {
		out.state("service_point", p.Name, p.Condition)
	}
	out.state("journal", "journal", s.Journal)
	for _, c := range s.Counters {
		out.counter(eventMetric, c.Total, c.Peer, c.Event, c.Detail)
	}
}

type samples chan<- prometheus.Metric

func (out samples) add(d *prometheus.Desc, kind prometheus.ValueType, value float64, labels []string) {
	for i := range labels {
		labels[i] = strings.ToValidUTF8(labels[i], "\uFFFD")
	}
	out <- prometheus.MustNewConstMetric(d, kind, value, labels...)
}

func (out samples) gauge(d *prometheus.Desc, value float64, labels ...string) {
	out.add(d, prometheus.GaugeValue, value, labels)
}

func (out samples) counter(d *prometheus.Desc, value uint64, labels ...string) {
	out.add(d, prometheus.CounterValue, float64(value), labels)
}

func (out samples) state(kind, name string, c status.Condition) {
	for _, h := range []status.Health{status.OK, status.Idle, status.Degraded, status.Down, status.Blocked} {
		out.gauge(stateMetric, truth(c.Health == h), kind, name, string(h))
	}
	if !c.Since.IsZero() {
		out.gauge(sinceMetric, float64(c.Since.Unix()), kind, name)
	}
}

func (out samples) terminal(t *status.Terminal) {
	out.state("terminal", t.Name, t.Condition)
	out.gauge(callsMetric, float64(len(t.Calls)), t.Name)
	out.counter(failureMetric, t.Failures, t.Name)
	out.counter(repeatMetric, t.Retransmissions, t.Name)
	for outcome, n := range t.Transactions {
		out.counter(transactionMetric, n, t.Name, outcome)
	}
}

func (out samples) latency(h *status.Histogram) {
	var count uint64
	buckets := map[float64]uint64{}
	for i, n := range h.Counts {
		if count += n; i < len(status.Bounds) {
			buckets[status.Bounds[i]] = count
		}
	}
	out <- prometheus.MustNewConstHistogram(latencyMetric, count, h.Sum, buckets)
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
