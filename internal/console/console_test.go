package console

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/decode"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/journal/sqlite"
	"github.com/spbridge/spbridge/internal/status"
	"github.com/spbridge/spbridge/internal/transport"
)

func TestWrongRequestsAreExplained(t *testing.T) {
	r := newRig(t, config.Console{})
	r.expect(404, `terminal \"osaka\": not found`, "GET /api/v1/paths?terminal=osaka")
	r.expect(404, "not found", `POST /api/v1/actions {"verb":"block-terminal","name":"osaka"}`)
	r.expect(400, "no verb", `POST /api/v1/actions {"verb":"start"}`)
	r.expect(400, "unknown field", `POST /api/v1/actions {"verb":"reset-paths","terminal":"tokyo"}`)
	r.expect(422, `"problems":[{"file":"f","line":3,"message":"wrong"}]`, "POST /api/v1/reload")
	r.expect(400, "up to 300 seconds", `POST /api/v1/capture {"seconds":301}`)
	r.expect(400, "64 megabytes", `POST /api/v1/capture {"megabytes":-1}`)
	r.expect(404, "no line or uplink", "GET /api/v1/monitor?source=tokyo")
	r.expect(404, "the journal is off", "GET /api/v1/journal")
	r.expect(400, "from 1 to 500", "GET /api/v1/journal?limit=501")
	r.expect(400, `did you mean \"result\"`, "GET /api/v1/journal?outcome=reslt")
	r.expect(400, "since: use a time", "GET /api/v1/history?since=noon")
	if body := r.expect(200, `"uplinks":[]`, "GET /api/v1/status").Body.String(); strings.Contains(body, "null") {
		t.Error(body)
	}
}

func TestAStuckLoopFailsTheProbesAndDoesNothingLater(t *testing.T) {
	t.Parallel()
	r := newRig(t, config.Console{})
	r.cfg.Loop.Do(func(time.Time) {
		acted := make(chan struct{})
		go func() {
			r.expect(503, "stuck", block)
			close(acted)
		}()
		r.expect(503, "stuck", "GET /healthz")
		<-acted
	})
	if r.expect(200, "ok", "GET /healthz"); r.acted != nil {
		t.Errorf("did %v, which was reported as failed", r.acted)
	}
}

func TestStreamsAreFew(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, config.Console{})
		for range maxCaptures {
			go r.expect(200, "\x0A\x0D\x0D\x0A", "POST /api/v1/capture")
		}
		synctest.Wait()
		r.expect(429, "2 captures are running", "POST /api/v1/capture")
		time.Sleep((defaultCaptureSeconds + 1) * time.Second)
		r.expect(200, "", "POST /api/v1/capture")
	})
}

func TestMetrics(t *testing.T) {
	body := newRig(t, config.Console{}).expect(200, "go_goroutines", "GET /metrics").Body.String()
	for line := range strings.Lines(`ready 0
health{health="degraded"} 1
alarm{alarm="uplink down",peer="stp"} 1
state{health="idle",kind="line",name="xot"} 1
state{health="ok",kind="line",name="xot"} 0
transactions_total{outcome="result",terminal="tokyo"} 7
transaction_failures_total{terminal="tokyo"} 2
retransmissions_total{terminal="tokyo"} 1
transaction_duration_seconds_bucket{le="0.0025"} 0
transaction_duration_seconds_bucket{le="30"} 1
transaction_duration_seconds_count 2
events_total{detail="x25: �",event="bad input",peer="xot"} 4
`) {
		if !strings.Contains(body, "\nspbridge_"+line) {
			t.Errorf("%q is missing", line)
		}
	}
}

func TestHistoryShowsEachStepAlone(t *testing.T) {
	var h history
	s := status.Pulse{Time: time.Unix(0, 0), Failures: 1}
	s.Latency.Add(time.Minute)
	h.add(s)
	s.Time, s.Failures = time.Unix(2, 0), 5
	s.Latency.Counts[4] += 100 // from 5 to 10 ms
	h.add(s)
	s.Time = time.Unix(4, 0)
	h.add(s)
	if p := h.points[0]; p.Rate != 50 || p.Failures != 2 || math.Abs(p.P50-.0075) > 1e-9 || math.Abs(p.P99-.00995) > 1e-9 {
		t.Errorf("got %+v", p)
	}
	if p := h.points[1]; p != (point{Time: s.Time}) {
		t.Errorf("got %+v", p)
	}
}

