package config

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/appath"
)

func TestAMapKnowsParametersByName(t *testing.T) {
	r := parse(t, Example+`[[map]]
		operation = "dcmp"
		parameters = [
			{ name = "error_indication", value = 3 },
			{ name = "called_number", octets = "2-6" },
			{ tag = "9F32", octets = "7-" },
		]
		response = [{ value = "00" }, { name = "Called Number" }]`).Terminals[0].Rules.For(appath.DGET, 6)
	got := fmt.Sprintf("%X %X %X %X", uint8(r.Operation), uint32(r.Parameters[0].Tag), r.Parameters[0].Value, r.Pieces[0].Data)
	if got != "EC 9F2D 03 00" || r.Pieces[1].Tag != 0x84 || len(r.Lifts) != 2 ||
		r.Lifts[0].Tag != 0x84 || r.Lifts[0].Offset != 2 || r.Lifts[0].Length != 5 || r.Lifts[1].Offset != 7 || r.Lifts[1].Length != 0 {
		t.Errorf("got %+v", r)
	}
}

func TestMistakesInParameters(t *testing.T) {
	for text, want := range map[string]string{
		"parameters = [{ name = 'caled_number', octets = 1 }]":        `did you mean "called_number"`,
		"parameters = [{ name = 'called_number' }]":                   "value: missing",
		"parameters = [{ name = 'called_number', octets = '5-2' }]":   "no range",
		"parameters = [{ name = 'called_number', value = 'x' }]":      "digits",
		"parameters = [{ name = 'application_transfer', octets = 1}]": "writes itself",
		"response = [{}]": "name: missing",
	} {
		if _, err := Parse("f", []byte(Example+"[[map]]\n"+text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
	if cfg := parse(t, Example+"[[map]]\noperation = 'CNET'"); len(cfg.Warnings) != 1 {
		t.Errorf("got %v", cfg.Warnings)
	}
}
