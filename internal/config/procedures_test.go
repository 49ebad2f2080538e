package config

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/sigtran/mtp3"
)

// withProcedures takes keys that go into the example's last table, its service point.
func withProcedures(keys string) (*Config, error) { return Parse("f", []byte(Example+keys)) }

func TestProcedureKeys(t *testing.T) {
	cfg, err := withProcedures("poll_interval = \"1m\"\nreset_at_start = true\npartial_reset = true\nrecv_when_reachable = true\nrecv_retries = 5\n" +
		"[restart]\nstps = [\"5-13-27\", 3004]\nservices = \"20\"")
	if err != nil {
		t.Fatal(err)
	}
	want := Procedures{PollInterval: time.Minute, ResetAtStart: true, PartialReset: true, RECV: true, RECVWhenReachable: true, RECVTimeout: 8 * time.Second, RECVRetries: 5}
	if got := cfg.ServicePoints[0].Procedures; !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	plan := &procedure.Plan{Local: 33059, SSN: 244, STPs: []mtp3.PointCode{3003, 3004}, Services: []procedure.Service{"20"}}
	if !reflect.DeepEqual(cfg.Restart, plan) {
		t.Errorf("got %+v", cfg.Restart)
	}
}

func TestProcedureMistakes(t *testing.T) {
	for keys, want := range map[string]string{
		`poll_interval = "1ms"`:                            "poll_interval",
		"recv = false\nrecv_when_reachable = true":         "no effect",
		"nodes = [7]":                                      "behind a title",
		"[restart]\nstps = [7]":                            "services: missing",
		"[restart]\nservices = [\"20\"]":                   "stps: missing",
		"[restart]\nstps = [33059]\nservices = [\"20\"]":   "own point code",
		"[restart]\nstps = [7]\nservices = [\"2A\"]":       "two digits",
		"[restart]\nstps = 7\nservices = [\"20\", \"20\"]": "twice",
	} {
		if _, err := withProcedures(keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", keys, err, want)
		}
	}
	_, err := Parse("f", []byte(strings.Replace(Example, "[node]\n", "[node]\nssn = 246\n", 1)))
	if err == nil || !strings.Contains(err.Error(), "polling and reset") {
		t.Errorf("got %v", err)
	}
}
