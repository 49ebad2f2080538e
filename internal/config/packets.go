package config

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/x25"
)

var (
	profiles   = map[string]x25.Profile{"nsp": x25.NSP(), "nssp": x25.NSSP(), "1984": x25.CCITT1984()}
	packetSize = numberOf(map[string]int{"16": 16, "32": 32, "64": 64, "128": 128, "256": 256, "512": 512, "1024": 1024, "2048": 2048, "4096": 4096})
)

func window(modulo128 bool) parser[int] {
	if modulo128 {
		return integer(1, 127)
	}
	return integer(1, 7)
}

// readPacketLayer reads a line's X.25 profile, and what overrides it.
func readPacketLayer(t *table, l *line.Config) {
	p := &l.Profile
	set(t, "profile", p, numberOf(profiles))
	set(t, "modulo", &l.Modulo128, modulo)
	set(t, "packet_size", &p.PacketSize, packetSize)
	set(t, "window", &p.Window, window(l.Modulo128 || l.Type == line.XOT))

	timers, limit := t.sub("timers"), duration(0, 24*time.Hour)
	set(timers, "call", &p.Call, duration(10*time.Millisecond, 24*time.Hour))
	set(timers, "busy", &p.Busy, limit)
	for _, timer := range []struct {
		key string
		*x25.Timer
	}{{"clear", &p.Clear}, {"reset", &p.Reset}, {"restart", &p.Restart}, {"data", &p.Data}} {
		set(timers, timer.key, &timer.After, limit)
		set(timers, timer.key+"_retries", &timer.Retries, integer(0, 255))
	}
	readDiagnostics(t, p)
}

func readDiagnostics(t *table, p *x25.Profile) {
	var full bool
	if set(t, "diagnostics", &full, oneOf(map[string]bool{"profile": false, "full": true})); full {
		p.Diagnose, p.DiagnoseRestart = nil, nil
	}
	table, codes := t.sub("diagnostic_codes"), map[x25.Diagnostic]x25.Diagnostic{}
	for _, key := range slices.Sorted(maps.Keys(table.values)) {
		var sent x25.Diagnostic
		reason, err := strconv.ParseUint(key, 10, 8)
		if set(table, key, &sent, integer[x25.Diagnostic](0, 255)); err != nil {
			table.mistake(key, "is no diagnostic; write the real reason's number, as in 68 = 64")
		}
		codes[x25.Diagnostic(reason)] = sent
	}
	if len(codes) > 0 {
		p.Diagnose, p.DiagnoseRestart = override(codes, p.Diagnose), override(codes, p.DiagnoseRestart)
	}
}

func override(codes map[x25.Diagnostic]x25.Diagnostic, otherwise func(x25.Diagnostic) x25.Diagnostic) func(x25.Diagnostic) x25.Diagnostic {
	return func(reason x25.Diagnostic) x25.Diagnostic {
		if sent, ok := codes[reason]; ok {
			return sent
		}
		if otherwise != nil {
			return otherwise(reason)
		}
		return reason
	}
}
