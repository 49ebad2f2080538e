package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/proctest"
)

func runDecode(args ...string) (status int, stdout, stderr string) {
	var out, errs strings.Builder
	status = run(append([]string{"spbridge", "decode"}, args...), &out, &errs)
	return status, out.String(), errs.String()
}

func TestDecodeRefusesWrongUsage(t *testing.T) {
	for args, want := range map[string]string{
		"--json --tree a.pcap": "only one of",
		"a.pcap --json":        "put --json before FILE",
		"a.pcap b.pcap":        "only one FILE",
		"--layer q931 a.pcap":  "|lapb|",
		"--variant ansi -":     "use itu|ttc",
	} {
		if status, stdout, stderr := runDecode(strings.Fields(args)...); status != exitUsage || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%q: got status %d, output %q, errors %q", args, status, stdout, stderr)
		}
	}
}

func TestDecodeReadsTheDemosTraceWholeOrCutShort(t *testing.T) {
	file := filepath.Join(t.TempDir(), "demo.pcapng")
	proctest.Start(t, "spbridge", "demo", "--trace", file).Expect(0, "")
	status, whole, stderr := runDecode(file)
	if status != 0 || stderr != "" || !strings.Contains(whole, "| CRAT path=0") || strings.Count(whole, "| Begin otid=") != 5 {
		t.Fatalf("got status %d, errors %q, output\n%s", status, stderr, whole)
	}
	info, err := os.Stat(file)
	if err == nil {
		err = os.Truncate(file, info.Size()/2|1)
	}
	if err != nil {
		t.Fatal(err)
	}
	status, part, stderr := runDecode(file)
	if status != 0 || part == "" || !strings.HasPrefix(whole, part) || !strings.Contains(stderr, "cut short after frame") {
		t.Errorf("got status %d, errors %q, output\n%s", status, stderr, part)
	}
}
