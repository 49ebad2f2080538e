package simulation

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var planting = flag.Bool("plant", false, "plant each fault in the code, and see that the seeds catch it")

// plant is a mistake that someone could make in one line, and the check that must catch it.
type plant struct {
	name         string
	catcher      check
	file         string
	right, wrong string
}

var plants = []plant{
	{"a ticket outlives its request", rightRequest, "appath/receiver.go",
		"r.open && r.serial == t.serial", "r.open"},
	{"a response goes to the neighbouring path", rightRequest, "appath/receiver.go",
		"Path: t.path, Counter", "Path: t.path &^ 1, Counter"},
	{"transaction ids start afresh with each run", trulyAnswered, "sigtran/tcap/stack.go",
		"max(s.lastID+1, now.UnixMicro())", "s.lastID + 1"},
	{"an abort passes for success", trulyAnswered, "bridge/transaction.go",
		"t.fail(now, Aborted, e.Err)", "t.finish(now, Aborted, e.Err)"},
	{"a lost part of a result goes unnoticed", trulyAnswered, "bridge/transaction.go",
		"place[0] != t.results", "place[0] < t.results"},
	{"an open request is forwarded again", allowedRepeats, "appath/receiver.go",
		"case same && r.open && c == r.current:", "case behind && r.open && c == r.current:"},
	{"an overtaken request is forwarded again", allowedRepeats, "appath/receiver.go",
		"r.open, r.givenUp = false, true", "r.open = false"},
	{"stored responses are not restored", allowedRepeats, "internal/gateway/keeper.go",
		"if e.Answered {", "if e.Answered && e.Late {"},
	{"a renamed terminal is taken for a new one", allowedRepeats, "internal/gateway/reload.go",
		"g.followRenames()", ""},
	{"a failed commit is not tried again", recovers, "internal/journal/writer.go",
		"w.flushAt = now.Add(retryDelay)", "w.flushAt = time.Time{}"},
	{"an unblocked terminal stays blocked", recovers, "internal/gateway/actions.go",
		"p.unblock(now)", "p.review(now, nil)"},
	{"a transaction is never counted as ended", nothingLeft, "bridge/transaction.go",
		"if b.open--; t.Silent {", "if t.Silent {"},
	{"the journal's records are kept in memory", nothingLeft, "internal/gateway/keeper.go",
		"delete(k.records, t)", ""},
	{"a response is sent before it is durable", journalIsTrue, "internal/gateway/keeper.go",
		"k.journal.Put(r); t.Silent {", "k.journal.Put(r); !t.InDoubt || t.Silent {"},
	{"a time-out is not in doubt", journalIsTrue, "bridge/transaction.go",
		"t.InDoubt && o > NoMapping", "t.InDoubt && o > NoMapping && o < Unavailable"},
}

// source returns where the file is, and its text with the fault in it.
func (p plant) source(t *testing.T) (path, text string) {
	path = must(filepath.Abs(filepath.Join("..", "..", p.file)))
	text = string(must(os.ReadFile(path)))
	if n := strings.Count(text, p.right); n != 1 {
		t.Errorf("%s: %s has %q %d times; mend the table, and run it with -plant", p.name, p.file, p.right, n)
	}
	return path, strings.Replace(text, p.right, p.wrong, 1)
}

func TestEachPlantStillFitsTheSource(t *testing.T) {
	for _, p := range plants {
		p.source(t)
	}
}

func TestPlantedFaultsAreCaught(t *testing.T) {
	if !*planting {
		t.Skip("it builds the gateway once for each fault; ask for it with -plant")
	}
	for _, p := range plants {
		t.Run(p.name, func(t *testing.T) {
			output, _ := exec.CommandContext(t.Context(), "go", "test", "-overlay", p.overlay(t), "-vet=off", "-count=1", "-run=TestSeeds").CombinedOutput()
			caught := regexp.MustCompile(fmt.Sprintf(`seed \d+: check %q failed.*`, p.catcher)).Find(output)
			if caught == nil {
				t.Fatalf("the check %q did not catch it:\n%.3000s", p.catcher, output)
			}
			t.Logf("%s", caught)
		})
	}
}

// overlay returns a file that has the go command build with the fault, and leaves the source as it is.
func (p plant) overlay(t *testing.T) string {
	write := func(name string, content []byte) string {
		name = filepath.Join(t.TempDir(), name)
		if err := os.WriteFile(name, content, 0o600); err != nil {
			t.Fatal(err)
		}
		return name
	}
	path, text := p.source(t)
	return write("overlay.json", must(json.Marshal(map[string]map[string]string{"Replace": {path: write("faulty.go", []byte(text))}})))
}
