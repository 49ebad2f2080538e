package config

import (
	"slices"
	"strings"
	"testing"
)

const iuaLine = "[[line]]\nname = 'isdn'\ntype = 'iua'\n"

func TestAnIUALine(t *testing.T) {
	l := parse(t, Example+iuaLine+`
		connect = ["192.0.2.5:9900", "192.0.2.6:9900"]
		interfaces = [0, 2]
		teis = 1
		asp_id = 4
		channels = "1-4"
		sctp.streams = 3`).Line("isdn")
	if !slices.Equal(l.EndPoint(), []string{"192.0.2.5:9900", "192.0.2.6:9900"}) || len(l.IUA.DataLinks()) != 2 ||
		l.IUA.Options.ASPID.ID != 4 || l.Channels.TwoWay.Last != 4 || l.IUA.SCTP.Streams != 3 {
		t.Errorf("got %+v", l)
	}
}

func TestInterfacesThatGoByText(t *testing.T) {
	b := parse(t, Example+iuaLine+"connect = '192.0.2.5:9900'\ninterface_names = ['bri-0', '7']\nteis = 1").Line("isdn").IUA
	if len(b.DataLinks()) != 2 || b.Names[b.Interfaces[0]] != "bri-0" || b.Names[b.Interfaces[1]] != "7" {
		t.Errorf("got %+v", b)
	}
}

func TestMistakesInIUALines(t *testing.T) {
	const connects = "connect = '192.0.2.5:9900'\n"
	for keys, want := range map[string]string{
		"":                                     "if the signalling gateway connects",
		connects + "listen = '127.0.0.1:9900'": "is for a line that connects",
		connects + "allow = '192.0.2.0/24'":    "is for a line that listens",
		connects + "interfaces = [1, 1]":       "each interface once",
		connects + "teis = 1":                  "with the D channels",
		connects + "role = 'dte'":              "for a terminal to establish",
		connects + "packet_size = 512":         "at most 256",
		connects + "baud = 9600":               "baud",

		connects + "interfaces = 1\ninterface_names = 'a'":                                      "not both",
		connects + "interface_names = ['a', 'a']":                                               "each interface once",
		connects + "interface_names = ''":                                                       "printable ASCII",
		connects + "interfaces = 1\nteis = 127":                                                 "0 to 126",
		connects + "interfaces = [1, 2]\nteis = 1\nmax_links = 1":                               "make 2 data links",
		connects + "[[terminal]]\nname = 'p'\npvcs = [{ line = 'isdn', channel = 1 }]":          "one interface and one TEI",
		connects + "[[legacy_nsp]]\nname = 'old'\nlines = 'isdn'\ncalling = '1'":                "no data link of its own",
		"transport = 'tcp'\nlisten = '127.0.0.1:7'\n[[line]]\nname = 'x'\nlisten='127.0.0.1:7'": "already",
	} {
		if _, err := Parse("test", []byte(Example+iuaLine+keys)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", keys, err, want)
		}
	}
}
