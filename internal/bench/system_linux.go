package bench

import (
	"math"
	"os"
	"runtime"
	"time"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"
)

// ownUsage takes the memory from /proc, as getrusage would count that of the parent at the fork.
func ownUsage() (u usage) {
	var cpu unix.Timespec
	if unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &cpu) == nil {
		u.CPU = time.Duration(cpu.Nano())
	}
	if self, err := procfs.Self(); err == nil {
		status, _ := self.NewStatus() // which is zero after an error
		u.PeakMemory = int64(status.VmHWM)
	}
	return u
}

// mostSockets leaves some of the descriptors that a process may have for its other needs.
func mostSockets() int {
	limit := unix.Rlimit{Cur: math.MaxInt32}
	_ = unix.Getrlimit(unix.RLIMIT_NOFILE, &limit)
	return max(int(min(limit.Cur, math.MaxInt32))-2*callers, 1)
}

// inMemory reports whether a folder is on a file system that no disk is behind.
func inMemory(dir string) bool {
	var fs unix.Statfs_t
	return unix.Statfs(dir, &fs) == nil && (uint32(fs.Type) == unix.TMPFS_MAGIC || uint32(fs.Type) == unix.RAMFS_MAGIC)
}

// confine keeps this process, and those that it starts, to one of its CPUs.
func confine() (release func()) {
	var all, one unix.CPUSet
	if unix.SchedGetaffinity(0, &all) != nil {
		return func() {}
	}
	for cpu := 0; one.Count() == 0; cpu++ {
		if all.IsSet(cpu) {
			one.Set(cpu)
		}
	}
	setAffinity(&one)
	return func() { setAffinity(&all) }
}

// setAffinity goes round twice, for the threads that start meanwhile.
func setAffinity(cpus *unix.CPUSet) {
	for range 2 {
		threads, _ := procfs.AllThreads(os.Getpid())
		for _, t := range threads {
			_ = unix.SchedSetaffinity(t.PID, cpus) // it may have ended
		}
	}
	runtime.SetDefaultGOMAXPROCS()
}
