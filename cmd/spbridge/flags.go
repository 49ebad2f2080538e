package main

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/transport"
)

// value is a flag's value, which is checked as the command line is read.
type value[T any] struct {
	target *T
	text   string
	parse  func(string) (T, error)
}

func (v *value[T]) String() string { return v.text }

func (v *value[T]) Set(text string) (err error) {
	v.text = text
	*v.target, err = v.parse(text)
	return err
}

// option defines a flag. With no fallback, the target is left as it is.
func option[T any](target *T, name, fallback, usage string, parse func(string) (T, error)) *cli.GenericFlag {
	v := &value[T]{target: target, parse: parse}
	if fallback != "" {
		if err := v.Set(fallback); err != nil {
			panic(err)
		}
	}
	return &cli.GenericFlag{Name: name, Usage: usage, Value: v}
}

func choice[T any](target *T, name, fallback, usage string, choices map[string]T) cli.Flag {
	names := strings.Join(slices.Sorted(maps.Keys(choices)), "|")
	return option(target, name, fallback, fmt.Sprintf("%s: `%s`", usage, names), func(s string) (T, error) {
		chosen, ok := choices[strings.ToLower(s)]
		if !ok {
			return chosen, fmt.Errorf("use %s", names)
		}
		return chosen, nil
	})
}

func between[T ~int | ~uint8 | ~uint16 | ~uint32](least, most T) func(string) (T, error) {
	return func(s string) (T, error) {
		n, err := strconv.ParseInt(s, 10, 64)
		if err != nil || n < int64(least) || n > int64(most) {
			return 0, fmt.Errorf("use a whole number from %d to %d", least, most)
		}
		return T(n), nil
	}
}

func atLeast(least time.Duration) func(string) (time.Duration, error) {
	return func(s string) (time.Duration, error) {
		d, err := time.ParseDuration(s)
		if err != nil || d < least {
			return 0, fmt.Errorf("use a duration of at least %v, with a unit as in 5s", least)
		}
		return d, nil
	}
}

func parseAddress(s string) (string, error) {
	_, _, err := transport.SplitAddress(s)
	return s, err
}

func logFlags(l *process.Logging, level string) []cli.Flag {
	levels := map[string]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}
	return []cli.Flag{
		choice(&l.Level, "log-level", level, "the least that is logged", levels),
		choice(&l.JSON, "log-format", "text", "the form of the log", map[string]bool{"text": false, "json": true}),
	}
}

func newProcess(c *cli.Context, l process.Logging) *process.Process {
	l.To = c.App.ErrWriter
	return process.New(l)
}

// eachOf defines a flag that may be given several times.
func eachOf[T any](target *[]T, name, usage string, parse func(string) (T, error)) cli.Flag {
	return option(target, name, "", usage, func(s string) ([]T, error) {
		v, err := parse(s)
		return append(*target, v), err
	})
}

func verbatim(s string) (string, error) { return s, nil }

func category(name string, flags ...cli.Flag) []cli.Flag {
	for _, f := range flags {
		switch f := f.(type) {
		case *cli.GenericFlag:
			f.Category = name
		case *cli.StringSliceFlag:
			f.Category = name
		case *cli.StringFlag:
			f.Category = name
		case *cli.BoolFlag:
			f.Category = name
		}
	}
	return flags
}
