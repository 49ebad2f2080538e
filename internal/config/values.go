package config

import (
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/width"

	"github.com/spbridge/spbridge/internal/screen"
	"github.com/spbridge/spbridge/internal/textfile"
	"github.com/spbridge/spbridge/internal/transport"
)

// parser turns a TOML value into a setting. Its error says how to mend the value.
type parser[T any] func(v any) (T, error)

func describe(v any) string {
	switch v := v.(type) {
	case string:
		return strconv.Quote(v)
	case []any, []map[string]any:
		return "a list"
	case map[string]any:
		return "a table"
	case time.Time:
		return "a date"
	default:
		return fmt.Sprint(v)
	}
}

// fold makes the full-width characters of a Japanese keyboard plain.
func fold(s string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return r
		}
		return textfile.Plain(r)
	}, width.Fold.String(s)))
}

func text[T any](parse func(string) (T, error)) parser[T] {
	return func(v any) (value T, err error) {
		s, ok := v.(string)
		if !ok {
			return value, fmt.Errorf("must be text in quotes, not %s", describe(v))
		}
		return parse(fold(s))
	}
}

// digits is text for what may also be written as a bare number.
func digits[T any](parse func(string) (T, error)) parser[T] {
	return func(v any) (T, error) {
		if n, ok := v.(int64); ok {
			v = strconv.FormatInt(n, 10)
		}
		return text(parse)(v)
	}
}

func integer[T ~int | ~int64 | ~uint8 | ~uint16 | ~uint32](least, most T) parser[T] {
	return func(v any) (T, error) {
		n, err := digits(func(s string) (int64, error) { return strconv.ParseInt(s, 10, 64) })(v)
		if err != nil || n < int64(least) || n > int64(most) {
			return 0, fmt.Errorf("must be a whole number from %d to %d, not %s", least, most, describe(v))
		}
		return T(n), nil
	}
}

func boolean(v any) (bool, error) {
	b, ok := v.(bool)
	if !ok {
		return false, fmt.Errorf("must be true or false, without quotes, not %s", describe(v))
	}
	return b, nil
}

func duration(least, most time.Duration) parser[time.Duration] {
	return func(v any) (time.Duration, error) {
		d, err := text(time.ParseDuration)(v)
		if err != nil || d < least || d > most {
			return 0, fmt.Errorf(`must be a duration from %v to %v, in quotes and with a unit as in "5s", not %s`, least, most, describe(v))
		}
		return d, nil
	}
}

func oneOf[T any](choices map[string]T) parser[T] {
	return text(func(s string) (T, error) {
		value, ok := choices[strings.ToLower(s)]
		if !ok {
			return value, fmt.Errorf("%q is not supported; %s", s, Suggest(s, slices.Sorted(maps.Keys(choices))))
		}
		return value, nil
	})
}

func parseName(s string) (string, error) {
	if s == "" || screen.Printable(s) != s {
		return "", errors.New("a name must not be empty, or hold invisible or control characters")
	}
	return s, nil
}

// reference reads the name of something that is defined elsewhere in the file.
func reference[T any](kind string, defined map[string]T) parser[string] {
	return text(func(s string) (string, error) {
		if _, ok := defined[s]; !ok {
			return "", fmt.Errorf("no %s is named %q; %s", kind, s, Suggest(s, slices.Sorted(maps.Keys(defined))))
		}
		return s, nil
	})
}

// ParseHex reads octets from pairs of hexadecimal digits, which spaces or colons may separate.
func ParseHex(s string) ([]byte, error) {
	var b []byte
	for _, word := range strings.FieldsFunc(fold(s), func(r rune) bool { return r == ':' || unicode.IsSpace(r) }) {
		var err error
		if b, err = hex.AppendDecode(b, []byte(strings.TrimPrefix(strings.ToLower(word), "0x"))); err != nil {
			return nil, fmt.Errorf(`%.40q is not pairs of hex digits, as in "01 AB"`, word)
		}
	}
	return b, nil
}

func parseListenAddress(s string) (string, error) {
	_, _, err := transport.SplitAddress(s)
	return s, err
}

func parsePeerAddress(s string) (string, error) {
	host, port, err := transport.SplitAddress(s)
	if err == nil && (host == "" || port == 0) {
		err = fmt.Errorf("%q lacks the peer's host or port", s)
	}
	return s, err
}

func parseNetwork(s string) (netip.Prefix, error) {
	if ip, err := netip.ParseAddr(s); err == nil {
		return netip.PrefixFrom(ip.Unmap(), ip.Unmap().BitLen()), nil
	}
	p, err := netip.ParsePrefix(s)
	if err != nil || p.Addr().Is4In6() {
		return p, fmt.Errorf(`%q is no IP address or network; write it like "192.0.2.7" or "192.0.2.0/24"`, s)
	}
	return p, nil
}

func beyondLoopback(address string) bool {
	host, _, _ := transport.SplitAddress(address)
	ip, _ := netip.ParseAddr(host)
	return !ip.IsLoopback() && !strings.EqualFold(host, "localhost")
}
