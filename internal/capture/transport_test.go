package capture

import (
	"bytes"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
)

const way = " from 10.0.0.1:40000 to 10.0.0.2:7000 "

func TestTCPInAnyPiecesAndOrder(t *testing.T) {
	for layer, messages := range map[string][]string{"xot": {request, rr, request, request}, "m3ua": {aspup, beat, beat}} {
		stream := octets(strings.Join(messages, ""))
		for seed := range uint64(200) {
			random, first := rand.New(rand.NewPCG(seed, 0)), uint32(1<<32-30) // the numbers wrap
			var frames [][]byte
			for at := 0; at < len(stream); {
				end := min(at+1+random.IntN(30), len(stream))
				for range 1 + random.IntN(2) { // retransmitted, and with an overlap
					start := max(at-random.IntN(5), 0)
					frames = append(frames, tcp(first+uint32(start), 0, stream[start:end]))
				}
				at = end
			}
			random.Shuffle(len(frames), func(i, j int) { frames[i], frames[j] = frames[j], frames[i] })
			var want []string
			for _, message := range messages {
				want = append(want, layer+message)
			}
			file := pcap(101, slices.Insert(frames, 0, tcp(first-1, flagSYN, nil))...)
			same(t, transcript(file, Unknown, func(m *Message) string { return content(m)[strings.IndexByte(content(m), ' '):] }), want...)
		}
	}
}

func TestTCPFromMidStream(t *testing.T) {
	for layer, message := range map[string]string{"xot": request, "m3ua": beat} {
		for cut := 1; cut < len(octets(message)); cut++ {
			got := transcript(pcap(101, tcp(0, 0, octets(message + message + message)[cut:])), Unknown, content)
			if len(got) == 0 || !strings.HasSuffix(got[0], way+"are no whole message") {
				t.Fatalf("cut at %d: got %q", cut, got)
			}
			same(t, got[1:], "1"+layer+message+" after a gap", "1"+layer+message)
		}
	}
}

func TestTCPWithAGap(t *testing.T) {
	stream := octets(request + request + request)
	before, after := tcp(0, 0, stream[:30]), tcp(40, 0, stream[40:])
	want := []string{
		"1 xot " + request, "frame 2: 10 octets" + way + "are not in the capture", "frame 2: 12 octets" + way + "are no whole message",
		"2 xot " + request + " after a gap",
	}
	expect(t, pcap(101, before, after), want...)
	expect(t, pcap(101, before, after, tcpBack(78, octets(rr))), append(want, "3 xot "+rr)...) // the acknowledgement settles it
	expect(t, pcap(101, before), want[0], "frame 1: the last message"+way+"is cut short")
	expect(t, pcap(101, tcp(0, 0, stream)[:40+30], tcp(78, 0, octets(rr))),
		want[0], "frame 1: 48 octets"+way+"are not in the capture", "2 xot "+rr+" after a gap")
}

func TestTCPPortsUsedAgain(t *testing.T) {
	var flows []uint64
	file := pcap(101, tcp(500, flagSYN, nil), tcp(501, 0, octets(rr)), tcpBack(508, octets(rr)), tcp(7, flagSYN, nil), tcp(8, 0, octets(rr)))
	transcript(file, Unknown, func(m *Message) string { flows = append(flows, m.Flow.ID<<1|uint64(m.Flow.Side)); return "" })
	if !slices.Equal(flows, []uint64{1 << 1, 1<<1 | 1, 2 << 1}) {
		t.Errorf("got flows and sides %b", flows)
	}
}

func TestOtherProtocolsArePassedOver(t *testing.T) {
	dns := ipv4(1, 2, 17, octets("9C40 0035 0025 0000 1234 0100 0001 0000 0000 0000 076578616D706C6503636F6D00 0001 0001"))
	expect(t, pcap(101, tcp(0, 0, []byte("GET / HTTP/1.1\r\n\r\n")), tcp(18, 0, octets("0000000C 1A14 00*10")), dns))
}

