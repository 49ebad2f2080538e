package bench

import (
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"text/tabwriter"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// Result is what was measured.
type Result struct {
	System    string `json:"system"`
	CPUs      int    `json:"cpus"`
	Transport string `json:"transport"`
	Checked   int    `json:"responses_checked"`

	RoundTripRatio float64 `json:"round_trip_ratio"` // of the medians
	RoundTrip      Latency `json:"round_trip"`
	Relay          Latency `json:"relay_round_trip"`

	TPS     float64 `json:"tps"`
	Latency Latency `json:"latency"`

	TPSJournal      float64 `json:"tps_journal"`
	LatencyJournal  Latency `json:"latency_journal"`
	JournalInMemory bool    `json:"journal_in_memory"` // so it was not durable

	Crowd Crowd `json:"crowd"`
}

// Latency is from a request's being given to its terminal until its response is there.
type Latency struct {
	P50 float64 `json:"p50_us"`
	P99 float64 `json:"p99_us"`
}

// Crowd is what the gateway's process uses with many terminals.
type Crowd struct {
	Terminals int     `json:"terminals"`
	Memory    float64 `json:"peak_memory_mb"`
	IdleCPU   float64 `json:"idle_cpu_percent"` // of one core
	CPUAll    float64 `json:"cpu_per_order_us"`
	Few       int     `json:"few_terminals"`
	CPUFew    float64 `json:"cpu_per_order_few_us"`
}

func newResult(o Options) Result {
	return Result{System: runtime.GOOS + "/" + runtime.GOARCH, CPUs: runtime.NumCPU(), Transport: o.Transport.String()}
}

// Print writes the result as a table.
func (r *Result) Print(w io.Writer) error {
	p, table, c := message.NewPrinter(language.English), tabwriter.NewWriter(w, 0, 0, 3, ' ', 0), r.Crowd
	row := func(name, figure string, l Latency) {
		_, _ = p.Fprintf(table, "%s\t%s\t%.0f µs\t%.0f µs\n", name, figure, l.P50, l.P99)
	}
	_, _ = fmt.Fprintln(table, "MEASUREMENT\tRESULT\tP50\tP99")
	row("Bare TCP relay", "", r.Relay)
	row("One order at a time", p.Sprintf("%.2f times the relay", r.RoundTripRatio), r.RoundTrip)
	row("Journal off", p.Sprintf("%.0f orders a second", r.TPS), r.Latency)
	row("Journal on", p.Sprintf("%.0f orders a second", r.TPSJournal), r.LatencyJournal)
	if c.Memory > 0 {
		_, _ = p.Fprintf(table, "\n%d terminals took at most %.0f MB, and %.1f%% of a core while idle.\n", c.Terminals, c.Memory, c.IdleCPU)
		_, _ = p.Fprintf(table, "An order took %.1f µs of CPU with all of them, and %.1f µs with %d.\n", c.CPUAll, c.CPUFew, c.Few)
	}
	_, _ = p.Fprintf(table, "All %d responses were right. The uplink was M3UA over %s, on %s with %d CPUs.\n", r.Checked, r.Transport, r.System, r.CPUs)
	if r.JournalInMemory {
		_, _ = fmt.Fprintln(table, "The journal's folder is in memory, so it was not durable. Name one on a disk with --dir.")
	}
	return table.Flush()
}

// samples are the times that exchanges took. There is at least one.
type samples []time.Duration

func (s samples) latency() Latency {
	slices.Sort(s)
	return Latency{P50: microseconds(s[len(s)/2]), P99: microseconds(s[len(s)*99/100])}
}

func microseconds(d time.Duration) float64 { return round(float64(d)/float64(time.Microsecond), 1) }

func round(x float64, places int) float64 {
	return math.Round(x*math.Pow10(places)) / math.Pow10(places)
}
