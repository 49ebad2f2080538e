package m3ua

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

func node(context uint32, dpc mtp3.PointCode, mode ua.TrafficMode, asps ...uint32) Server {
	return Server{ua.ServerConfig{Context: ua.Context{ID: context, Present: true}, TrafficMode: mode, ASPs: asps}, &Key{DPC: dpc}}
}

// playPool has an SGP's links to the ASPs a and b.
func playPool(t *testing.T, cfg PoolConfig, script string) {
	t.Helper()
	s := wiretest.NewScript()
	cfg.Notify = func(_ time.Time, e Event) { s.Outputf("%s", show(e)) }
	pool := NewPool(cfg)
	for _, name := range []string{"a.", "b."} {
		attach(s, name, Config{Options: ua.Options{Role: ua.SGP}, Pool: pool})
	}
	s.On("transfer", func(arg string) error { return pool.Transfer(described(arg)) })
	s.Run(t, pool, script)
}

// oneActive has the ASP a, whose identifier is 1, active in context 7, and b, which is 2, inactive.
const oneActive = `
	0s > a.recv 01000301 00000010 00110008 00000001
	0s < a.send 01000304 00000008
	0s < a.send 01000001 00000018 000D0008 00010002 00060008 00000007
	0s < a.inactive
	0s < server 7 inactive
	0s > a.recv 01000401 00000010 00060008 00000007
	0s < a.send 01000403 00000010 00060008 00000007
	0s < a.send 01000001 00000018 000D0008 00010003 00060008 00000007
	0s < a.active
	0s < server 7 active
	0s > b.recv 01000301 00000010 00110008 00000002
	0s < b.send 01000304 00000008
	0s < b.send 01000001 00000018 000D0008 00010003 00060008 00000007
	0s < b.inactive
`

const bothActive = oneActive + `
	0s > b.recv 01000401 00000008   # there is only one server to mean
	0s < b.send 01000403 00000010 00060008 00000007
	0s < b.active
`

// data7 is the sample in context 7, up to its SLS.
const data7 = "01000101 00000024 00060008 00000007 02100011 00008123 0000C456 030002"

func TestOverride(t *testing.T) {
	playPool(t, PoolConfig{Servers: []Server{node(7, 0xC456, ua.Override)}}, oneActive+`
		1s > b.recv 01000401 00000010 000B0008 00000002
		1s < b.send 01000000 0000002C 000C0008 00000005 00060008 00000007 00070014 01000401 00000010 000B0008 00000002
		1s < error: m3ua: Traffic Mode Type: 2 is not served
		2s > b.recv 01000401 00000010 000B0008 00000001
		2s < b.send 01000403 00000018 000B0008 00000001 00060008 00000007
		2s < a.send 01000001 00000020 000D0008 00020002 00110008 00000002 00060008 00000007
		2s < a.inactive: another ASP has taken the traffic over
		2s < b.active
		3s > transfer C456 0
		3s < b.send `+data7+` 00 AA000000
		3s > transfer C456 1
		3s < b.send `+data7+` 01 AA000000`)
}

func TestLoadshare(t *testing.T) {
	server := node(7, 0xC456, ua.Loadshare)
	server.Needed = 2
	playPool(t, PoolConfig{Servers: []Server{server}}, bothActive+`
		1s > transfer C456 0
		1s < a.send `+data7+` 00 AA000000
		1s > transfer C456 1
		1s < b.send `+data7+` 01 AA000000
		2s > b.recv 01000402 00000008
		2s < b.send 01000404 00000008
		2s < b.send 01000001 00000018 000D0008 00020001 00060008 00000007   # too few are active
		2s < b.inactive: the peer sent ASPIA
		3s > transfer C456 1
		3s < a.send `+data7+` 01 AA000000`)
}

