//go:build interop && linux

package interop

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

const (
	checkout    = "../.."
	unitChecker = "systemd-analyze" //nolint:misspell // its name
)

// shell runs a script in folder, and returns what it printed. The first command that fails, fails the test.
func shell(t *testing.T, folder, script string, env ...string) string {
	t.Helper()
	var trace strings.Builder
	cmd := exec.CommandContext(t.Context(), "bash", "-euxo", "pipefail", "-c", script)
	cmd.Dir, cmd.Env, cmd.Stderr = folder, append(os.Environ(), env...), &trace
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s\n%s", err, output, &trace)
	}
	return string(output)
}

func expectPrinted(t *testing.T, output string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(output, want) {
			t.Errorf("%q is not in:\n%s", want, output)
		}
	}
}

const demoOrder = `Begin: DSET "0312345678=premium"`

// lifeOfTheDeb runs in namespaces of its own, where what it writes to the system ends with it.
const lifeOfTheDeb = `
mkdir layers && mount -t tmpfs none layers
for d in etc usr var; do
	mkdir layers/$d layers/$d.work
	mount -t overlay none -o lowerdir=/$d,upperdir=layers/$d,workdir=layers/$d.work /$d
done
mount -t tmpfs none /run # out of reach of the machine's systemd
ip link set lo up
export PATH=/usr/bin:/usr/sbin:/bin:/sbin
config=/etc/spbridge/gateway.toml unit=/usr/lib/systemd/system/spbridge.service
as() { setpriv --reuid "$1" --regid "$(id -g "$1")" --clear-groups "${@:2}"; }

dpkg --force-unsafe-io --path-include '*' --install ./*.deb
` + unitChecker + ` verify $unit 2>&1 | { ! grep spbridge; }
stat -c '%n %U:%G %a' $config /var/lib/spbridge
as nobody test ! -r $config
(cd / && as nobody spbridge --version && as nobody spbridge demo)

# The unit's own commands, as its user.
mkfifo log
spbridge sim nsp >/dev/null 2>&1 &
as spbridge $(sed -n 's/^ExecStart=//p' $unit) 2>log &
exec 3<log
grep -m1 'uplink active' <&3
spbridge send CRAT 0312345678=packaged
as spbridge $(sed -n 's/^ExecReload=//p' $unit)

echo '# edited' >>$config
dpkg --force-unsafe-io --install ./*.deb
dpkg --remove spbridge
grep edited $config
dpkg --purge spbridge
test ! -e $config -a ! -e /usr/bin/spbridge
./spbridge_*_linux_* init | sed 's|^\[node\]|&\nstate_dir = "/var/lib/spbridge"|' >after.toml
./spbridge_*_linux_* journal -c after.toml
`

func TestPackages(t *testing.T) {
	need(t, "dpkg", "rpm", "ip", "setpriv", unitChecker)
	t.Parallel()
	dist := t.TempDir()
	shell(t, checkout, "packaging/build linux/"+runtime.GOARCH, "DIST="+dist, "VERSION=v1.2.3-rc.1")
	shell(t, dist, "sha256sum --check SHA256SUMS")

	t.Run("rpm", func(t *testing.T) {
		const format = `%{VERSION}\n[%{FILENAMES} %{FILEGROUPNAME} %{FILEMODES:perms} %{FILEFLAGS:fflags}\n]`
		expectPrinted(t, shell(t, dist, `rpm --dbpath "$PWD/db" -qp --qf '`+format+`' ./*.rpm`),
			"1.2.3~rc.1\n", "/usr/bin/spbridge root -rwxr-xr-x", "/etc/spbridge/gateway.toml spbridge -rw-r----- cn")
	})
	t.Run("deb", func(t *testing.T) {
		if err := exec.CommandContext(t.Context(), "unshare", "--mount", "true").Run(); err != nil {
			t.Skip("needs root, for a mount namespace")
		}
		output := shell(t, dist, `exec timeout 120 unshare --mount --net --pid --kill-child --mount-proc bash -euxo pipefail -c "$LIFE"`, "LIFE="+lifeOfTheDeb)
		expectPrinted(t, output, "/etc/spbridge/gateway.toml root:spbridge 640", "/var/lib/spbridge spbridge:spbridge 700",
			"spbridge version v1.2.3-rc.1 ", demoOrder, "reloaded", "0312345678=packaged")
	})
}

// The module comes from a repository and goes to a cache that are the test's own. Its dependencies come from
// the machine's cache, and -trimpath lets their compiled packages be used again.
func TestGoInstall(t *testing.T) {
	need(t, "git")
	t.Parallel()
	folder := t.TempDir()
	shell(t, checkout, `mkdir "$TO" && git ls-files -z --cached --others --exclude-standard | tar --null --ignore-failed-read -cT - | tar -xC "$TO"`,
		"TO="+filepath.Join(folder, "repository"))
	output := shell(t, folder, `
		git config --global user.name test
		git config --global user.email test@example.com
		git config --global "url.file://$PWD/repository.insteadOf" "https://$GOPRIVATE"
		(cd repository && git init -q && git add . && git commit -qm test && git tag v0.7.0)
		GOPROXY="file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)" GOMODCACHE=$PWD/modules GOBIN=$PWD \
			go install -trimpath -modcacherw "$GOPRIVATE/cmd/spbridge@v0.7.0"
		./spbridge --version
		./spbridge demo`,
		"GIT_CONFIG_GLOBAL="+filepath.Join(folder, "gitconfig"), "GIT_ALLOW_PROTOCOL=file",
		"GOPRIVATE=github.com/spbridge/spbridge", "GOSUMDB=off", "CGO_ENABLED=0")
	expectPrinted(t, output, "spbridge version v0.7.0 ", demoOrder)
}
