package core

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
)

// ladder plays the peer of an endpoint, with a codec of its own that follows the figures of §3.
//
// A packet is its chunks joined by "+". Before them, @2 stands for the peer's address 10.0.2.2 instead of
// 10.0.1.2, udp=N for a UDP port other than 9899, port=N for another SCTP port at our end, and tag=N for a
// tag other than the usual: 1 toward the peer, and the newest of ours toward us. Each side's TSNs start at 1.
type ladder struct {
	*wiretest.Script
	t       *testing.T
	e       *Endpoint
	a       *Association
	tags    []uint32 // ours, which scripts call A, B, C
	cookies [][]byte
	beat    []byte // the last HEARTBEAT's value
	mute    bool
	last    []byte
	source  netip.Addr
}

// steady makes jitter nil and our first TSN 2^31.
type steady struct{ n uint64 }

func (s *steady) Uint64() uint64 { s.n++; return 1<<63 + 1000 + s.n }

const tsnBias = 1<<31 - 1

func peerAt(link int) netip.AddrPort { return netip.AddrPortFrom(hostAddr(link, 2), 9899) }

func newLadder(t *testing.T, cfg Config) *ladder {
	l := &ladder{Script: wiretest.NewScript(), t: t}
	cfg.Port, cfg.Send, cfg.Notify = 2905, l.sent, l.notified
	cfg.MTU = cmp.Or(cfg.MTU, 1028) // for 1,000 octets of data
	l.e = mustEndpoint(t, cfg)
	l.e.random = rand.New(&steady{})
	l.On("peer", l.peer)
	l.On("connect", func(arg string) (err error) {
		var peers []netip.AddrPort
		for _, link := range numbers(cmp.Or(arg, "1")) {
			peers = append(peers, peerAt(link))
		}
		l.a, err = l.e.Connect(l.Now, peers, 7)
		return err
	})
	l.On("send", func(arg string) error { // messages of these sizes
		defer l.e.Flush(l.Now)
		for _, size := range numbers(arg) {
			if err := l.a.Queue(Message{Data: make([]byte, size)}); err != nil {
				return err
			}
		}
		return nil
	})
	l.Do("read", func(now time.Time) {
		for m, ok := l.a.Read(now, nil); ok; m, ok = l.a.Read(now, nil) {
			if len(m.Data) > 20 {
				m.Data = fmt.Append(nil, len(m.Data))
			}
			l.Outputf("read %d: %s", m.Stream, m.Data)
		}
	})
	l.Do("cwnd", func(time.Time) { l.Outputf("%d", l.a.paths[0].cwnd) })
	l.Do("rto", func(time.Time) { l.Outputf("%v", l.a.paths[0].rto) })
	l.Do("shutdown", func(now time.Time) { l.a.Shutdown(now) })
	l.On("abort", func(reason string) error { l.a.Abort(l.Now, reason); return nil })
	return l
}

func listening(t *testing.T, o Options) *ladder {
	return newLadder(t, Config{Options: o, Listen: true})
}

// up returns a ladder whose association was accepted at 0s, with all its paths confirmed.
func up(t *testing.T, o Options, links ...int) *ladder {
	l := listening(t, o)
	params := ""
	for _, link := range links {
		params += fmt.Sprintf("00050008 0A00%02X02 ", link)
	}
	l.quietly("INIT 1 "+params, "COOKIE-ECHO")
	for _, link := range links {
		l.quietly(fmt.Sprintf("@%d HEARTBEAT-ACK", link))
	}
	return l
}

func (l *ladder) quietly(packets ...string) {
	l.t.Helper()
	l.mute = true
	defer func() { l.mute = false }()
	for _, p := range packets {
		if err := l.peer(p); err != nil {
			l.t.Fatal(err)
		}
		l.e.Advance(l.Now)
	}
}

func (l *ladder) run(text string) {
	l.t.Helper()
	l.Run(l.t, l.e, text)
	checkInvariants(l.t, l.e)
}