func TestBroadcastTagsTheFirstMessageOfEachFlow(t *testing.T) {
	const tagged = "01000101 0000002C 00060008 00000007 02100011 00008123 0000C456 030002"
	playPool(t, PoolConfig{Servers: []Server{node(7, 0xC456, ua.Broadcast)}}, bothActive+`
		1s > transfer C456 0
		1s < a.send `+tagged+` 00 AA000000 00130008 00000001
		1s < b.send `+tagged+` 00 AA000000 00130008 00000001
		1s > transfer C456 0
		1s < a.send `+data7+` 00 AA000000
		1s < b.send `+data7+` 00 AA000000
		1s > transfer C456 1
		1s < a.send `+tagged+` 01 AA000000 00130008 00000002
		1s < b.send `+tagged+` 01 AA000000 00130008 00000002`)
}

func TestRecovery(t *testing.T) {
	const pending = oneActive + `
		1s > a.lose
		1s < b.send 01000001 00000020 000D0008 00020003 00110008 00000001 00060008 00000007
		1s < b.send 01000001 00000018 000D0008 00010004 00060008 00000007
		1s < server 7 pending
		1s < a.down: lost
		1s < a.closed: lost
		2s > transfer C456 1
		2s > transfer C456 2
	`
	cfg := PoolConfig{Servers: []Server{node(7, 0xC456, 0)}, Recovery: 2 * time.Second}
	playPool(t, cfg, pending+`
		2.5s > b.recv 01000401 00000008
		2.5s < b.send 01000403 00000010 00060008 00000007
		2.5s < b.send 01000001 00000018 000D0008 00010003 00060008 00000007
		2.5s < b.send `+data7+` 01 AA000000
		2.5s < b.send `+data7+` 02 AA000000
		2.5s < b.active
		2.5s < server 7 active
		9s > wait`)
	playPool(t, cfg, pending+`
		3s < b.send 01000001 00000018 000D0008 00010002 00060008 00000007
		3s < server 7 inactive: no ASP took the messages that waited during T(r); 2 discarded
		4s > transfer C456
		4s < error: no ASP is active
		5s > b.recv 01000401 00000008   # and nothing stale follows
		5s < b.send 01000403 00000010 00060008 00000007
		5s < b.send 01000001 00000018 000D0008 00010003 00060008 00000007
		5s < b.active
		5s < server 7 active`)
}

func TestTheQueueOfRecoveryIsBounded(t *testing.T) {
	quiet := func(time.Time, Event) {}
	pool := NewPool(PoolConfig{Servers: []Server{node(7, 1, 0)}, Recovery: time.Second, Notify: quiet})
	for range 2 { // what was discarded makes room again
		link := NewLink(Config{Options: ua.Options{Role: ua.SGP}, Pool: pool, Send: func(uint16, []byte) {}, Notify: quiet})
		feed(link, "01000301 00000008", "01000401 00000008")
		link.Abort(wiretest.Epoch, errors.New("lost"))
		taken, transfer := 0, mtp3.Transfer{DPC: 1, Data: make([]byte, 1000)} // 1,024 octets with its headers
		for taken < 10000 && pool.Transfer(transfer) == nil {
			taken++
		}
		if err := pool.Transfer(transfer); taken != 2048 || !errors.Is(err, ua.ErrCongested) {
			t.Fatalf("took %d messages, and then said %v", taken, err)
		}
		pool.Advance(pool.Deadline())
	}
}

func feed(link *Link, messages ...string) {
	for _, message := range messages {
		_ = link.Receive(wiretest.Epoch, 0, wiretest.Hex(message))
	}
}

