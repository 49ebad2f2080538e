package mtp3

import "testing"

func TestNotations(t *testing.T) {
	for _, c := range []struct {
		notation Notation
		text     string
		pc       PointCode
	}{
		{UnitFirst, "5-13-27", 3003}, // as Wireshark prints it
		{UnitFirst, "64-9-3", 0x8123},
		{UnitFirst, "127-15-31", 0xFFFF},
		{MainAreaFirst, "27-13-5", 3003},
		{ZoneFirst, "2-33-4", 2<<11 | 33<<3 | 4},
	} {
		if got := c.notation.Format(c.pc); got != c.text {
			t.Errorf("%d is written %s, want %s", c.pc, got, c.text)
		}
		if got, err := c.notation.Parse(c.text); got != c.pc {
			t.Errorf("%s is read as %d (%v), want %d", c.text, got, err, c.pc)
		}
	}
}

func TestParseKeepsToTheVariantsWidth(t *testing.T) {
	if pc, err := TTC.Notation().Parse("50262"); pc != 50262 {
		t.Errorf("got %d, %v", pc, err)
	}
	for _, text := range []string{"16384", "8-0-0", "0-256-0", "1-2", "1-2-3-4", "", "-1", "0x10", "1--1"} {
		if pc, err := ITU.Notation().Parse(text); err == nil {
			t.Errorf("%q is read as %d", text, pc)
		}
	}
}
