//go:build interop && linux

package interop

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"
)

// Each shell is typed at, on a terminal. Once it has the completion, spbridge is made to print its arguments.
func TestShellsComplete(t *testing.T) {
	for command, load := range map[string]string{
		"bash --norc":      "source <(spbridge completion bash)",
		"zsh -f":           "autoload compinit; compinit -uD; source <(spbridge completion zsh)",
		"fish --no-config": "spbridge completion fish | source",
	} {
		t.Run(command, func(t *testing.T) {
			args := strings.Fields(command)
			need(t, args[0])
			home := t.TempDir()
			const standIn = "#!/bin/sh\ncase $1 in complet*) exec \"$REAL\" \"$@\";; esac\necho \"ran: $*.\"\n"
			check(t, os.WriteFile(filepath.Join(home, "spbridge"), []byte(standIn), 0o700), os.WriteFile(filepath.Join(home, "my file.toml"), nil, 0o600))
			cmd := exec.CommandContext(t.Context(), "timeout", append([]string{"--foreground", "--signal=KILL", "60"}, args...)...)
			cmd.Dir, cmd.Env = home, []string{"HOME=" + home, "PATH=" + home + ":" + os.Getenv("PATH"), "TERM=dumb", "REAL=" + binary}
			terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 24, Cols: 200})
			check(t, err)
			defer func() { _, _ = terminal.Close(), cmd.Wait() }()

			screen := bufio.NewScanner(terminal)
			enter := func(keys, want string) {
				_, err := terminal.WriteString(keys + "\n")
				check(t, err)
				for screen.Scan() && !strings.Contains(screen.Text(), "ran: ") {
					t.Logf("%q", screen.Text())
				}
				expectPrinted(t, screen.Text(), "ran: "+want+".")
			}
			enter(load+"; spbridge ready", "ready")
			enter("spbridge si\tnss\t--coun\t", "sim nssp --count")
			enter("spbridge dem\t--varia\tt\t--line=se\t", "demo --variant ttc --line=serial")
			enter("spbridge chec\t-c my\t", "check -c my file.toml")
		})
	}
}
