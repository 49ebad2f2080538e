// Package trace records both sides of the gateway in one pcapng file.
package trace

import (
	"bytes"
	"cmp"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/spbridge/spbridge/internal/spool"
)

// maxQueue is how much may wait for the disk before packets are left out.
const maxQueue = 16 << 20

// The file's interfaces.
const (
	ipInterface = iota
	framesInterface
)

// Config describes a trace.
type Config struct {
	File         string
	MaxSize      int64 // at which the file becomes File.1 and a new one starts; no limit if zero
	KeepPrevious bool  // a file that is there at the start becomes File.1 too
}

// Trace is an open trace. Observe is for use within a turn of the loop.
type Trace struct {
	cfg    Config
	log    *slog.Logger
	spool  *spool.Spool
	header []byte // what each file starts with

	flows  uint32
	packet gopacket.SerializeBuffer
	block  bytes.Buffer
	writer *pcapgo.NgWriter // into block

	// The spool's goroutine has the rest.
	file    *os.File
	size    int64
	failure error
}

// Open starts a trace, in a file that only its owner can read.
func Open(cfg Config, log *slog.Logger) (_ *Trace, err error) {
	t := &Trace{cfg: cfg, log: log, packet: gopacket.NewSerializeBuffer()}
	if target, err := filepath.EvalSymlinks(cfg.File); err == nil {
		t.cfg.File = target
	}
	t.writer, err = pcapgo.NewNgWriterInterface(&t.block, pcapgo.NgInterface{
		Name: "spbridge", Description: "messages of the gateway, under made-up TCP and SCTP headers", LinkType: layers.LinkTypeRaw,
	}, pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "spbridge"}})
	if err == nil {
		_, err = t.writer.AddInterface(pcapgo.NgInterface{Name: "lines", Description: "LAPB frames", LinkType: linkTypeUpperPDU})
	}
	if err == nil {
		err = t.writer.Flush()
	}
	if t.header = bytes.Clone(t.block.Bytes()); err == nil {
		err = t.create(cfg.KeepPrevious)
	}
	if err != nil {
		return nil, err
	}
	t.spool = spool.New(maxQueue, t.store)
	return t, nil
}

func (t *Trace) create(keepPrevious bool) (err error) {
	switch info, err := os.Lstat(t.cfg.File); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case !info.Mode().IsRegular(): // a pipe to Wireshark, say
		t.cfg.MaxSize = 0
	case keepPrevious:
		if err := os.Rename(t.cfg.File, t.cfg.File+".1"); err != nil {
			return err
		}
	default:
		if err := os.Chmod(t.cfg.File, 0o600); err != nil {
			return err
		}
	}
	if t.file, err = os.OpenFile(t.cfg.File, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600); err != nil {
		return err
	}
	t.size = int64(len(t.header))
	_, err = t.file.Write(t.header)
	return err
}

// record queues the IP packet that these layers make.
func (t *Trace) record(now time.Time, stack ...gopacket.SerializableLayer) {
	t.write(now, ipInterface, nil, stack...)
}

func (t *Trace) write(now time.Time, on int, comments []string, stack ...gopacket.SerializableLayer) {
	t.block.Reset()
	clear(t.packet.Bytes()) // gopacket sums SCTP's checksum field as it finds it
	err := gopacket.SerializeLayers(t.packet, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, stack...)
	if b := t.packet.Bytes(); err == nil {
		info := gopacket.CaptureInfo{Timestamp: now, CaptureLength: len(b), Length: len(b), InterfaceIndex: on}
		err = cmp.Or(t.writer.WritePacketWithOptions(info, b, pcapgo.NgPacketOptions{Comments: comments}), t.writer.Flush())
	}
	if err != nil {
		t.log.Warn("a packet is missing from the trace", "cause", err)
		return
	}
	_, _ = t.spool.Write(t.block.Bytes())
}

// store gives the trace up at the first failure, as orders matter more than their record.
func (t *Trace) store(blocks []byte, dropped int) {
	if t.failure != nil {
		return
	}
	if dropped > 0 {
		t.log.Warn("packets are missing from the trace", "cause", "the disk is too slow", "count", dropped)
	}
	if t.cfg.MaxSize > 0 && t.size >= t.cfg.MaxSize {
		t.failure = cmp.Or(t.file.Close(), t.create(true))
	}
	if t.failure == nil {
		t.size += int64(len(blocks))
		_, t.failure = t.file.Write(blocks)
	}
	if t.failure != nil {
		t.log.Error("the trace has stopped", "cause", t.failure)
	}
}

// Close writes what is queued.
func (t *Trace) Close() error {
	if !t.spool.Close() {
		return errors.New("the end of the trace could not be written in time")
	}
	return cmp.Or(t.failure, t.file.Close())
}