func TestSeveralServers(t *testing.T) {
	playPool(t, PoolConfig{Servers: []Server{node(7, 0xC456, 0), node(8, 0xC457, 0)}}, `
		0s > a.recv 01000301 00000008
		0s < a.send 01000304 00000008
		0s < a.inactive
		1s > a.recv 01000401 00000008
		1s < a.send 01000000 0000001C 000C0008 00000016 0007000C 01000401 00000008
		1s < error: m3ua: Routing Context: missing from the ASPAC, though there are several servers
		2s > a.recv 01000401 00000018 00060010 00000007 00000009 00000008
		2s < a.send 01000403 00000014 0006000C 00000007 00000008
		2s < a.send 01000001 00000018 000D0008 00010003 00060008 00000007
		2s < a.send 01000001 00000018 000D0008 00010003 00060008 00000008
		2s < a.active
		2s < server 7 active
		2s < server 8 active
		2s < a.send 01000000 00000034 000C0008 0000001A 00060008 00000009 0007001C 01000401 00000018 00060010 00000007 00000009 00000008
		2s < error: m3ua: Routing Context: 9 in the ASPAC is not served
		3s > transfer C457
		3s < a.send 01000101 00000024 00060008 00000008 02100011 00008123 0000C457 03000205 AA000000
		3s > transfer C458
		3s < error: m3ua: no routing key has the destination
		4s > a.recv 01000101 00000018 02100010 0000C456 00008123 03000205
		4s < a.send 01000000 0000002C 000C0008 00000016 0007001C 01000101 00000018 02100010 0000C456 00008123 03000205
		4s < error: m3ua: Routing Context: missing from the DATA, though 2 are active
		5s > a.recv 01000402 00000014 0006000C 00000008 00000009
		5s < a.send 01000404 00000010 00060008 00000008
		5s < a.send 01000001 00000018 000D0008 00010002 00060008 00000008
		5s < server 8 inactive
		5s < a.send 01000000 00000030 000C0008 00000019 00060008 00000009 00070018 01000402 00000014 0006000C 00000008 00000009
		5s < error: m3ua: Routing Context: 9 in the ASPIA is not served
		6s > transfer C457
		6s < error: no ASP is active
		6s > a.recv 01000101 00000018 02100010 0000C456 00008123 03000205   # now only one fits
		6s < a.transfer C456 to 8123:`)
}

func TestASPIdentifiers(t *testing.T) {
	playPool(t, PoolConfig{Servers: []Server{node(7, 0xC456, 0, 1), node(8, 0xC457, 0, 2)}}, `
		0s > a.recv 01000301 00000008
		0s < a.send 01000000 0000001C 000C0008 0000000E 0007000C 01000301 00000008
		0s < error: m3ua: ASP Identifier: missing from the ASPUP
		1s > a.recv 01000301 00000010 00110008 00000001
		1s < a.send 01000304 00000008
		1s < a.send 01000001 00000018 000D0008 00010002 00060008 00000007
		1s < a.inactive
		1s < server 7 inactive
		2s > b.recv 01000301 00000010 00110008 00000001
		2s < b.send 01000000 00000024 000C0008 0000000F 00070014 01000301 00000010 00110008 00000001
		2s < error: m3ua: ASP Identifier: 1 is in use on another association
		3s > a.recv 01000401 00000010 00060008 00000008
		3s < a.send 01000000 0000002C 000C0008 0000000D 00060008 00000008 00070014 01000401 00000010 00060008 00000008
		3s < error: m3ua: ASP Identifier: is none of those of server 8
		4s > a.recv 01000401 00000008   # the identifier says which
		4s < a.send 01000403 00000010 00060008 00000007
		4s < a.send 01000001 00000018 000D0008 00010003 00060008 00000007
		4s < a.active
		4s < server 7 active`)
}

