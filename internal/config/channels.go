package config

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/x25"
)

// readChannels reads what the lines with logical channels share.
func readChannels(t *table, l *line.Config) {
	set(t, "address", &l.Address, digits(parseCallingAddress))
	set(t, "reopen", &l.Reopen, duration(100*time.Millisecond, time.Hour))
	set(t, "default_packet_size", &l.Profile.DefaultPacketSize, packetSize)
	set(t, "default_window", &l.Profile.DefaultWindow, window(l.Modulo128))

	c := &l.Channels
	oneWay := set(t, "incoming_channels", &c.Incoming, digits(ParseChannels))
	if oneWay = set(t, "outgoing_channels", &c.Outgoing, digits(ParseChannels)) || oneWay; oneWay {
		c.TwoWay = x25.Range{}
	}
	set(t, "channels", &c.TwoWay, digits(ParseChannels))
	if overlap(c.Incoming, c.TwoWay) || overlap(c.Outgoing, c.TwoWay) || overlap(c.Incoming, c.Outgoing) {
		t.mistake("channels", "the ranges of channels overlap; give each channel to one of them")
	}
}

func overlap(a, b x25.Range) bool {
	return a != x25.Range{} && b != x25.Range{} && a.First <= b.Last && b.First <= a.Last
}

// ParseChannels reads a range of logical channels, or one.
func ParseChannels(s string) (x25.Range, error) {
	from, to, isRange := strings.Cut(s, "-")
	if !isRange {
		to = from
	}
	first, badFirst := strconv.ParseUint(strings.TrimSpace(from), 10, 12)
	last, badLast := strconv.ParseUint(strings.TrimSpace(to), 10, 12)
	if badFirst != nil || badLast != nil || first > last || last == 0 {
		return x25.Range{}, fmt.Errorf(`%q is no range of channels up to %d; write it like "1-16"`, s, x25.MaxChannel)
	}
	return x25.Range{First: uint16(first), Last: uint16(last)}, nil
}
