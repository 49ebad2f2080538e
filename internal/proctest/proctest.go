// Package proctest runs programs for tests, and waits on what they print rather than on the clock.
package proctest

import (
	"bufio"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

const (
	// patience only ends a test that has failed already.
	patience = time.Minute
	// shownLines is how much of a program's output such a test shows.
	shownLines = 300
)

// Process is a running program. It is killed when its test ends.
type Process struct {
	t   *testing.T
	cmd *exec.Cmd

	mu      sync.Mutex
	changed *sync.Cond
	lines   []string // of both outputs
	next    int      // the first that Await has not passed
	ended   bool
}

// Start runs a program.
func Start(t *testing.T, program string, args ...string) *Process {
	t.Helper()
	p := &Process{t: t, cmd: exec.CommandContext(t.Context(), program, args...)}
	p.changed = sync.NewCond(&p.mu)
	output, err := p.cmd.StdoutPipe()
	if p.cmd.Stderr = p.cmd.Stdout; err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	go func() {
		scanner := bufio.NewScanner(output)
		for scanner.Buffer(nil, 1<<20); scanner.Scan(); {
			p.update(func() { p.lines = append(p.lines, scanner.Text()) })
		}
		_ = p.cmd.Wait() // the status is in ProcessState
		p.update(func() { p.ended = true })
	}()
	t.Cleanup(func() {
		if p.Wait(); t.Failed() {
			t.Logf("%s %q printed last:\n%s", program, args, strings.Join(p.lines[max(len(p.lines)-shownLines, 0):], "\n"))
		}
	})
	return p
}

func (p *Process) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	p.changed.Broadcast()
}

func (p *Process) until(done func() bool) {
	giveUp := time.AfterFunc(patience, p.Kill)
	defer giveUp.Stop()
	p.mu.Lock()
	defer p.mu.Unlock()
	for !done() && !p.ended {
		p.changed.Wait()
	}
}

// Await waits for a further line that matches, and returns the pattern's last group.
func (p *Process) Await(pattern string) string {
	p.t.Helper()
	re := regexp.MustCompile(pattern)
	var match []string
	p.until(func() bool {
		for ; match == nil && p.next < len(p.lines); p.next++ {
			match = re.FindStringSubmatch(p.lines[p.next])
		}
		return match != nil
	})
	if match == nil {
		p.t.Fatalf("%v did not print %q", p.cmd.Args, pattern)
	}
	return match[len(match)-1]
}

// Wait returns the exit status.
func (p *Process) Wait() int {
	p.until(func() bool { return false })
	return p.cmd.ProcessState.ExitCode()
}

// ID returns the process's id.
func (p *Process) ID() int { return p.cmd.Process.Pid }

// Signal sends a signal, unless the program has ended.
func (p *Process) Signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) }

// Terminate sends SIGTERM.
func (p *Process) Terminate() { p.Signal(syscall.SIGTERM) }

// Kill sends SIGKILL.
func (p *Process) Kill() { _ = p.cmd.Process.Kill() }

// Output returns all that has been printed.
func (p *Process) Output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return strings.Join(p.lines, "\n")
}

// Expect waits for the program to end, and fails the test unless it had this status and printed this text.
func (p *Process) Expect(status int, text string) {
	p.t.Helper()
	if got := p.Wait(); got != status || !strings.Contains(p.Output(), text) {
		p.t.Fatalf("%v ended with status %d; want %d, and %q", p.cmd.Args, got, status, text)
	}
}