func TestARegisteredServerComesAndGoes(t *testing.T) {
	const register, deregister = "01000901 0000001C 02070014 020A0008 00000005 020B0008 0000C456", "01000903 00000010 00060008 00000001"
	const answer = "01000904 0000001C 02090014 00060008 00000001 02130008"
	playPool(t, PoolConfig{Registration: AnyKeys}, `
		0s > a.recv 01000301 00000008
		0s < a.send 01000304 00000008
		0s < a.inactive
		0s > b.recv 01000301 00000008
		0s < b.send 01000304 00000008
		0s < b.inactive
		1s > a.recv `+register+`
		1s < a.send 01000902 00000024 0208001C 020A0008 00000005 02120008 00000000 00060008 00000001
		1s < a.send 01000001 00000018 000D0008 00010002 00060008 00000001
		1s < server 1 inactive
		2s > a.recv `+register+`
		2s < a.send 01000902 00000024 0208001C 020A0008 00000005 02120008 0000000C 00060008 00000001
		3s > b.recv 01000401 00000010 00060008 00000001   # it has not registered
		3s < b.send 01000000 0000002C 000C0008 0000001A 00060008 00000001 00070014 01000401 00000010 00060008 00000001
		3s < error: m3ua: Routing Context: 1 in the ASPAC is not served
		3s > b.recv `+deregister+`
		3s < b.send `+answer+` 00000004
		3s < error: m3ua: Routing Context: 1 is not deregistered, with 4 (not registered)
		4s > a.recv 01000401 00000010 00060008 00000001
		4s < a.send 01000403 00000010 00060008 00000001
		4s < a.send 01000001 00000018 000D0008 00010003 00060008 00000001
		4s < a.active
		4s < server 1 active
		5s > transfer C456
		5s < a.send 01000101 00000024 00060008 00000001 02100011 00008123 0000C456 03000205 AA000000
		6s > a.recv `+deregister+`
		6s < a.send `+answer+` 00000005
		6s < error: m3ua: Routing Context: 1 is not deregistered, with 5 (ASP currently active for routing context)
		7s > a.recv 01000402 00000008
		7s < a.send 01000404 00000008
		7s < a.send 01000001 00000018 000D0008 00010002 00060008 00000001
		7s < a.inactive: the peer sent ASPIA
		7s < server 1 inactive
		8s > a.recv `+deregister+`
		8s < a.send `+answer+` 00000000
		8s < server 1 down
		9s > a.recv `+deregister+`
		9s < a.send `+answer+` 00000002
		9s < error: m3ua: Routing Context: 1 is not deregistered, with 2 (invalid routing context)
		9s > transfer C456
		9s < error: m3ua: no routing key has the destination`)
}

// registrar returns a function that gives the first answer to a message from the ASP 1, which is up.
func registrar(registration Registration) func(message string) []byte {
	var sent [][]byte
	quiet := func(time.Time, Event) {}
	isup := node(2, 0x0200, 0)
	isup.Key.Services, isup.Key.OPCs = []mtp3.Service{5, 4}, []mtp3.PointCode{9}
	link := NewLink(Config{
		Options: ua.Options{Role: ua.SGP}, Notify: quiet,
		Send: func(_ uint16, b []byte) { sent = append(sent, append([]byte{}, b...)) },
		Pool: NewPool(PoolConfig{
			Appearance: ua.Optional{ID: 3, Present: true}, Registration: registration, Notify: quiet,
			Servers: []Server{node(1, 0x0100, ua.Override), isup, node(3, 0x0300, 0, 1), node(4, 0x0400, 0, 2)},
			Permit:  func(k Key) bool { return k.DPC != 0x8123 },
		}),
	})
	feed(link, "01000301 00000010 00110008 00000001")
	return func(message string) []byte {
		sent = nil
		feed(link, message)
		return sent[0]
	}
}

func registration(fields string) string {
	n := len(wiretest.Hex(fields))
	return fmt.Sprintf("01000901 %08X 0207 %04X 020A0008 00000005 %s", 20+n, 12+n, fields)
}

func result(status, context int) string {
	return fmt.Sprintf("01000902 00000024 0208001C 020A0008 00000005 02120008 %08X 00060008 %08X", status, context)
}