func TestSCTPBundlingAndRetransmissionOnAnotherPath(t *testing.T) {
	sack, first := octets("03000010 00*12"), dataChunk(3, 1, 3, octets(aspup))
	expect(t, pcap(101,
		overIP(octets("0B000004"), sack, first, dataChunk(3, 2, 99, []byte("x")), dataChunk(3, 3, 3, octets(beat))),
		ipv4(3, 4, 132, association(first)), overIP(dataChunk(3, 1, 3, octets(beat)))),
		"1 sctp", "1 m3ua "+aspup, "1 78", "1 m3ua "+beat, "2 sctp "+aspup, "3 m3ua "+beat)
}

func TestSCTPPayloadProtocols(t *testing.T) {
	for protocol, layer := range map[uint32]string{0: "m3ua", 3 << 24: "m3ua", 1: "iua", 2: "m2ua", 4: "sua", 5 << 24: "m2pa", 46: ""} {
		expect(t, pcap(101, overIP(dataChunk(3, 1, protocol, octets(aspup)))), "1"+layer+aspup)
	}
	expect(t, pcap(101, overIP(dataChunk(3, 1, 0, octets("01000602 00000008")))), "1 m2ua 01000602 00000008")
}

func TestSCTPOverUDPOnAnyPort(t *testing.T) {
	expect(t, pcap(101, ipv4(1, 2, 17, append(octets("1111 2222 002C 0000"), aspupOverIP[20:]...))), "1 m3ua "+aspup)
}

func TestSCTPFragments(t *testing.T) {
	b := octets(beat)
	first, middle, last := dataChunk(2, 1<<32-1, 3, b[:5]), dataChunk(0, 0, 3, b[5:11]), dataChunk(1, 1, 3, b[11:])
	expect(t, pcap(101, overIP(first, middle), overIP(last)), "2 m3ua "+beat)
	expect(t, pcap(101, overIP(last), ipv4(3, 4, 132, association(first)), overIP(middle)), "3 m3ua "+beat)
	expect(t, pcap(101, overIP(last)), "frame 1: other fragments of this SCTP message are missing")
	expect(t, pcap(101, overIP(hexf("4002 001C 00000001 00010000 00000009 00000003 %X", b[:8]),
		hexf("4001 0020 00000005 00010000 00000009 00000001 %X", b[8:]))), "1 m3ua "+beat)
}

func TestIPFragments(t *testing.T) {
	b := aspupOverIP[20:]
	first, last := ipv4(1, 2, 132, b[:16]), ipv4(1, 2, 132, b[16:])
	first[6], last[7] = 0x20, 2
	expect(t, pcap(101, last, last, first), "3 m3ua "+aspup)
	expect(t, pcap(101, first), "frame 1: the other fragments of this IP packet are missing")
	expect(t, pcap(101, ipv6(44, hexf("8400 0001 00000007 %X", b[:16])), ipv6(44, hexf("8400 0010 00000007 %X", b[16:]))), "2 m3ua "+aspup)
}

// endless makes the frames of a pcap file as they are read.
type endless struct {
	bytes.Buffer
	next func() []byte
}

func (e *endless) Read(b []byte) (int, error) {
	if e.Len() == 0 {
		if frame := e.next(); frame != nil {
			e.Write(pcap(101, frame)[pcapHeader:])
		}
	}
	return e.Buffer.Read(b)
}

func TestWhatNeverCompletesStaysWithinBounds(t *testing.T) {
	filler := octets("00*4000")
	kinds := [][]byte{ipv4(1, 2, 132, filler), overIP(dataChunk(2, 0, 3, filler)), tcp(0, 0, append(octets("01000303 00003000"), filler...))}
	kinds[0][6] = 0x20
	var frames uint32
	var memory runtime.MemStats
	input := &endless{next: func() []byte {
		if frames++; frames > 60_000 { // 240 MB
			runtime.GC()
			runtime.ReadMemStats(&memory)
			return nil
		}
		frame := kinds[frames%3]
		be.PutUint32(frame[12:], frames)    // the source
		be.PutUint32(kinds[1][36:], frames) // the TSN
		return frame
	}}
	if err := Read(io.MultiReader(bytes.NewReader(pcap(101)), input), Options{}, func(*Message) error { return nil }); err != nil {
		t.Fatal(err)
	}
	if memory.HeapAlloc > 4*tableBudget {
		t.Errorf("%d MiB are in use", memory.HeapAlloc>>20)
	}
}
