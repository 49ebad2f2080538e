package main

import (
	"strings"
	"testing"
)

func printed(t *testing.T, args ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	if status := run(append([]string{"spbridge"}, args...), &stdout, &stderr); status != 0 {
		t.Fatalf("%q: status %d: %s", args, status, &stderr)
	}
	return stdout.String()
}

func TestCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"ini":                      "init",
		"comp":                     "completion",
		"--v":                      "--version",
		"sim ":                     "nssp nsp",
		"sim nsp --ref":            "--refuse --refusal",
		"check --":                 "--help --config",
		"check --help":             "--help",
		"check -c ":                anyFile,
		"check -c run ":            "--help --config",
		"demo --variant ":          "itu ttc",
		"demo --variant=t":         "ttc",
		"demo --variant =":         "itu ttc",
		"demo --variant = i":       "itu",
		"send --xot ":              "",
		"send --json --xot a:1 DE": "DELE DEND",
		"send CRAT ":               "",
		"decode --json cap":        anyFile,
		"completion ":              "bash zsh fish",
		"nonsense ":                "",
	} {
		var got []string
		for candidate := range strings.Lines(printed(t, strings.Split("complete-words "+line, " ")...)) {
			got = append(got, strings.Fields(candidate)[0])
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q: got %q, want %q", line, got, want)
		}
	}
}

func TestTheManualComesFromTheCommands(t *testing.T) {
	page := strings.NewReplacer(`\&`, "", `\-`, "-").Replace(printed(t, "man"))
	for _, want := range []string{".SS spbridge sim nsp\n", ".SS spbridge send TYPE [DATA]\n", ".B --config FILE, -c FILE\n", "Replayed orders are real"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if strings.Contains(page, "complete-words") {
		t.Error("the page shows a hidden command")
	}
}
