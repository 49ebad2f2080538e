package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/capture"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/decode"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// maxDecodeWarnings is how many are written out. The rest are counted.
const maxDecodeWarnings = 100

// hexArguments are taken for a message if there is no such file.
var hexArguments = regexp.MustCompile(`^[[:xdigit:]xX\s:,０-９Ａ-Ｆａ-ｆ　]{4,}$`)

func decodeCommand() *cli.Command {
	var variant mtp3.Variant
	var layer capture.Layer
	layerFlag := choice(&layer, "layer", "", "", capture.Layers).(*cli.GenericFlag)
	layerFlag.Usage = "the `LAYER` that hex starts with, such as x25 or mtp3, if it is not to be guessed"
	return &cli.Command{
		Name:      "decode",
		Usage:     "explain a capture, or pasted hex, through every layer",
		ArgsUsage: "FILE | - | HEX",
		Flags: []cli.Flag{
			&cli.BoolFlag{Name: "tree", Usage: "print every field"},
			&cli.BoolFlag{Name: "ladder", Usage: "draw the messages as arrows"},
			&cli.BoolFlag{Name: "json", Usage: "print an object for each message"},
			choice(&variant, "variant", "", "the variant of SS7, if it is not to be detected", config.Variants),
			layerFlag,
		},
		Action: func(c *cli.Context) error {
			format, err := decodeFormat(c)
			if err != nil {
				return err
			}
			input, err := decodeInput(c)
			if err != nil {
				return err
			}
			defer func() { _ = input.Close() }()
			s := &decoding{input: input, out: bufio.NewWriterSize(c.App.Writer, 64<<10), errors: c.App.ErrWriter}
			if c.IsSet("variant") {
				return s.run(decode.New(&variant, s.warn), layer, format)
			}
			return s.run(decode.New(nil, s.warn), layer, format)
		},
	}
}

func decodeFormat(c *cli.Context) (chosen decode.Format, err error) {
	for name, format := range map[string]decode.Format{"tree": decode.Tree, "ladder": decode.Ladder, "json": decode.JSON} {
		if c.Bool(name) && chosen != decode.Lines {
			return chosen, usagef(c, "give only one of --tree, --ladder and --json")
		} else if c.Bool(name) {
			chosen = format
		}
	}
	return chosen, nil
}

func decodeInput(c *cli.Context) (io.ReadCloser, error) {
	for _, arg := range c.Args().Tail() {
		if strings.HasPrefix(arg, "--") {
			return nil, usagef(c, "put %s before FILE", arg)
		}
	}
	args := strings.Join(c.Args().Slice(), " ")
	if info, err := os.Stdin.Stat(); args == "" && (err != nil || info.Mode()&os.ModeCharDevice != 0) {
		return nil, usagef(c, "give FILE, or - for standard input")
	}
	if args == "" || args == "-" {
		return io.NopCloser(c.App.Reader), nil
	}
	if _, err := os.Stat(args); err != nil && hexArguments.MatchString(args) {
		return io.NopCloser(strings.NewReader(args)), nil
	}
	if c.NArg() > 1 {
		return nil, usagef(c, "give only one FILE")
	}
	return os.Open(args)
}

// decoding is one run of the command.
type decoding struct {
	input    io.Reader
	out      *bufio.Writer
	errors   io.Writer
	warnings int
}

// Read first shows what has been decoded, as the input may be a pipe from a live capture.
func (s *decoding) Read(b []byte) (int, error) {
	if err := s.out.Flush(); err != nil {
		return 0, err
	}
	return s.input.Read(b)
}

func (s *decoding) warn(text string) {
	if s.warnings++; s.warnings <= maxDecodeWarnings {
		s.say(text)
	}
}

func (s *decoding) say(text string) {
	_ = s.out.Flush() // the error stays, and the last Flush returns it
	_, _ = fmt.Fprintln(s.errors, "spbridge: warning:", text)
}

func (s *decoding) run(d *decode.Decoder, layer capture.Layer, format decode.Format) error {
	printer, messages, warned := decode.Printer{To: s.out, Format: format}, 0, map[string]bool{}
	err := capture.Read(s, capture.Options{Layer: layer, Warn: s.warn}, func(in *capture.Message) error {
		m := d.Decode(in)
		if messages++; m.Warning != "" && !warned[m.Warning] && len(warned) < maxDecodeWarnings {
			warned[m.Warning] = true
			s.warn(fmt.Sprintf("frame %d: %s", m.Frame, m.Warning))
		}
		return printer.Print(m)
	})
	if d.Flush(); s.warnings > maxDecodeWarnings {
		s.say(fmt.Sprintf("%d more are not shown", s.warnings-maxDecodeWarnings))
	}
	switch {
	case errors.Is(err, capture.ErrCutShort) && messages > 0: // as is any trace that is still being written
		s.say(err.Error())
		err = nil
	case err == nil && messages == 0:
		s.say("no message of X.25 or SS7 was found")
	}
	return cmp.Or(err, s.out.Flush())
}
