//go:build interop && linux

package interop

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// Few kernels have SCTP and X.25, so tests that need them run again inside User-Mode Linux. The guest
// sees the host's files, has no network but its own loopback, and has this test binary as its init.

const (
	guestFolder  = "SPBRIDGE_GUEST" // the variable that names the folder of a guest's job and output
	guestTimeout = 2 * time.Minute
)

type job struct {
	Folder string
	Args   []string
	Env    []string
}

// inGuest reports whether the test is in a guest. If it is not, it has been run in one.
func inGuest(t *testing.T) bool {
	t.Helper()
	if os.Getenv(guestFolder) != "" {
		return true
	}
	need(t, "linux.uml", "modprobe", "ip")
	folder, err := os.MkdirTemp("", "guest") //nolint:usetesting // t.TempDir's long names overflow the kernel's socket path
	check(t, err)
	defer os.RemoveAll(folder)
	self, noSelf := os.Executable()
	here, noHere := os.Getwd()
	encoded, err := json.Marshal(job{
		Folder: here, Args: []string{self, "-test.v", "-test.timeout=100s", "-test.run=^" + t.Name() + "$"},
		Env: append(os.Environ(), "SPBRIDGE="+binary, guestFolder+"="+folder, "PATH="+os.Getenv("PATH")+":/sbin:/usr/sbin"),
	})
	check(t, noSelf, noHere, err, os.WriteFile(filepath.Join(folder, "job"), encoded, 0o600))

	ctx, cancel := context.WithTimeout(t.Context(), guestTimeout)
	defer cancel()
	kernel := exec.CommandContext(ctx, "linux.uml", "mem=1G", "rootfstype=hostfs", "rw", "con=null", "con0=null,fd:1",
		"uml_dir="+folder, "init="+self, guestFolder+"="+folder)
	kernel.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // it signals its whole process group as it halts
	kernel.Cancel = func() error { return unix.Kill(-kernel.Process.Pid, unix.SIGKILL) }
	console, _ := kernel.CombinedOutput()

	output, _ := os.ReadFile(filepath.Join(folder, "output"))
	if !strings.Contains(string(output), "--- PASS: "+t.Name()+" ") || !strings.HasSuffix(string(output), "\nPASS\n") {
		t.Fatalf("in the guest:\n%s\nits console ends:\n%s", output, console[max(len(console)-1500, 0):])
	}
	return false
}

func initGuest() {
	if err := runJob(os.Getenv(guestFolder)); err != nil {
		fmt.Println("guest:", err)
	}
	unix.Sync()
	_ = unix.Reboot(unix.LINUX_REBOOT_CMD_POWER_OFF)
}

func runJob(folder string) error {
	var j job
	encoded, err := os.ReadFile(filepath.Join(folder, "job"))
	output, noOutput := os.Create(filepath.Join(folder, "output"))
	if err = cmp.Or(err, noOutput, json.Unmarshal(encoded, &j),
		os.Setenv("PATH", "/usr/sbin:/usr/bin:/sbin:/bin"),
		unix.Mount("proc", "/proc", "proc", 0, ""),
		unix.Mount("sysfs", "/sys", "sysfs", 0, ""),
		unix.Mount("tmpfs", "/run", "tmpfs", 0, ""),
		os.Mkdir("/run/lib", 0o700),
		os.Symlink("/usr/lib/uml/modules", "/run/lib/modules"),
	); err != nil {
		return err
	}
	defer output.Close()
	for _, args := range [][]string{
		{"modprobe", "--dirname=/run", "--all", "hmac", "md5", "sctp", "tun", "x25"}, // SCTP's cookies need the first two
		{"ip", "link", "set", "dev", "lo", "up"},
		j.Args,
	} {
		cmd := exec.CommandContext(context.Background(), args[0], args[1:]...)
		cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = j.Folder, j.Env, output, output
		if err := cmd.Run(); err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
	}
	return nil
}