func numbers(s string) (all []int) {
	for word := range strings.FieldsFuncSeq(s, func(r rune) bool { return r < '0' || r > '9' }) {
		n, _ := strconv.Atoi(word)
		all = append(all, n)
	}
	return all
}

var chunkNames = strings.Fields("DATA INIT INIT-ACK SACK HEARTBEAT HEARTBEAT-ACK ABORT SHUTDOWN SHUTDOWN-ACK ERROR " +
	"COOKIE-ECHO COOKIE-ACK ECNE CWR SHUTDOWN-COMPLETE")

func withChecksum(b []byte) []byte {
	clear(b[8:12])
	binary.LittleEndian.PutUint32(b[8:], crc32.Checksum(b, crc32.MakeTable(crc32.Castagnoli)))
	return b
}

func (l *ladder) peer(text string) error {
	link, udp, port, tag := 1, 9899, 2905, 0
	if len(l.tags) > 0 && !strings.Contains(text, "INIT ") {
		tag = int(l.tags[len(l.tags)-1])
	}
	words := strings.Fields(text)
	for ; strings.ContainsAny(words[0], "@="); words = words[1:] {
		switch key, value, _ := strings.Cut(words[0], "="); {
		case key == "tag" && value >= "A":
			tag = int(l.tags[value[0]-'A'])
		case key == "tag":
			tag = numbers(value)[0]
		case key == "udp":
			udp = numbers(value)[0]
		case key == "port":
			port = numbers(value)[0]
		default:
			link = numbers(key)[0]
		}
	}
	b := wiretest.Hex(fmt.Sprintf("0007 %04X %08X 00000000", port, tag))
	for chunk := range strings.SplitSeq(strings.Join(words, " "), "+") {
		b = append(b, l.encode(strings.Fields(chunk))...)
	}
	to := hostAddr(1, 1)
	if l.e.multihomed() {
		to = hostAddr(link, 1)
	}
	return l.e.Receive(l.Now, withChecksum(b), netip.AddrPortFrom(hostAddr(link, 2), uint16(udp)), to)
}

// encode lays out one chunk:
//
//	DATA tsn stream/ssn flags text-or-length     SACK cum window start-end...     SHUTDOWN cum
//	INIT tag parameters     INIT-ACK tag parameters     COOKIE-ECHO [which]     RAW octets     NAME [T] value
func (l *ladder) encode(words []string) []byte {
	name, args, flags := words[0], words[1:], 0
	n := numbers(strings.Join(args, " "))
	var value string
	switch name {
	case "RAW":
		return wiretest.Hex(strings.Join(args, " "))
	case "DATA":
		for _, f := range args[2] {
			flags |= map[rune]int{'E': 1, 'B': 2, 'U': 4, 'I': 8}[f]
		}
		if value = fmt.Sprintf("%08X %04X %04X 00000003 ", n[0], n[1], n[2]); len(n) > 3 {
			value += strings.Repeat("00", n[3])
		} else {
			value += fmt.Sprintf("%X", args[3])
		}
	case "SACK":
		value = fmt.Sprintf("%08X %08X %04X 0000", n[0]+tsnBias, n[1], len(args)-2)
		for _, offset := range n[2:] {
			value += fmt.Sprintf("%04X", offset)
		}
	case "SHUTDOWN":
		value = fmt.Sprintf("%08X", n[0]+tsnBias)
	case "INIT", "INIT-ACK":
		value = fmt.Sprintf("%08X 00010000 0004 000A 00000001 %s", n[0], strings.Join(args[1:], " "))
	case "COOKIE-ECHO":
		value = fmt.Sprintf("%X", l.cookies[append(n, len(l.cookies))[0]-1])
	default:
		if len(args) > 0 && args[0] == "T" {
			flags, args = 1, args[1:]
		}
		if value = strings.Join(args, " "); name == "HEARTBEAT-ACK" && value == "" {
			value = fmt.Sprintf("%X", l.beat)
		}
	}
	v := wiretest.Hex(value)
	b := append([]byte{byte(slices.Index(chunkNames, name)), byte(flags), byte((len(v) + 4) >> 8), byte(len(v) + 4)}, v...)
	return append(b, make([]byte, -len(v)&3)...)
}

