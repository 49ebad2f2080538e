package main

import (
	"cmp"
	"fmt"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/demo"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/session"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/trace"
	"github.com/spbridge/spbridge/internal/transport"
)

func demoCommand() *cli.Command {
	var options demo.ServeOptions
	var logging process.Logging
	return &cli.Command{
		Name:  "demo",
		Usage: "run a terminal, the gateway and an NSP on this machine, and draw what they say",
		Flags: append([]cli.Flag{
			&cli.BoolFlag{Name: "serve", Usage: "keep running with the web console, several terminals and an occasional fault"},
			option(&options.Listen, "listen", "127.0.0.1:8925", "with --serve, the console's `HOST:PORT`", parseAddress),
			&cli.PathFlag{Name: "trace", Usage: "record both sides in the pcapng `FILE`"},
			&cli.PathFlag{Name: "record", Usage: "write the terminal's orders and their responses to the session `FILE`"},
			choice(&options.Variant, "variant", "ttc", "the variant of SS7", config.Variants),
			choice(&options.Transport, "transport", "sctp-udp", "the uplink's transport", transport.Protocols),
			choice(&options.Protocol, "protocol", "m3ua", "the uplink's protocol", ss7.Adaptations),
			choice(&options.Line, "line", "xot", "the terminal's line", map[string]line.Type{"xot": line.XOT, "serial": line.Serial, "iua": line.IUA}),
		}, logFlags(&logging, "error")...),
		Action: func(c *cli.Context) (err error) {
			if c.IsSet("listen") && !c.Bool("serve") {
				return usagef(c, "--listen goes with --serve")
			}
			p := newProcess(c, logging)
			defer p.Close()
			if c.IsSet("record") {
				f, openErr := createPrivate(c.Path("record"))
				if openErr != nil {
					return fmt.Errorf("record: %w", openErr)
				}
				w := session.NewWriter(f)
				options.Record = w.Write
				defer func() { err = cmp.Or(err, w.Flush(), f.Close()) }()
			}
			if c.Bool("serve") {
				options.TraceFile, options.XOTOnly = c.Path("trace"), c.IsSet("line") && options.Line == line.XOT
				return demo.Serve(p, c.App.Writer, options)
			}
			if !c.IsSet("trace") {
				return demo.Run(p, c.App.Writer, options.Options)
			}
			t, err := trace.Open(trace.Config{File: c.Path("trace")}, p.Log.Logger)
			if err != nil {
				return fmt.Errorf("trace: %w", err)
			}
			options.Trace = t.Observe
			return cmp.Or(demo.Run(p, c.App.Writer, options.Options), t.Close())
		},
	}
}
