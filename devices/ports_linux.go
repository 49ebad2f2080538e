package devices

import (
	"bytes"
	"os"
	"path/filepath"
)

// Ports lists the serial ports. It asks sysfs, because the serial library's own list opens each built-in
// port and sets it to 9,600 bit/s, even one that a gateway is using.
func Ports() ([]Port, error) { return portsUnder("/") }

func portsUnder(root string) ([]Port, error) {
	ports := []Port{}
	drivers, err := filepath.Glob(filepath.Join(root, "sys/class/tty/*/device/driver"))
	links, _ := filepath.Glob(filepath.Join(root, "dev/serial/by-id/*"))
	for _, driver := range drivers {
		tty := filepath.Dir(filepath.Dir(driver))
		if uart, _ := os.ReadFile(filepath.Join(tty, "type")); string(bytes.TrimSpace(uart)) == "0" { // a slot with no UART in it
			continue
		}
		name, _ := os.Readlink(driver)
		p := Port{Path: filepath.Join(root, "dev", filepath.Base(tty)), Driver: filepath.Base(name)}
		for _, link := range links {
			if target, _ := filepath.EvalSymlinks(link); target == p.Path {
				p.StablePath = link
			}
		}
		ports = append(ports, p)
	}
	return ports, err
}
