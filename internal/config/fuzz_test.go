package config

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/m2ua"
	"github.com/spbridge/spbridge/x25"
)

// rereads wants whatever parse takes to mean the same once it has been written plainly.
func rereads[T any](t *testing.T, text string, parse func(string) (T, error), write func(T) string) {
	t.Helper()
	v, err := parse(text)
	if err != nil {
		return
	}
	if again, err := parse(write(v)); err != nil || !reflect.DeepEqual(again, v) {
		t.Errorf("%#v, written as %q, came back as %#v, %v", v, write(v), again, err)
	}
}

func FuzzValues(f *testing.F) {
	for _, text := range []string{"10:11", "90d12h", "0x01 ＡＢ", "1-16", "4-", "crat", "9F38", "192.0.2.1/24", "::ffff:1.2.3.4", "[::1]:2905"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		rereads(t, text, ParseLinkKey, func(k m2ua.Key) string { return fmt.Sprint(k.Terminal, ":", k.DataLink) })
		rereads(t, text, ParseAge, time.Duration.String)
		rereads(t, text, ParseHex, func(b []byte) string { return fmt.Sprintf("%X", b) })
		rereads(t, text, ParseChannels, func(r x25.Range) string { return fmt.Sprint(r.First, "-", r.Last) })
		rereads(t, text, ParseType, appath.Type.String)
		rereads(t, text, parseCallingAddress, x25.Address.String)
		rereads(t, text, parseTag, func(tag ase.Tag) string { return fmt.Sprintf("%X", uint32(tag)) })
		rereads(t, text, parseNetwork, netip.Prefix.String)
		rereads(t, text, parseRange, func(l bridge.Lift) string {
			if l.Length == 0 {
				return fmt.Sprint(l.Offset, "-")
			}
			return fmt.Sprint(l.Offset, "-", l.Offset+l.Length-1)
		})
	})
}

var exampleSetting = regexp.MustCompile(`(?m)^(?:# )?(\w+) = (.*)$`)

// FuzzSetting changes one setting of an example, and so gets further than a change to any part of the text.
func FuzzSetting(f *testing.F) {
	paths, _ := filepath.Glob("../../examples/*.toml")
	texts := []string{Example}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		texts = append(texts, string(text))
	}
	for i, text := range texts {
		for j, match := range exampleSetting.FindAllStringSubmatch(text, -1) {
			f.Add(uint8(i), uint8(j), match[1], match[2])
		}
	}
	f.Fuzz(func(t *testing.T, example, setting uint8, key, value string) {
		text := texts[int(example)%len(texts)]
		places := exampleSetting.FindAllStringIndex(text, -1)
		at := places[int(setting)%len(places)]
		cfg, err := Parse("f", []byte(text[:at[0]]+key+" = "+value+text[at[1]:]))
		if (cfg == nil) == (err == nil) || err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("got %v, %v", cfg, err)
		}
	})
}
