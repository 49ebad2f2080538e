package main

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/screen"
	"github.com/spbridge/spbridge/internal/sim"
)

func sendCommand() *cli.Command {
	var options terminalOptions
	var failure bridge.Template
	var logging process.Logging
	var paths []uint8
	return &cli.Command{
		Name:        "send",
		Usage:       "act as a terminal for one request, and print the response",
		ArgsUsage:   "TYPE [DATA]",
		Description: "TYPE is CRAT, ACRT, MDFY, DELE, DGET, STUS, DTST, DEND, or a code in hex. The exit status is 1 if\nthere is no response, or if it reports a failure.\nThe path is reset first, so never use a live terminal's address.",
		Flags: append(append(options.flags(),
			option(&paths, "path", "", "send on path `N`, not on any free one", func(s string) ([]uint8, error) {
				path, err := between[uint8](0, 127)(s)
				return []uint8{path}, err
			}),
			option(&failure, "failure", bridge.DefaultFailure, "the `TEMPLATE` of a response that reports a failure", bridge.ParseTemplate),
			&cli.BoolFlag{Name: "hex", Usage: "DATA is in hex, and so is the response"},
			&cli.PathFlag{Name: "file", Usage: "take the data from `FILE`"},
			&cli.BoolFlag{Name: "json", Usage: "print the response as JSON"},
		), logFlags(&logging, "error")...),
		Action: func(c *cli.Context) error {
			if err := cmp.Or(options.complete(c), readRequest(c, &options.request)); err != nil {
				return err
			}
			path, release, err := sim.ClaimPath(options.Setup.Calling, paths)
			if err != nil {
				return err
			}
			defer release()
			p := newProcess(c, logging)
			defer p.Close()
			options.Paths.Paths, options.Paths.Profile.Requests[appath.NSSP] = []uint8{path}, []appath.Type{options.request.Type}
			response, err := sim.Exchange(p, options.NSSPConfig, options.request)
			if err != nil {
				return err
			}
			failed := sim.Failure(failure, response.Data)
			if err := printResponse(c, response, failed); err != nil || failed == "" {
				return err
			}
			return fmt.Errorf("the %v failed: %s", options.request.Type, failed)
		},
	}
}

func readRequest(c *cli.Context, r *appath.Request) (err error) {
	switch {
	case c.NArg() == 0 || c.NArg() > 2:
		return usagef(c, "give TYPE and one DATA at most, after all flags")
	case c.NArg() == 2 && c.IsSet("file"):
		return usagef(c, "give DATA or --file, not both")
	case strings.HasPrefix(c.Args().Get(1), "-"): // a misplaced flag must not be sent as an order
		return usagef(c, "put %s before TYPE; give data that starts with a dash in hex", c.Args().Get(1))
	}
	if r.Type, err = requestType(c.Args().First()); err != nil {
		return usagef(c, "%v", err)
	}
	if r.Data = []byte(c.Args().Get(1)); c.IsSet("file") {
		if r.Data, err = readLimited(c.Path("file")); err != nil {
			return err
		}
	}
	if c.Bool("hex") {
		if r.Data, err = config.ParseHex(string(r.Data)); err != nil {
			return usagef(c, "%v", err)
		}
	}
	if len(r.Data) > appath.MaxData {
		return appath.ErrTooLong
	}
	return nil
}

// requestType takes any code, for the sms profile, but only a name that an NSSP sends.
func requestType(s string) (appath.Type, error) {
	if _, err := config.ParseHex(s); err == nil {
		return config.ParseType(s)
	}
	profile := appath.NSSPProfile()
	return profile.RequestType(appath.NSSP, s)
}

// readLimited has room for the longest request, even in hex with spaces.
func readLimited(path string) ([]byte, error) {
	const limit = 1 << 20
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, limit))
	if len(data) == limit {
		err = appath.ErrTooLong
	}
	return data, err
}

func printResponse(c *cli.Context, m appath.Message, failure string) (err error) {
	text := ""
	if screen.IsText(m.Data) {
		text = string(m.Data)
	}
	switch {
	case c.Bool("json"):
		return json.NewEncoder(c.App.Writer).Encode(struct {
			Type    string `json:"type"`
			Path    uint8  `json:"path"`
			Counter uint8  `json:"counter"`
			Data    string `json:"data"`
			Text    string `json:"text,omitempty"`
			Failure string `json:"failure,omitempty"`
		}{m.Type.String(), m.Path, m.Counter, hex.EncodeToString(m.Data), text, failure})
	case c.Bool("hex") && text != "":
		_, err = fmt.Fprintf(c.App.Writer, "%v % X\n", m.Type, m.Data)
	default:
		_, err = fmt.Fprintf(c.App.Writer, "%v %s\n", m.Type, screen.Show(m.Data, appath.MaxData))
	}
	return err
}
