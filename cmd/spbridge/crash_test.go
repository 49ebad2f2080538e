package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/journal/sqlite"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/process"
	"github.com/spbridge/spbridge/internal/proctest"
	"github.com/spbridge/spbridge/internal/sim"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/x25"
)

// crashRig is a terminal and an NSP that outlive the gateways between them. Each order creates a record of its own.
type crashRig struct {
	*process.Process
	terminal  *sim.NSSP
	random    *rand.Rand
	performed map[string]int
	responses map[string]string
	open      int
	ending    bool

	countdown int // of the NSP's operations, until due is signalled
	due       chan struct{}
}

func (r *crashRig) submit(now time.Time) {
	if r.ending {
		return
	}
	key := fmt.Sprint(r.random.Uint64())
	r.open++
	request := appath.Request{Type: appath.CRAT, UserClass: 6, Data: []byte(key), Timeout: 150 * time.Millisecond, Retries: appath.MaxRetries}
	r.terminal.Submit(now, request, func(now time.Time, m appath.Message, err error) {
		if r.open--; err == nil {
			r.responses[key] = string(m.Data)
		}
		r.submit(now)
	})
}

func (r *crashRig) startNSP() (*sim.NSP, error) {
	nsp, err := sim.StartNSP(r.Loop, r.Sockets, r.Log, ss7.Config{
		PointCode: 50262, SSN: ase.SSN, Uplinks: []ss7.Uplink{{Protocol: transport.TCP, Listen: []string{"127.0.0.1:0"}}},
	})
	if err == nil {
		nsp.Observe = func(o sim.Operation) {
			r.performed[string(o.Data)]++
			if r.countdown--; r.countdown == 0 {
				r.due <- struct{}{}
			}
		}
	}
	return nsp, err
}

func (r *crashRig) startTerminal(now time.Time, address string) (err error) {
	cfg := sim.NSSPConfig{Calls: 1, Lines: []line.Config{line.Defaults(line.XOT, true)}, Paths: appath.Config{Profile: appath.NSSPProfile()}}
	cfg.Lines[0].Connect, cfg.Redial = address, 10*time.Millisecond
	cfg.Setup.Calling, _ = x25.ParseAddress("44020001")
	if r.terminal, err = sim.StartNSSP(r.Host(), cfg); err != nil {
		return err
	}
	r.terminal.Filter = func(message []byte) bool { // so that some answered requests are retransmitted to the next gateway
		m, _ := appath.Parse(message)
		return m.Flags != appath.FlagResponse || r.random.IntN(50) > 0
	}
	for range 40 {
		r.submit(now)
	}
	return nil
}

func TestSixtyKillsUnderLoad(t *testing.T) {
	t.Parallel()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	r := &crashRig{
		Process: process.New(process.Logging{To: io.Discard}), random: rand.New(rand.NewPCG(5, 0)),
		performed: map[string]int{}, responses: map[string]string{}, due: make(chan struct{}, 1),
	}
	defer r.Close()
	var nsp *sim.NSP
	var err error
	r.Loop.Do(func(time.Time) { nsp, err = r.startNSP() })
	must(err)

	folder, address, replays, moments := t.TempDir(), "127.0.0.1:0", 0, rand.New(rand.NewPCG(6, 0))
	for i := range 60 {
		file := filepath.Join(folder, "gateway.toml")
		must(os.WriteFile(file, []byte(strings.NewReplacer("127.0.0.1:2905", nsp.Addr().String(), "127.0.0.1:1998", address).Replace(config.Example)), 0o600))
		r.Loop.Do(func(time.Time) { r.countdown = 1 + moments.IntN(400) })
		gateway := proctest.Start(t, "spbridge", "run", "-c", file)
		if address = gateway.Await(`listening.* address=(\S+)`); i == 0 {
			r.Loop.Do(func(now time.Time) { err = r.startTerminal(now, address) })
			must(err)
		}
		<-r.due
		gateway.Kill()
		gateway.Wait()
		replays += strings.Count(gateway.Output(), "stored response")
	}
	r.Loop.Do(func(now time.Time) {
		r.ending = true
		r.terminal.Stop(now)
		nsp.Stop(now)
	})
	r.Sockets.Wait()

	reader, err := sqlite.OpenReader(filepath.Join(folder, "state"))
	must(err)
	t.Cleanup(func() { _ = reader.Close() })
	entries := map[string][]*journal.Entry{}
	must(reader.Query(t.Context(), sqlite.Filter{}, func(e *journal.Entry) error {
		entries[string(e.Request)] = append(entries[string(e.Request)], e)
		return nil
	}))
	r.Loop.Do(func(time.Time) {
		repeats := r.check(t, entries)
		t.Logf("%d orders were performed, %d of them again; at least %d got a stored response", len(r.performed), repeats, replays)
		if repeats == 0 || replays == 0 {
			t.Error("no kill hit an open order, so this shows nothing")
		}
	})
}

// check holds what the NSP and the terminal saw against the journal.
func (r *crashRig) check(t *testing.T, entries map[string][]*journal.Entry) (repeats int) {
	for key, times := range r.performed {
		inDoubt, answered := 0, 0
		for _, e := range entries[key] {
			if answered > 0 {
				t.Errorf("order %s was taken again after it had been answered", key)
			}
			if e.InDoubt {
				inDoubt++
			} else if e.Answered {
				answered++
			}
		}
		if times > inDoubt+answered {
			t.Errorf("order %s was performed %d times, but is in doubt %d times and answered %d", key, times, inDoubt, answered)
		}
		repeats += min(times-1, 1)
	}
	for key, response := range r.responses {
		if all := entries[key]; len(all) == 0 || !all[len(all)-1].Answered || string(all[len(all)-1].Response) != response || r.performed[key] == 0 {
			t.Errorf("order %s got the response %X, which the journal or the NSP does not bear out", key, response)
		}
	}
	return repeats
}

func TestASecondGatewayOnTheSameJournalIsRefused(t *testing.T) {
	d := deploy(t)
	proctest.Start(t, "spbridge", "run", "-c", d.file).Expect(1, "another gateway")
	d.send("CRAT", "a").Expect(0, "RESN2")
}
