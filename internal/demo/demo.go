// Package demo runs a simulated terminal, the real gateway and a simulated NSP over loopback sockets
// or ptys, and draws what passes between them.
package demo

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/nullmodem"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/session"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const (
	paths      = 128 // in each direction
	userClass  = 6
	subscriber = "0312345678"
	retransmit = time.Second
)

// Options are the choices that a demo offers.
type Options struct {
	Variant   mtp3.Variant
	Protocol  ss7.Adaptation
	Transport transport.Protocol
	Line      line.Type                       // the terminal's: XOT, Serial on a pty, or IUA
	Trace     transport.Observer              // optional
	Record    func(e *session.Exchange) error // optional; is given each order with its response
}

// scene is one order.
type scene struct {
	title string
	sim.Step
	loseResponse bool
}

func scenes() []scene {
	life := sim.Life(subscriber)
	return []scene{
		{title: "The terminal creates a record. Each request becomes one TCAP dialogue.", Step: life[0]},
		{title: "It changes the record, but the response is lost on the way.", Step: life[1], loseResponse: true},
		{title: "It reads the record.", Step: life[2]},
		{title: "It deletes the record.", Step: life[3]},
		{
			title: "It reads the record again. The NSP's error reaches it as FF, error, indication.",
			Step:  sim.Step{Type: appath.DGET, Data: []byte(subscriber), Want: []byte{0xFF, 0xFC, 0x12}},
		},
	}
}

// Run plays the demo, and fails unless every response is right and the NSP saw each order once.
func Run(p *process.Process, out io.Writer, o Options) error {
	if err := o.Transport.Available(); err != nil {
		return err
	}
	s := &stage{Process: p, Options: o, monitor: monitor{ladder: ladder{out}, variant: o.Variant, protocol: o.Protocol}}
	s.printf("A service-order terminal manages a subscriber's record in a service control point (NSP).")
	s.printf("Both are simulated. The gateway between them is real, and each arrow is read from its traffic.")
	terminalStack, opening, err := s.layLine()
	if err != nil {
		return err
	}
	s.heading(terminalStack, networkStack(o))

	s.title("The gateway opens its line, and joins the SS7 network: it comes up, and asks for traffic.")
	if err := s.step("the uplink", s.startNetwork, s.networkUp); err != nil {
		return err
	}
	s.title(opening)
	if err := s.step("the call", s.startTerminal, func() bool { return min(s.resetsDone[0], s.resetsDone[1]) >= paths }); err != nil {
		return err
	}
	s.arrow(terminalSide, false, false, "RSET on paths 0 to 127, all answered")
	s.arrow(terminalSide, true, false, "RSET on paths 128 to 255, all answered")
	for _, sc := range scenes() {
		if err := s.play(sc); err != nil {
			return fmt.Errorf("%v: %w", sc.Type, err)
		}
	}
	s.title("The gateway stops: it leaves the SS7 network, and clears the call.")
	if err := s.stop(); err != nil {
		return err
	}
	if !slices.EqualFunc(s.seen, scenes(), func(o sim.Operation, sc scene) bool { return bytes.Equal(o.Data, sc.Data) }) {
		return fmt.Errorf("the NSP saw %d operations, which are not the terminal's %d orders", len(s.seen), len(scenes()))
	}
	s.printf("\nAll %d orders were answered correctly, and the NSP saw each of them once.", len(s.seen))
	return nil
}

// layLine makes what the terminal's line needs, and returns its layers and the title of its first scene.
func (s *stage) layLine() (stack, opening string, err error) {
	switch s.Line {
	case line.Serial:
		if s.cable, err = nullmodem.New(); err != nil {
			return "", "", fmt.Errorf("a serial line needs ptys: %w", err)
		}
		return "AP path, X.25, LAPB, serial line",
			"The line comes up and restarts, and the terminal calls. Each side resets the paths that it sends on.", nil
	case line.IUA:
		s.channel, err = newDChannel(s.Transport)
		return "AP path, X.25, IUA, " + strings.ToUpper(s.Transport.String()),
			"A signalling gateway brings the terminal's D channel. The terminal calls, and each side resets its paths.", err
	default:
		return "AP path, X.25, XOT", "The terminal calls. Each side resets the counters of the paths that it sends on.", nil
	}
}

func networkStack(o Options) string {
	layers := fmt.Sprintf("SCCP (%v), %v", o.Variant, o.Protocol)
	if o.Protocol == ss7.SUA {
		layers = fmt.Sprintf("SUA (%v)", o.Variant)
	} else if o.Protocol.IsLink() {
		layers = fmt.Sprintf("SCCP, MTP3 (%v), %v", o.Variant, o.Protocol)
	}
	return strings.ToUpper(fmt.Sprintf("TCAP, %s, %v", layers, o.Transport))
}

func (s *stage) title(text string) { s.printf("\n%s", text) }

func (s *stage) play(sc scene) (wrong error) {
	answered := false
	e := session.Exchange{Calling: calling, Type: sc.Type, UserClass: userClass, Request: sc.Data, Expect: session.Response}
	s.title(sc.title)
	err := s.step("the response", func(now time.Time) error {
		s.loseResponse, e.At = sc.loseResponse, now
		request := appath.Request{Type: sc.Type, UserClass: userClass, Data: sc.Data, Timeout: retransmit, Retries: appath.MaxRetries}
		s.terminal.Submit(now, request, func(now time.Time, response appath.Message, err error) {
			e.Took, e.Response = now.Sub(e.At), bytes.Clone(response.Data)
			e.Path, e.Counter, e.HasPath, e.HasCounter = response.Path, response.Counter, true, true
			answered, wrong = true, sc.Check(response.Data, err)
		})
		return nil
	}, func() bool { return answered })
	if err != nil {
		return err
	}
	if sc.loseResponse {
		s.note(terminalSide, "The stored response is sent again:")
		s.note(terminalSide, "the NSP is not asked a second time.")
	}
	if wrong != nil || s.Record == nil {
		return wrong
	}
	return s.Record(&e)
}
