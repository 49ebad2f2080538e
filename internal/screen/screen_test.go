package screen

import "testing"

func TestOnlyWhatIsSeenStays(t *testing.T) {
	for _, c := range []struct{ got, want string }{
		{Printable("東京 \"a\\b\""), `東京 "a\b"`},
		{Printable("a\n\x1b[2J\u202e\xff"), `a\n\x1b[2J\u202e\xff`},
		{string(PrintableJSON([]byte("\"東\u009b\U000E0001\""))), `"東\u009b\udb40\udc01"`},
		{Pad("東a", 5), "東a  "},
		{Pad("東京", 3), "東京"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}
