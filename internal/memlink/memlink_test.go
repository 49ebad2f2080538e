package memlink

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

const cutWithThreeOnTheWay = `
	0s > a-start
	0s > b-start
	0s < a in service
	0s < b in service
	0s > a-send 01
	1s < b received 01
	1.5s > a-send 02
	1.5s > a-send 03
	1.5s > fail   # before the first is acknowledged
	1.5s < a out of service: the signalling link has failed
	1.5s < b out of service: the signalling link has failed
`

func TestPair(t *testing.T) {
	for name, script := range map[string]string{
		"retrieval starts after the far end's BSNT": `
			2s > b-bsnt
			2s < b BSNT 0
			2s > a-bsnt
			2s < a BSNT 127
			2s > a-retrieve 0
			2s < a retrieved 02
			2s < a retrieved 03
			2s < a complete`,
		"without a number, nothing that was sent is retrieved": `
			2s > a-retrieve -1
			2s < a complete`,
		"a number that makes no sense": `
			2s > a-retrieve 3
			2s < a complete: the far end names a message that is not awaiting acknowledgement`,
		"alignment waits for the line, and one end stops the other": `
			2s > a-start
			2s > b-start
			2s > a-send 04
			2s < error: the signalling link is out of service
			3s > restore
			3s < a in service
			3s < b in service
			4s > a-stop
			4s < b out of service: the far end is out of service`,
	} {
		t.Run(name, func(t *testing.T) {
			s, p := scripted()
			s.Run(t, p, cutWithThreeOnTheWay+script)
		})
	}
}

func scripted() (*wiretest.Script, *Pair) {
	s, cfg, names := wiretest.NewScript(), Config{Delay: time.Second}, []string{"a", "b"}
	for n, name := range names {
		cfg.Notify[n] = func(_ time.Time, i mtp3.Indication) { s.Outputf("%s %s", name, show(i)) }
	}
	p := New(cfg)
	s.Do("fail", p.Fail)
	s.Do("restore", p.Restore)
	for n, name := range names {
		e := p.End(n)
		s.Do(name+"-start", func(now time.Time) { e.Start(now, false) })
		s.Do(name+"-stop", e.Stop)
		s.Do(name+"-bsnt", e.RetrieveBSNT)
		s.On(name+"-send", func(arg string) error { return e.Send(s.Now, wiretest.Hex(arg), 0) })
		s.On(name+"-retrieve", func(arg string) error {
			fsnc, err := strconv.Atoi(arg)
			e.Retrieve(s.Now, int32(fsnc))
			return err
		})
	}
	return s, p
}

func show(i mtp3.Indication) string {
	text := map[mtp3.IndicationKind]string{
		mtp3.InService: "in service", mtp3.OutOfService: "out of service", mtp3.Received: "received",
		mtp3.BSNT: fmt.Sprint("BSNT ", i.Number), mtp3.Retrieved: "retrieved", mtp3.RetrievalComplete: "complete",
	}[i.Kind]
	if i.Err != nil {
		return text + ": " + i.Err.Error()
	}
	return fmt.Sprintf("%s %X", text, i.Message)
}

func TestWithheldAcknowledgementsCloseTheWindow(t *testing.T) {
	now, received := wiretest.Epoch, 0
	count := func(_ time.Time, i mtp3.Indication) { received += len(i.Message) }
	p := New(Config{Notify: [2]func(time.Time, mtp3.Indication){count, count}})
	far := p.Withholding(1).(*withholding)
	far.Start(now, false)
	p.End(0).Start(now, false)
	for range 2 * window {
		if err := p.End(0).Send(now, []byte{1}, 0); err != nil {
			t.Fatal(err)
		}
	}
	for _, acknowledged := range []int{0, 3} {
		far.Acknowledge(now, acknowledged)
		if p.Advance(now); received != window+acknowledged {
			t.Errorf("%d arrived when %d were acknowledged", received, acknowledged)
		}
	}
}
