package main

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/x25"
)

// terminalOptions are those of the commands that act as a terminal.
type terminalOptions struct {
	sim.NSSPConfig
	request  appath.Request
	line     line.Config // what all lines share
	circuit  line.Circuit
	backhaul backhaulOptions
}

func (o *terminalOptions) flags() []cli.Flag {
	o.line, o.Paths.Profile = line.Defaults(line.XOT, true), appath.NSSPProfile()
	l, profile, moduli := &o.line, &o.Paths.Profile, map[string]bool{"8": false, "128": true}
	return slices.Concat([]cli.Flag{
		option(&o.Setup.Calling, "calling", "44020001", "our X.121 `ADDRESS`", x25.ParseAddress),
		option(&o.Setup.Called, "called", "", "the called X.121 `ADDRESS`", x25.ParseAddress),
		option(&o.request.UserClass, "user-class", "6", "the requests' user class `N`", between[uint8](1, math.MaxUint8)),
		option(&o.request.Timeout, "timeout", "8s", "the `TIME` to wait for a response", atLeast(time.Millisecond)),
		option(&o.request.Retries, "retries", "2", "retransmit a request `N` times", between(0, appath.MaxRetries)),
	}, category("Lines; give several to call on each",
		&cli.StringSliceFlag{Name: "xot", Usage: "call over XOT at `HOST:PORT`", DefaultText: "127.0.0.1:1998"},
		&cli.StringSliceFlag{Name: "serial", Usage: "call on the serial port `DEVICE`"},
		&cli.StringSliceFlag{Name: "serial-tcp", Usage: "call through the terminal server at `HOST:PORT`"},
		option(&l.Port.Baud, "baud", "9600", "the port's speed `N`", between(50, 12_000_000)),
		choice(&l.Port.Parity, "parity", "none", "its parity", config.Parities),
		&cli.BoolFlag{Name: "rts-cts", Usage: "use hardware flow control", Destination: &l.Port.RTSCTS},
		choice(&l.LAPB.DTE, "role", "dte", "our end of a serial line", map[string]bool{"dte": true, "dce": false}),
		choice(&l.LAPB.Extended, "lapb-modulo", "8", "the modulo of frames", moduli),
		choice(&l.Modulo128, "modulo", "8", "the modulo of packets", moduli),
		option(&l.Channels.TwoWay, "channels", "1-4095", "the `RANGE` of logical channels to call on", config.ParseChannels),
		option(&o.circuit.Channel, "pvc", "", "use the permanent circuit on channel `N`, and place no call", between[uint16](1, x25.MaxChannel)),
		&cli.StringFlag{Name: "pvc-interface", Value: "xot", Usage: "the `NAME` that an XOT set-up asks for", Destination: &o.circuit.Interface},
	), o.backhaul.flags(), category("The sms profile",
		option(&profile.CallUserData, "call-user-data", "01 02", "the call's user data, in `HEX`", config.ParseCallUserData),
		option(&profile.Responses[appath.NSSP], "response-type", "RESN1", "the `TYPE` of our responses", config.ParseType),
		option(&profile.Responses[appath.NSP], "scp-response-type", "RESN2", "the `TYPE` of the gateway's", config.ParseType),
	))
}

// complete settles what depends on more than one flag. Any user class is taken, as the gateway's resets
// have one of its own choosing.
func (o *terminalOptions) complete(c *cli.Context) error {
	o.Paths.UserClass, o.Paths.Profile.UserClasses = o.request.UserClass, nil
	for class := range uint8(math.MaxUint8) {
		o.Paths.Profile.UserClasses = append(o.Paths.Profile.UserClasses, class+1)
	}
	if c.IsSet("pvc") {
		o.circuit.PacketSize, o.circuit.Window = o.line.Profile.PacketSize, o.line.Profile.Window
		o.line.Circuits = []line.Circuit{o.circuit}
	}
	var errs []error
	add := func(t line.Type, name string) {
		l := o.line
		if l.Type, l.Name = t, name; t == line.Serial {
			l.Port.Path = name
		} else {
			_, err := parseAddress(name)
			l.Connect, errs = name, append(errs, err)
		}
		o.Lines = append(o.Lines, l)
	}
	for _, flag := range []string{"xot", "serial", "serial-tcp"} {
		for _, name := range c.StringSlice(flag) {
			add(line.Types[flag], name)
		}
	}
	channels, err := o.backhaul.lines(c, o.line)
	o.Lines, errs = append(o.Lines, channels...), append(errs, err)
	if o.Lines == nil && !c.IsSet("listen") {
		add(line.XOT, "127.0.0.1:1998")
	}
	if err := errors.Join(errs...); err != nil {
		return usagef(c, "%v", err)
	}
	return nil
}
