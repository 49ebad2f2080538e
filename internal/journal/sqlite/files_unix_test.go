//go:build unix

package sqlite

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func (r *rig) expectPrivate(owner int) {
	r.Helper()
	if mode := must(os.Stat(r.cfg.Dir)).Mode().Perm(); mode != dirMode {
		r.Errorf("the folder has the mode %v", mode)
	}
	files := must(os.ReadDir(r.cfg.Dir))
	for _, f := range files {
		info := must(f.Info())
		if uid := int(info.Sys().(*syscall.Stat_t).Uid); info.Mode().Perm() != fileMode || uid != owner || len(files) != 4 {
			r.Errorf("%s, one of %d files, has the mode %v and the owner %d", f.Name(), len(files), info.Mode(), uid)
		}
	}
}

func TestOnlyTheOwnerCanRead(t *testing.T) {
	r := newRig(t, Config{Dir: filepath.Join(t.TempDir(), "what?mode=memory#", "state")})
	r.fill(1, 1)
	r.expectPrivate(os.Geteuid())
	r.check(errors.Join(r.Close(), os.Chmod(r.file, 0o644), os.Chmod(r.cfg.Dir, 0o755)))
	r.start(r.cfg)
	r.expectPrivate(os.Geteuid())
}

func TestRootAsAReaderLeavesNoFilesOfItsOwn(t *testing.T) {
	const service = 12345
	r := newRig(t, Config{})
	r.fill(1, 1)
	r.check(errors.Join(r.Close(), os.Remove(r.file+"-wal"), os.Remove(r.file+"-shm"))) // as after a restore
	if errors.Join(os.Chown(r.file, service, service), os.Chown(filepath.Join(r.cfg.Dir, lockName), service, service)) != nil {
		t.Skip("needs root")
	}
	r.expectIDs(r.query(Filter{}), 1)
	r.expectPrivate(service)
}