func (l *ladder) sent(packet []byte, from netip.Addr, to netip.AddrPort) {
	l.last, l.source = slices.Clone(packet), from
	if !slices.Equal(withChecksum(slices.Clone(packet)), packet) || len(packet)%4 != 0 {
		l.t.Errorf("a bad checksum or length: % X", packet)
	}
	var prefix string
	if link := to.Addr().As4()[2]; link != 1 {
		prefix += fmt.Sprintf("@%d ", link)
	}
	if to.Port() != 9899 {
		prefix += fmt.Sprintf("udp=%d ", to.Port())
	}
	if tag := be.Uint32(packet[4:]); slices.Contains(l.tags, tag) {
		prefix += fmt.Sprintf("tag=%c ", 'A'+slices.Index(l.tags, tag))
	} else if tag != 1 && packet[12] != 1 {
		prefix += fmt.Sprintf("tag=%d ", tag)
	}
	var chunks []string
	for b := packet[12:]; len(b) > 0; b = b[(be.Uint16(b[2:])+3)&^3:] {
		chunks = append(chunks, chunkNames[b[0]]+" "+l.decode(chunkNames[b[0]], b[1], b[4:be.Uint16(b[2:])]))
	}
	if !l.mute {
		l.Outputf("%s%s", prefix, strings.Join(chunks, " + "))
	}
}

func (l *ladder) decode(name string, flags byte, v []byte) (text string) {
	switch name {
	case "DATA": // B and E are left out if both are set
		return fmt.Sprint(be.Uint32(v)-tsnBias, " ", []string{"-", "E", "B", ""}[flags&3], []string{"", "U", "I", "UI"}[flags>>2])
	case "SACK":
		if l.mute {
			return "" // floods draw long ones
		}
		text = fmt.Sprint(be.Uint32(v), " w=", be.Uint32(v[4:]))
		for i := range be.Uint16(v[8:]) + be.Uint16(v[10:]) {
			if item := v[12+4*i:]; i < be.Uint16(v[8:]) {
				text += fmt.Sprintf(" [%d-%d]", be.Uint16(item), be.Uint16(item[2:]))
			} else {
				text += fmt.Sprint(" dup ", be.Uint32(item))
			}
		}
		return text
	case "SHUTDOWN":
		return fmt.Sprint(be.Uint32(v))
	case "HEARTBEAT":
		l.beat = slices.Clone(v)
		return ""
	case "INIT", "INIT-ACK":
		if !slices.Contains(l.tags, be.Uint32(v)) {
			l.tags = append(l.tags, be.Uint32(v))
		}
		text = fmt.Sprintf("%c", 'A'+slices.Index(l.tags, be.Uint32(v)))
		for b := v[16:]; len(b) > 0; b = b[min(len(b), int(be.Uint16(b[2:])+3)&^3):] {
			if p := b[:be.Uint16(b[2:])]; be.Uint16(p) == 7 {
				l.cookies = append(l.cookies, slices.Clone(p[4:]))
			} else {
				text += fmt.Sprintf(" %X", p)
			}
		}
		return text
	}
	if flags&1 != 0 {
		text = "T "
	}
	if name == "ABORT" && len(v) > 4 && (v[1] == 12 || v[1] == 13) {
		return fmt.Sprintf("%s%X %q", text, v[:2], v[4:])
	}
	return fmt.Sprintf("%s%X", text, v)
}

func (l *ladder) notified(_ time.Time, e Event) {
	l.a = e.Assoc
	text := strings.Fields("- up message writable path-up path-down restart shutting-down closed")[e.Kind]
	switch {
	case e.Accepted:
		text = "accepted"
	case e.Addr.IsValid():
		text += fmt.Sprint(" ", e.Addr.As4()[2])
	case e.Err != nil:
		text += ": " + e.Err.Error()
	}
	if !l.mute {
		l.Outputf("%s", text)
	}
}
