package core

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
)

const fuzzedAssociations = 2

// from hands over chunks with a sound checksum. The bits of who choose the peer's address and port.
func (l *ladder) from(who byte, tag uint32, chunks []byte) {
	b := append(wiretest.Hex(fmt.Sprintf("%04X 0B59 %08X 00000000", 7+who>>2&1, tag)), chunks...)
	_ = l.e.Receive(l.Now, withChecksum(b), peerAt(1+int(who&3)), hostAddr(1, 1))
	clear(b)
	if checkInvariants(l.t, l.e); l.e.Len() > fuzzedAssociations {
		l.t.Fatalf("%d associations", l.e.Len())
	}
	for addr, a := range l.e.byPeer {
		if l.e.byTag[a.local.tag] != a || a.path(addr.Addr()) == nil {
			l.t.Fatalf("%v leads to %+v", addr, a)
		}
	}
}

// recent counts back from the latest of all, or returns the zero value if there are none.
func recent[T uint32 | []byte](all []T, n byte) (none T) {
	if len(all) == 0 {
		return none
	}
	return all[len(all)-1-int(n)%len(all)]
}

// echo reads who sends it, which tag and cookie it has, a place in the cookie to spoil, and bundled chunks.
func (l *ladder) echo(a wiretest.Arg) {
	cookie, before := bytes.Clone(recent(l.cookies, a.At(1))), l.e.Len()
	spoilt := 0 < a.At(2) && int(a.At(2)) <= len(cookie)
	if spoilt {
		cookie[a.At(2)-1] ^= 1
	}
	chunk := l.encode([]string{"RAW", fmt.Sprintf("0A00%04X %X", 4+len(cookie), append(cookie, make([]byte, -len(cookie)&3)...))})
	if l.from(a.At(0), recent(l.tags, a.At(1)), append(chunk, a.From(3)...)); spoilt && l.e.Len() != before {
		l.t.Fatal("a forged cookie was taken")
	}
}

// FuzzListening lets several peers make, restart and end associations with one port.
func FuzzListening(f *testing.F) {
	chunk := func(text string) string { return wiretest.Spell(new(ladder).encode(strings.Fields(text))) + ";" }
	first, multihomed := "init 00 "+chunk("INIT 1"), chunk("INIT 2 00050008 0A000102 00090008 00001000 C0000004")
	for _, steps := range []string{
		first + "echo 00 00 00 " + chunk("DATA 1 0/0 BE x") + "packet 00 00 " + chunk("SHUTDOWN 0") + first + "packet 00 00 " + chunk("SHUTDOWN-COMPLETE"),
		first + "echo; init 00 " + chunk("INIT 2") + "echo; echo 00 01; init 01 " + multihomed + "packet 00 00 " + chunk("ABORT"),
		first + "init 01 " + multihomed + "echo 01; echo 00 01; init 02 " + chunk("INIT 3") + "echo 02; init 04 " + chunk("INIT 4") + "echo 04",
		first + "echo 00 00 09; wait 100s; echo; listen 01;" + first + "raw 00*12; packet 03 00 " + chunk("SHUTDOWN-ACK"),
	} {
		f.Add(wiretest.Seed(steps))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		l := listening(t, Options{MaxAssociations: fuzzedAssociations})
		l.mute = true
		l.Play(t, l.e, input, wiretest.Moves{
			"init": func(a wiretest.Arg) {
				before := l.e.Len()
				if l.from(a.At(0), 0, a.From(1)); l.e.Len() != before {
					t.Fatal("a packet without a tag changed the associations") // §5.1 B
				}
			},
			"echo":   l.echo,
			"packet": func(a wiretest.Arg) { l.from(a.At(0), recent(l.tags, a.At(1)), a.From(2)) },
			"raw":    func(a wiretest.Arg) { _ = l.e.Receive(l.Now, a, peerAt(1), hostAddr(1, 1)) },
			"listen": func(a wiretest.Arg) { l.e.SetListen(a.At(0) == 0) },
		})
		if l.Pass(t, l.e, 2*time.Hour); l.e.Len() > 0 || len(l.e.byPeer) > 0 || !l.e.Deadline().IsZero() {
			t.Errorf("%d associations and %d addresses outlive their silent peers", l.e.Len(), len(l.e.byPeer))
		}
	})
}
