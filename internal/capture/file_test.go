package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

var (
	little, big = ng{binary.LittleEndian}, ng{binary.BigEndian}
	aspupOverIP = overIP(dataChunk(3, 1, 3, octets(aspup)))
)

func compress(b []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(b)
	_ = w.Close()
	return out.Bytes()
}

func timing(m *Message) string {
	return fmt.Sprintf("%d %s %d.%09d", m.Frame, m.Layer, m.Time.Unix(), m.Time.Nanosecond())
}

func TestPcapInEitherOrderAndResolution(t *testing.T) {
	for _, order := range []binary.AppendByteOrder{binary.LittleEndian, binary.BigEndian} {
		same(t, transcript(pcapIn(order, 0xA1B2C3D4, 101, aspupOverIP), Unknown, timing), "1 m3ua 1000.000005000")
		same(t, transcript(compress(pcapIn(order, 0xA1B23C4D, 101, aspupOverIP)), Unknown, timing), "1 m3ua 1000.000000005")
	}
}

func twoSections() []byte {
	return slices.Concat(
		little.section(), little.device(101), little.device(142, little.option(9, "\x09")), little.block(5, octets("00*12")),
		little.packet(1, 1_500_000_000, octets(udt)), little.packet(0, 2_500_000, aspupOverIP),
		big.section(), big.device(141, big.option(9, "\x82"), big.option(14, "\x00\x00\x00\x00\x00\x00\x00\x64")),
		big.packet(0, 5, octets("03 01020304")), big.block(2, octets("0000 0000 00000000 00000008 00000001 00000001 03")))
}

func TestPcapngWithSectionsAndInterfaces(t *testing.T) {
	same(t, transcript(twoSections(), Unknown, timing), "1 sccp 1.500000000", "2 m3ua 2.500000000", "3 mtp3 101.250000000", "4 mtp3 102.000000000")
	expect(t, slices.Concat(big.section(), big.device(141), big.block(3, octets("00000001 03"))), "1 mtp3 03")
}

func TestEveryCutGivesWhatCameBeforeIt(t *testing.T) {
	plain := pcap(142, octets(udt), octets(udt))
	for boundaries, file := range map[int][]byte{2: plain, 9: twoSections(), 0: compress(plain)} {
		whole := transcript(file, Unknown, content)
		for n := 4; n < len(file); n++ {
			got := transcript(file[:n], Unknown, content)
			if last := len(got) - 1; last >= 0 && strings.HasPrefix(got[last], "error: the file is cut short") {
				got = got[:last]
			} else {
				boundaries--
			}
			same(t, got, whole[:len(got)]...)
		}
		if boundaries != 0 {
			t.Errorf("%d cuts more than those between frames went unnoticed", -boundaries)
		}
	}
}

func TestLengthsInAFileAreNotTrusted(t *testing.T) {
	start := slices.Concat(little.section(), little.device(142), little.packet(0, 0, octets(udt)))
	for want, rest := range map[string][]byte{
		"damaged after frame 1: a block of 4294967280 octets":       octets("06000000 F0FFFFFF 00*64"),
		"damaged after frame 1: a block of 0 octets":                octets("00*12"),
		"damaged after frame 1: a frame does not fit its block":     little.block(6, octets("00*12 FFFFFFFF 00*4")),
		"damaged after frame 1: interface 1 has not been described": little.packet(1, 0, nil),
		"damaged after frame 1: a block's two lengths differ":       octets("06000000 0C000000 10000000"),
		"damaged after frame 1: a section has no byte order":        octets("0A0D0D0A 00*24"),
		"cut short after frame 1":                                   octets("05000000 F0FFFFFF 00*64"),
	} {
		expect(t, slices.Concat(start, rest), "1 sccp "+udt, "error: the file is "+want)
	}
	expect(t, append(pcap(1), octets("00*8 FF*8")...),
		"error: the file is damaged after frame 0: a frame of 4294967295 octets, where 262144 is the most")
}

func TestTheHandlersErrorStopsTheReading(t *testing.T) {
	stop, calls := errors.New("stop"), 0
	err := Read(bytes.NewReader(twoSections()), Options{}, func(*Message) error { calls++; return stop })
	if !errors.Is(err, stop) || calls != 1 {
		t.Errorf("got %v after %d calls", err, calls)
	}
}

func TestIsCapture(t *testing.T) {
	if !IsCapture(pcap(1)) || !IsCapture(twoSections()) || !IsCapture(compress(nil)) || IsCapture([]byte(crat)) || IsCapture(nil) {
		t.Error("a file is taken for the wrong kind")
	}
}

