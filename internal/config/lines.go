package config

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"time"

	"github.com/spbridge/spbridge/devices"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/x25"
	"github.com/spbridge/spbridge/x25/lapb"
)

// Parities holds the parities by the names that users give them.
var Parities = map[string]devices.Parity{"none": devices.NoParity, "odd": devices.OddParity, "even": devices.EvenParity}

var (
	roles  = map[string]bool{"dce": false, "dte": true}
	modulo = numberOf(map[string]bool{"8": false, "128": true})
)

// numberOf is oneOf for choices that are numbers.
func numberOf[T any](choices map[string]T) parser[T] {
	return digits(func(s string) (T, error) { return oneOf(choices)(s) })
}

func (r *reader) readLines() {
	tables := r.root.each("line")
	for _, t := range tables {
		name := readName(t, r.lines)
		var kind line.Type
		var terminal bool
		if !set(t, "type", &kind, oneOf(line.Types)) && t.has("type") {
			t.asked = slices.Collect(maps.Keys(t.values)) // which of them belong here cannot be told
			continue
		}
		if kind == line.XOT {
			terminal = t.has("connect")
		} else {
			set(t, "role", &terminal, oneOf(roles))
		}
		l := line.Defaults(kind, terminal)
		l.Name = name
		readPacketLayer(t, &l)
		r.readCarrier(t, &l)
		if kind != line.XOT {
			readChannels(t, &l)
		}
		if kind == line.IUA {
			checkFrameSize(t, &l)
		} else if kind != line.XOT {
			readLink(t, &l)
		}
		r.Lines = append(r.Lines, l)
	}
	if tables == nil {
		r.root.warn("line", "there is no [[line]], so no terminal can call")
	}
}

const (
	packetHeader       = 4
	standardPacketSize = 128 // which a caller can always have
)

func (r *reader) readCarrier(t *table, l *line.Config) {
	for name, kind := range line.Types {
		if kind == l.Type {
			t.header = fmt.Sprintf("a [[line]] of type %q", name)
		}
	}
	switch l.Type {
	case line.XOT:
		if !t.has("connect") {
			l.Listen = "127.0.0.1:1998"
		}
		r.readSocket(t, l)
		set(t, "call_timeout", &l.CallTimeout, duration(10*time.Millisecond, time.Hour))
		set(t, "max_pending", &l.MaxPending, integer(1, maxCount))
	case line.SerialTCP:
		if !t.has("listen") {
			t.require("connect", `"192.0.2.5:4001", or listen = ... if the terminal server connects`)
		}
		r.readSocket(t, l)
	case line.IUA:
		r.readBackhaul(t, l)
	case line.Serial:
		t.require("device", `"/dev/ttyUSB0"`)
		r.readDevice(t, l)
		set(t, "parity", &l.Port.Parity, oneOf(Parities))
		set(t, "stop_bits", &l.Port.TwoStopBits, numberOf(map[string]bool{"1": false, "2": true}))
		set(t, "rts_cts", &l.Port.RTSCTS, boolean)
	case line.Sync:
		if r.readDevice(t, l); set(t, "interface", &l.Interface, text(parseName)) {
			r.claimDevice(t, "interface", l.Interface)
		}
		if t.has("device") == t.has("interface") || t.has("interface") && l.Port.CarrierDetect {
			t.mistake("device", `give a tty as device = "/dev/ttySLG0", with carrier_detect if you like, or else interface = "hdlc0"`)
		}
	}
}

func (r *reader) readSocket(t *table, l *line.Config) {
	set(t, "connect", &l.Connect, text(parsePeerAddress))
	if set(t, "listen", &l.Listen, text(parseListenAddress)) || l.Listen != "" && !t.has("listen") {
		r.claim(t, transport.TCP, l.Listen)
	}
	l.Allow = list(t, "allow", text(parseNetwork))
	if t.has("connect") && (t.has("listen") || t.has("allow")) {
		t.mistake("connect", "a line that connects has no listen and no allow; remove those, or this")
	}
}

func (r *reader) readDevice(t *table, l *line.Config) {
	if set(t, "device", &l.Port.Path, r.device) {
		r.claimDevice(t, "device", l.Port.Path)
	}
	set(t, "carrier_detect", &l.Port.CarrierDetect, boolean)
}

// device reads a path, or the name of a port on Windows.
func (r *reader) device(v any) (string, error) {
	if name, _ := v.(string); runtime.GOOS == "windows" && name != "" {
		return name, nil
	}
	return r.path(v)
}

func (r *reader) claimDevice(t *table, key, name string) {
	if owner := r.listeners[key+" "+name]; owner != "" {
		t.mistake(key, "%s has %s already; a device carries one line", owner, name)
	}
	r.listeners[key+" "+name] = t.label
}

func readLink(t *table, l *line.Config) {
	set(t, "baud", &l.Port.Baud, integer(50, 12_000_000))
	readLAPB(t.sub("lapb"), &l.LAPB, max(l.Profile.PacketSize, l.Profile.DefaultPacketSize, standardPacketSize))
	if data := l.Profile.Data.After; data > 0 && data < 2*l.T1() {
		t.warn("baud", `packets can wait longer on this line than timers.data, %v, allows; set timers = { data = "%ds" }`, data, 2*l.T1()/time.Second+1)
	}
}

func readLAPB(t *table, o *lapb.Options, packetSize int) {
	set(t, "modulo", &o.Extended, modulo)
	set(t, "t1", &o.T1, duration(10*time.Millisecond, 10*time.Minute))
	set(t, "t2", &o.T2, duration(time.Millisecond, time.Minute))
	set(t, "t3", &o.T3, duration(100*time.Millisecond, time.Hour))
	set(t, "n1", &o.N1, integer(packetSize+packetHeader, x25.MaxPacket))
	set(t, "n2", &o.N2, integer(1, 255))
	set(t, "k", &o.K, window(o.Extended))
	if d := o.WithDefaults(); d.T2 >= d.T1 {
		t.mistake("t2", "%v is not below t1, %v, so frames would be polled for needlessly; lower t2 or raise t1", d.T2, d.T1)
	}
}

// warnOfOpenLines needs the terminals, as their own limits can make up for a line's.
func (r *reader) warnOfOpenLines() {
	unlimited := slices.ContainsFunc(r.Terminals, func(t Terminal) bool { return t.Allow == nil })
	for _, l := range r.Lines {
		if t := r.lines[l.Name]; t != nil && l.Listen != "" && slices.ContainsFunc(l.EndPoint(), beyondLoopback) && l.Allow == nil && (unlimited || l.Type != line.XOT) {
			t.warn("listen", `anyone who reaches %s can call as a terminal; limit that with allow = ["192.0.2.0/24"]`, l.Listen)
		}
	}
}
