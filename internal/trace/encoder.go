package trace

import (
	"bytes"
	"cmp"
	"log/slog"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// The file's interfaces.
const (
	ipInterface = iota
	framesInterface
)

// encoder turns messages into pcapng blocks.
type encoder struct {
	log    *slog.Logger
	emit   func(block []byte) // must not keep it
	flows  uint32
	packet gopacket.SerializeBuffer
	block  bytes.Buffer
	writer *pcapgo.NgWriter // into block
}

// start returns what a file starts with.
func (e *encoder) start(log *slog.Logger, emit func(block []byte)) (header []byte, err error) {
	e.log, e.emit, e.packet = log, emit, gopacket.NewSerializeBuffer()
	e.writer, err = pcapgo.NewNgWriterInterface(&e.block, pcapgo.NgInterface{
		Name: "spbridge", Description: "messages of the gateway, under made-up TCP and SCTP headers", LinkType: layers.LinkTypeRaw,
	}, pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "spbridge"}})
	if err == nil {
		_, err = e.writer.AddInterface(pcapgo.NgInterface{Name: "lines", Description: "LAPB frames", LinkType: linkTypeUpperPDU})
	}
	if err == nil {
		err = e.writer.Flush()
	}
	return bytes.Clone(e.block.Bytes()), err
}

// record emits the IP packet that these layers make.
func (e *encoder) record(now time.Time, stack ...gopacket.SerializableLayer) {
	e.write(now, ipInterface, nil, stack...)
}

func (e *encoder) write(now time.Time, on int, comments []string, stack ...gopacket.SerializableLayer) {
	e.block.Reset()
	clear(e.packet.Bytes()) // gopacket sums SCTP's checksum field as it finds it
	err := gopacket.SerializeLayers(e.packet, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, stack...)
	if b := e.packet.Bytes(); err == nil {
		info := gopacket.CaptureInfo{Timestamp: now, CaptureLength: len(b), Length: len(b), InterfaceIndex: on}
		err = cmp.Or(e.writer.WritePacketWithOptions(info, b, pcapgo.NgPacketOptions{Comments: comments}), e.writer.Flush())
	}
	if err != nil {
		e.log.Warn("a packet is missing from the trace", "cause", err)
		return
	}
	e.emit(e.block.Bytes())
}