func TestTheMonitorDecodesAndSaysWhatItDrops(t *testing.T) {
	m, now := &monitor{source: func(transport.Flow) string { return "xot" }}, time.Unix(0, 0)
	watch, d := m.observe(now, transport.Flow{Accepted: true}), decode.New(nil, nil)
	for range monitorRate + 7 {
		rr := []byte{0, 0, 0, 3, 0x10, 0x01, 0x41}
		watch(now, true, 0, rr)
		clear(rr)
	}
	events := string(m.appendEvents(nil, d))
	for text, n := range map[string]int{
		`"source":"xot","side":"line","outbound":true`: monitorRate, `"hex":"00000003100141"`: monitorRate,
		`{"name":"pr","value":"2"}`: monitorRate, "event: dropped\ndata: {\"count\":7}\n\n": 1,
	} {
		if got := strings.Count(events, text); got != n {
			t.Errorf("got %d of %s in %.600s", got, text, events)
		}
	}
	for i := range 2 * maxWaiting { // to a client that has stopped reading
		watch(now.Add(time.Duration(i)*time.Second), false, 0, make([]byte, 4096))
	}
	if m.octets != maxWaitingOctets || len(m.waiting)+m.dropped != 2*maxWaiting {
		t.Errorf("%d octets wait, and %d messages were dropped", m.octets, m.dropped)
	}
}

func TestJournalSearchAndLadders(t *testing.T) {
	r, at := newRig(t, config.Console{}), time.Date(2026, 4, 1, 0, 0, 0, 0, time.UTC)
	r.cfg.Journal = t.TempDir()
	store, err := sqlite.Open(sqlite.Config{Dir: r.cfg.Journal})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = store.Close() }()
	entries := []journal.Entry{
		{Type: appath.CRAT, Request: make([]byte, 300), TransactionID: "0000002a", Outcome: "result", Answered: true},
		{Type: appath.DGET, Request: []byte("0312"), TransactionID: "0000002b", Outcome: "unavailable", InDoubt: true},
		{Type: appath.STUS, Outcome: "local", Answered: true},
		{Type: appath.MDFY, Inbound: true, Outcome: "result", Answered: true},
	}
	for i := range entries {
		entries[i].ID, entries[i].Peer, entries[i].Started = int64(i+1), "tokyo", at.Add(time.Duration(min(i, 2))*time.Second)
	}
	if err := store.Commit(at, &journal.Batch{Begun: entries}); err != nil {
		t.Fatal(err)
	}
	for query, want := range map[string]string{
		"type=&limit=4": "[{4} {3} {2} {1}] false", "limit=2": "[{4} {3}] true", "until=2026-04-01T00:00:02Z": "[{2} {1}] false",
		"in_doubt=true": "[{2}] false", "contains=031": "[{2}] false", "type=crat&type=stus": "[{3} {1}] false", "terminal=osaka": "[] false",
		"limit=1&before=4": "[{3}] true", "limit=2&before=3": "[{2} {1}] false", "before=1": "[] false", // 3 and 4 are of one instant
		"before=4&since=2026-04-01T00:00:01Z": "[{3} {2}] false",
	} {
		var page struct {
			Entries []struct{ ID int }
			More    bool
		}
		_ = json.Unmarshal(r.expect(200, "", "GET /api/v1/journal?"+query).Body.Bytes(), &page)
		if got := fmt.Sprint(page.Entries, page.More); got != want {
			t.Errorf("%s: got %s, want %s", query, got, want)
		}
	}
	r.expect(200, `"request":"`+strings.Repeat("00", listedOctets)+`"`, "GET /api/v1/journal")
	r.expect(200, `"request":"`+strings.Repeat("00", 300)+`"`, "GET /api/v1/journal/1")
	r.expect(400, "a number from 1", "GET /api/v1/journal?before=0")
	r.expect(404, "no entry 5", "GET /api/v1/journal/5")
	for i, want := range []string{
		"[{line false CRAT} {uplink true Begin, Invoke} {uplink false Return Result} {line true RESN2}]",
		"[{line false DGET} {uplink true Begin, Invoke}]",
		"[{line false STUS} {line true RESN2}]",
		"[{uplink false Begin, Invoke} {line true MDFY} {line false RESN2}]",
	} {
		var ladder struct {
			Steps []struct {
				Side     string
				Outbound bool
				Label    string
			}
		}
		_ = json.Unmarshal(r.expect(200, `"name":"appath"`, fmt.Sprint("GET /api/v1/journal/", i+1)).Body.Bytes(), &ladder)
		if got := fmt.Sprint(ladder.Steps); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func FuzzRequests(f *testing.F) {
	f.Add("terminal=a&type=CRAT&contains_hex=00&since=2026-04-01T00:00:00Z&limit=3", `{"verb":"clear-call","call":1}`)
	f.Fuzz(func(t *testing.T, query, body string) {
		r := newRig(t, config.Console{})
		for method, path := range map[string]string{http.MethodGet: "/journal", http.MethodPost: "/actions"} {
			q, w := httptest.NewRequestWithContext(t.Context(), method, "http://localhost"+apiRoot+path, strings.NewReader(body)), httptest.NewRecorder()
			q.URL.RawQuery = query
			if r.guard.ServeHTTP(w, q); w.Code >= 500 || w.Body.Len() > 0 && !json.Valid(w.Body.Bytes()) {
				t.Errorf("got %d %s", w.Code, w.Body)
			}
		}
	})
}
