package export

import (
	"bufio"
	"encoding/hex"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/screen"
)

const (
	rowFormat   = "%8s  %-23s  %s  %4s  %-5s  %8s  %-21s  %s\n"
	octetsInRow = 32
)

type table struct {
	out       *bufio.Writer
	zone      *time.Location
	peerWidth int
	headed    bool
}

// Table writes a row for each entry as it comes, so the names that a column must have room for are given first.
func Table(w io.Writer, zone *time.Location, peers []string) Writer {
	t := &table{out: bufio.NewWriter(w), zone: zone, peerWidth: len("TERMINAL")}
	for _, name := range peers {
		t.peerWidth = max(t.peerWidth, screen.Width(screen.Printable(name)))
	}
	return t
}

func (t *table) Write(e *journal.Entry) error {
	if !t.headed {
		t.headed = true
		_, _ = fmt.Fprintf(t.out, rowFormat, "ID", "STARTED", screen.Pad("TERMINAL", t.peerWidth), "PATH", "TYPE", "TOOK", "OUTCOME", "REQUEST -> RESPONSE") // the buffer keeps its error
	}
	took, exchange := "-", screen.Show(e.Request, octetsInRow)
	if !e.Ended.IsZero() {
		took = fmt.Sprintf("%.3fs", e.Ended.Sub(e.Started).Seconds())
	}
	if e.Answered {
		exchange += " -> " + screen.Show(e.Response, octetsInRow)
	}
	if e.Inbound {
		exchange += "  [inbound]"
	}
	if e.Repeats != 0 {
		exchange += fmt.Sprintf("  [repeats %d]", e.Repeats)
	}
	_, err := fmt.Fprintf(t.out, rowFormat, strconv.FormatInt(e.ID, 10), e.Started.In(t.zone).Format("2006-01-02 15:04:05.000"),
		screen.Pad(screen.Printable(e.Peer), t.peerWidth), strconv.Itoa(int(e.Path)), e.Type, took, outcome(e), exchange)
	return err
}

func (t *table) Flush() error { return t.out.Flush() }

func outcome(e *journal.Entry) string {
	s := screen.Printable(e.Outcome.Name())
	if e.InDoubt {
		s += ", in doubt"
	}
	if e.Late {
		s += ", late"
	}
	return s
}

type full struct {
	out  *bufio.Writer
	zone *time.Location
}

// Full writes every field of an entry, and all of its data.
func Full(w io.Writer, zone *time.Location) Writer { return full{bufio.NewWriter(w), zone} }

func (f full) Write(e *journal.Entry) error {
	const layout = "2006-01-02 15:04:05.000000 -07:00"
	f.field("Entry", strconv.FormatInt(e.ID, 10))
	f.field("Started", e.Started.In(f.zone).Format(layout))
	if !e.Ended.IsZero() {
		f.field("Ended", fmt.Sprintf("%s, after %v", e.Ended.In(f.zone).Format(layout), e.Ended.Sub(e.Started).Round(time.Microsecond)))
	}
	f.field("Terminal", screen.Printable(e.Peer))
	if e.Inbound {
		f.field("Inbound", "the SS7 side sent the request")
	}
	f.field("Message", fmt.Sprintf("%v, user class %d, path %d, counter %d", e.Type, e.UserClass, e.Path, e.Counter))
	if e.Repeats != 0 {
		f.field("Repeats", fmt.Sprint("entry ", e.Repeats))
	}
	f.field("Transaction", screen.Printable(e.TransactionID))
	f.field("Outcome", outcome(e))
	f.field("Cause", screen.Printable(e.Cause))
	if e.InDoubt {
		f.field("In doubt", "it may or may not have been performed; check before entering it again")
	}
	if e.Late {
		f.field("Late", "the one who asked had moved on, so the response went to no one")
	}
	if f.data("Request", e.Request); e.Answered {
		f.data("Response", e.Response)
	} else {
		f.field("Response", "none")
	}
	return f.Flush()
}

func (f full) Flush() error { return f.out.Flush() }

// field leaves an error to Flush.
func (f full) field(name, value string) {
	if value != "" {
		_, _ = fmt.Fprintf(f.out, "%-12s %s\n", name, value)
	}
}

func (f full) data(name string, data []byte) {
	if screen.IsText(data) {
		f.field(name, screen.Show(data, len(data)))
	} else {
		f.field(name, fmt.Sprintf("%d octets", len(data)))
	}
	for line := range strings.Lines(hex.Dump(data)) {
		_, _ = f.out.WriteString("  " + line)
	}
}