// The numbers are those of §3.6.2.
func TestEveryRegistrationStatus(t *testing.T) {
	const other = "020B0008 00000900"
	for fields, want := range map[string]string{
		other:                                 result(0, 5),
		"020B0008 00000100":                   result(0, 1),
		"00060008 00000001 020B0008 00000100": result(0, 1),
		"020B0008 00000200 020C0006 04050000 020E0008 00000009": result(0, 2),
		"020B0008 00000200 020C0005 03000000":                   result(0, 5),
		"020B0008 00010000":                                     result(2, 0),
		"020B0008 03000900":                                     result(2, 0),
		other + " 02000008 00000004":                            result(3, 0),
		"":                                                      result(4, 0),
		other + " 020E0008 00010000":                            result(4, 0),
		"020B0008 00008123":                                     result(5, 0),
		"020B0008 00000400":                                     result(5, 0),
		"020B0008 00000200":                                     result(6, 0),
		"020B0008 00000100 020C0005 03000000":                   result(6, 0),
		other + " 020E0108 00*260":                              result(8, 0),
		other + " 020B0008 00000901":                            result(9, 0),
		other + " 020F0004":                                     result(9, 0),
		other + " 020E0008 03000008":                            result(9, 0),
		"000B0008 00000002 020B0008 00000100":                   result(10, 0),
		"000B0008 00000004 " + other:                            result(10, 0),
		"00060008 00000001 " + other:                            result(11, 0),
		"020B0008 00000300":                                     result(12, 3),
	} {
		t.Run(fields, func(t *testing.T) { wiretest.Equal(t, registrar(AnyKeys)(registration(fields)), want) })
	}
	wiretest.Equal(t, registrar(ConfiguredKeys)(registration(other)), result(7, 0))
	wiretest.Equal(t, registrar(AnyKeys)("01000903 00000010 00060008 00000003"), "01000904 0000001C 02090014 00060008 00000003 02130008 00000003")
}

func TestRegistrationIsBounded(t *testing.T) {
	ask := registrar(AnyKeys)
	for i := 5; i <= 256; i++ {
		wiretest.Equal(t, ask(registration(fmt.Sprintf("020B0008 %08X", 0x1000+i))), result(0, i))
	}
	wiretest.Equal(t, ask(registration("020B0008 00002000")), result(8, 0))
}

// FuzzPool plays messages that are cut apart at FF FF on two links, between which time passes.
func FuzzPool(f *testing.F) {
	f.Add(uint8(1), wiretest.Hex(strings.Join([]string{
		"01000301 00000008", "01000301 00000008", registration("020B0008 00000900"), "01000401 00000010 00060008 00000007",
		"01000401 00000018 000B0008 00000003 00060008 00000001", "01000203 00000010 00120008 08008100", "01000402 00000008",
		"01000902 00000024 0208001C 020A0008 00000001 02120008 00000000 00060008 00000001", "01000903 00000010 00060008 00000001",
	}, " FFFF ")))
	f.Fuzz(func(t *testing.T, role uint8, input []byte) {
		now := wiretest.Epoch
		var pool *Pool
		notify := func(time.Time, Event) { _ = pool.Transfer(sample(0xC456)) }
		pool = NewPool(PoolConfig{Servers: []Server{node(7, 0xC456, 0)}, Registration: AnyKeys, Recovery: time.Second, Notify: notify})
		var links [2]*Link
		for i := range links {
			links[i] = NewLink(Config{
				Options: ua.Options{Role: ua.Role(role % 5)}, Pool: pool, Keys: []Key{{DPC: 1}}, Register: i == 0, Notify: notify,
				Serves: []mtp3.PointCode{0x8123}, Send: func(_ uint16, b []byte) {
					if _, err := ua.Parse(b); err != nil {
						t.Errorf("sent %X: %v", b, err)
					}
				},
			})
			links[i].Start(now)
		}
		for i, message := range strings.Split(string(input), "\xFF\xFF") {
			now = now.Add(400 * time.Millisecond)
			pool.Advance(now)
			links[i%2].Advance(now)
			_ = links[i%2].Receive(now, 0, []byte(message))
		}
		for _, link := range links {
			link.Stop(now)
			link.Advance(now.Add(time.Minute))
		}
		if pool.Advance(now.Add(time.Hour)); len(pool.core.Servers) != 1 || pool.core.Servers[0].State() != ua.Down || !links[0].Deadline().IsZero() {
			t.Errorf("something is left of the links: %d servers, the first %v", len(pool.core.Servers), pool.core.Servers[0].State())
		}
	})
}
