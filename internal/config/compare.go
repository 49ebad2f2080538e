package config

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"slices"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/line"
)

// Line returns the line of that name, or nil.
func (c *Config) Line(name string) *line.Config {
	for i := range c.Lines {
		if c.Lines[i].Name == name {
			return &c.Lines[i]
		}
	}
	return nil
}

// Equal leaves the rules out, which are the service point's.
func (t Terminal) Equal(other *Terminal) bool {
	t.Rules = other.Rules
	return reflect.DeepEqual(&t, other)
}

// Equal leaves the rules out, which are the service point's.
func (n LegacyNSP) Equal(other *LegacyNSP) bool {
	n.Rules = other.Rules
	return reflect.DeepEqual(&n, other)
}

// CallsAs reports whether the two place the same calls.
func (n LegacyNSP) CallsAs(other *LegacyNSP) bool {
	return slices.Equal(n.Lines, other.Lines) && n.Calls == other.Calls && reflect.DeepEqual(n.Calling, other.Calling)
}

// digest stands for what rules do, since their overrides are functions and cannot be compared.
func digest(rules *bridge.Rules, types []appath.Type, classes []uint8) [sha256.Size]byte {
	h := sha256.New()
	for _, t := range types {
		for _, class := range classes {
			_, _ = fmt.Fprint(h, *rules.For(t, class))
		}
	}
	return [sha256.Size]byte(h.Sum(nil))
}
