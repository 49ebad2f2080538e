package console

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/decode"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// The bounds of one monitor.
const (
	monitorRate      = 500 // messages in a second
	maxWaiting       = 1000
	maxWaitingOctets = 1 << 20
	shownOctets      = 4096
	keepAlive        = 15 * time.Second
)

// The sides of the gateway.
const (
	lineSide   = "line"
	uplinkSide = "uplink"
)

// payloadLayers holds the adaptation layers by their SCTP payload protocol identifiers. XOT has none.
var payloadLayers = map[uint32]capture.Layer{0: capture.XOT, 1: capture.IUA, 2: capture.M2UA, 3: capture.M3UA, 4: capture.SUA, 5: capture.M2PA}

// origin is what the messages of a connection have in common.
type origin struct {
	Source string `json:"source"`
	Side   string `json:"side"`
	Remote string `json:"remote,omitempty"`
}

// sighting is a message that waits to be decoded.
type sighting struct {
	capture.Message
	origin   *origin
	outbound bool
}

// monitor copies messages within the loop, for its request's goroutine to decode.
type monitor struct {
	source func(transport.Flow) string

	// The loop has these.
	flows    uint64
	seen     int
	second   time.Time // when the present one began
	inSecond int

	mu      sync.Mutex
	waiting []sighting
	octets  int
	dropped int
}

func (m *monitor) observe(_ time.Time, f transport.Flow) transport.Watcher {
	m.flows++
	id, layer, o := m.flows, payloadLayers[f.Spec.PayloadProtocol], &origin{Source: m.source(f), Side: uplinkSide}
	if layer == capture.XOT || layer == capture.IUA {
		o.Side = lineSide
	}
	if f.Remote.IsValid() {
		o.Remote = f.Remote.String()
	}
	dte := !f.Accepted
	if link := f.Spec.Link; link != nil {
		layer, dte = capture.LAPB, link.DTE
	}
	var gap [2]bool
	return func(now time.Time, outbound bool, _ uint16, message []byte) {
		flow := capture.Flow{ID: id, Side: 1, From: "DCE", To: "DTE"}
		if outbound == dte {
			flow = capture.Flow{ID: id, From: "DTE", To: "DCE"}
		}
		m.seen++
		in := capture.Message{Frame: m.seen, Time: now, Flow: flow, Layer: layer, Data: message, AfterGap: gap[flow.Side]}
		gap[flow.Side] = !m.add(sighting{in, o, outbound})
	}
}

func (m *monitor) add(s sighting) (kept bool) {
	if s.Time.Sub(m.second) >= time.Second {
		m.second, m.inSecond = s.Time, 0
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.inSecond++; m.inSecond > monitorRate || len(m.waiting) == maxWaiting || m.octets+len(s.Data) > maxWaitingOctets {
		m.dropped++
		return false
	}
	s.Data = bytes.Clone(s.Data)
	m.waiting, m.octets = append(m.waiting, s), m.octets+len(s.Data)
	return true
}

// appendEvents decodes what has gathered.
func (m *monitor) appendEvents(b []byte, d *decode.Decoder) []byte {
	m.mu.Lock()
	waiting, dropped := m.waiting, m.dropped
	m.waiting, m.octets, m.dropped = nil, 0, 0
	m.mu.Unlock()
	for i := range waiting {
		event, _ := json.Marshal(waiting[i].decode(d)) // it is all strings and whole numbers
		b = fmt.Appendf(b, "event: message\ndata: %s\n\n", event)
	}
	if dropped > 0 {
		b = fmt.Appendf(b, "event: dropped\ndata: {\"count\":%d}\n\n", dropped)
	}
	return b
}

func (a *API) serveMonitor(w http.ResponseWriter, r *http.Request) error {
	s, err := a.Snapshot()
	if err != nil {
		return err
	}
	var variant *mtp3.Variant
	if v, ok := config.Variants[s.Node.Variant]; ok {
		variant = &v
	}
	m, decoder := &monitor{source: a.cfg.Source}, decode.New(variant, nil)
	stop, err := a.watch(r.URL.Query()["source"], m.observe)
	if err != nil {
		return err
	}
	defer stop()
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // for a proxy
	const comment = ": watching\n\n"
	tick, alive := time.Tick(flushInterval), time.Tick(keepAlive)
	for b := []byte(comment); len(b) == 0 || send(w, b); {
		select {
		case <-tick:
			b = m.appendEvents(b[:0], decoder)
		case <-alive:
			b = append(b[:0], comment...)
		case <-r.Context().Done():
			return nil
		}
	}
	return nil
}

// event is a message as the monitor shows it.
type event struct {
	Seq  int       `json:"seq"`
	Time time.Time `json:"time"`
	origin
	Outbound bool    `json:"outbound"`
	Label    string  `json:"label"`
	Summary  string  `json:"summary"`
	Warning  string  `json:"warning,omitempty"`
	Error    string  `json:"error,omitempty"`
	Length   int     `json:"length"`
	Hex      string  `json:"hex"`
	Layers   []field `json:"layers"`
}

func (s *sighting) decode(d *decode.Decoder) event {
	m := d.Decode(&s.Message)
	return event{
		Seq: s.Frame, Time: s.Time, origin: *s.origin, Outbound: s.outbound, Label: m.Label, Summary: m.Summary, Warning: m.Warning, Error: m.Error,
		Length: len(s.Data), Hex: hex.EncodeToString(s.Data[:min(len(s.Data), shownOctets)]), Layers: fieldsOf(m.Layers),
	}
}

// field is a [decode.Field] with its value as text.
type field struct {
	Name   string  `json:"name"`
	Value  *string `json:"value,omitempty"`
	Note   string  `json:"note,omitempty"`
	Fields []field `json:"fields,omitempty"`
}

func fieldsOf(tree []decode.Field) []field {
	fields := make([]field, len(tree))
	for i, f := range tree {
		fields[i] = field{Name: f.Name, Note: f.Note, Fields: fieldsOf(f.Fields)}
		switch f.Kind {
		case decode.Number:
			fields[i].Value = new(strconv.FormatInt(f.Number, 10))
		case decode.Flag:
			fields[i].Value = new(strconv.FormatBool(f.Number != 0))
		case decode.Text, decode.Octets:
			fields[i].Value = new(f.Text)
		}
	}
	return fields
}