func TestLinkTypesThatCarryIP(t *testing.T) {
	six := ipv6(0, slices.Concat(octets("84 00 0104 00000000"), aspupOverIP[20:]))
	for name, c := range map[string]struct {
		kind   uint32
		header string
		packet []byte
	}{
		"Ethernet": {1, "02*12 0800", append(slices.Clone(aspupOverIP), octets("FF*6")...)},
		"VLAN":     {1, "02*12 8100 0064 86DD", six},
		"QinQ":     {1, "02*12 88A8 0064 8100 0065 0800", aspupOverIP},
		"MPLS":     {1, "02*12 8847 00001040 00002140", aspupOverIP},
		"cooked":   {113, "0000 0001 0006 02*8 0800", aspupOverIP},
		"cooked 2": {276, "86DD 0000 00000002 0001 00 06 02*8", six},
		"null":     {0, "02000000", aspupOverIP},
		"loop":     {108, "00000018", six},
		"IPv4":     {228, "", aspupOverIP},
		"IPv6":     {229, "", six},
		"SCTP":     {248, "", aspupOverIP[20:]},
		"user":     {147, "", aspupOverIP},
	} {
		t.Run(name, func(t *testing.T) { expect(t, pcap(c.kind, append(octets(c.header), c.packet...)), "1 m3ua "+aspup) })
	}
}

func route(m *Message) string {
	return fmt.Sprintf("%s %X %s>%s", m.Layer, m.Data, m.Flow.From, m.Flow.To)
}

func TestLinkTypesOfLines(t *testing.T) {
	for _, c := range []struct {
		kind        uint32
		frame, want string
	}{
		{207, "01 013F", "lapb 013F DTE>DCE"},
		{207, "00 013F", "lapb 013F DCE>DTE"},
		{147, "033F", "lapb 033F DCE>DTE"},
		{147, "0373", "lapb 0373 DTE>DCE"},
		{147, "0131", "lapb 0131 >"},
		{113, "0004 0204 0000 00*8 0805 013F", "lapb 013F DTE>DCE"},
		{113, "0000 010F 0000 00*8 0805 00 100121", "x25 100121 DCE>DTE"},
		{1, "02*12 6000 0200 013F 00*42", "lapb 013F DTE>DCE"},
		{139, "01 00 0007 FFFF00", "mtp2 FFFF00 link 7 local>link 7 remote"},
		{140, "FFFF00", "mtp2 FFFF00 >"},
		{141, "03 01020304", "mtp3 0301020304 >"},
		{252, "000C0008 6D74703300000000 00000000 03", "mtp3 03 >"},
		{252, "000C0004 73697000 00000000 03", `frame 1: exported PDUs of "sip" are passed over`},
		{105, "0800", "frame 1: link type 105 is not known; --layer can say what its frames start with"},
	} {
		same(t, transcript(pcap(c.kind, octets(c.frame)), Unknown, route), c.want)
	}
	same(t, transcript(pcap(105, octets("013F")), LAPB, route), "lapb 013F DTE>DCE")
}

func TestATracesLinesAreToldApartByTheirComments(t *testing.T) {
	frame := octets("000C0004 6C617062 00230004 00000001 00000000 033F")
	file := slices.Concat(little.section(), little.device(252),
		little.packet(0, 0, frame, little.option(1, "rack-1")), little.packet(0, 0, frame, little.option(1, "rack-2")))
	flows := map[uint64]bool{}
	same(t, transcript(file, Unknown, func(m *Message) string { flows[m.Flow.ID] = true; return route(m) }),
		"lapb 033F rack-1 DCE>rack-1 DTE", "lapb 033F rack-2 DCE>rack-2 DTE")
	if len(flows) != 2 {
		t.Errorf("got %d flows", len(flows))
	}
}

func FuzzFile(f *testing.F) {
	stream := octets(request + rr)
	f.Add(twoSections())
	f.Add(pcap(101, tcp(9, 0, stream[9:]), tcp(0, 0, stream[:9]), tcp(100, 0, stream), tcpBack(200, octets(aspup))))
	f.Add(pcap(101, overIP(dataChunk(2, 1, 0, octets(beat)[:8]), dataChunk(1, 2, 0, octets(beat)[8:]))))
	f.Add(pcap(101, ipv6(44, octets("84 00 0001 00000007 00*16")), ipv6(44, octets("84 00 0010 00000007 00*16"))))
	f.Add(pcap(252, octets("000C0004 6C617062 00230004 00000001 00000000 033F")))
	f.Add(pcap(147, aspupOverIP, octets(udt)))
	f.Fuzz(func(t *testing.T, file []byte) {
		_ = Read(bytes.NewReader(file), Options{}, func(m *Message) error {
			if m.Frame < 1 || m.Flow.Side > 1 || m.Layer == IP || m.Layer == Ethernet || m.Layer == SCTP && m.Chunk == nil {
				t.Errorf("got %+v", m)
			}
			return nil
		})
	})
}
