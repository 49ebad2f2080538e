package layout

import (
	"fmt"
	"go/ast"
	"maps"
	"path"
	"slices"
	"strings"
)

// In these tables a name stands for a folder or an import path, and for all that is below it.
var (
	folders = []string{"appath", "bridge", "cmd", "devices", "docs", "examples", "internal", "packaging", "sigtran", "x25"}

	// helpers are what any library may use of internal/. They may themselves use only each other.
	helpers = []string{"internal/deadline", "internal/loadshare", "internal/wire"}

	// libraries holds what else of ours each may reach, directly or through other packages.
	libraries = map[string][]string{
		"appath":  {"appath"},
		"devices": {"devices"},
		"sigtran": {"sigtran"},
		"x25":     {"x25"},
		"bridge": {
			"bridge", "appath", "sigtran/ase", "sigtran/tcap",
			"sigtran/internal/ber", "sigtran/mtp3", "sigtran/sccp", // TCAP's encoding and addresses
		},
	}

	machines = append([]string{
		"appath", "bridge", "sigtran", "x25", "internal/audit", "internal/memlink", "internal/procedure",
	}, helpers...)

	systemPackages = []string{"net", "os", "sync", "syscall"}
	clockFunctions = []string{"After", "AfterFunc", "NewTicker", "NewTimer", "Now", "Since", "Sleep", "Tick", "Until"}
)

const (
	command = "cmd/spbridge"
	sockets = "sigtran/sctp" // the one package of sigtran/ that is no machine, though the core below it is one
)

func within(name string, roots []string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return name == root || strings.HasPrefix(name, root+"/") })
}

func isMachine(pkg string) bool { return within(pkg, machines) && pkg != sockets }

// violations returns a line for each rule that the module breaks.
func (m *module) violations() []string {
	found := m.shapeViolations()
	for _, pkg := range slices.Sorted(maps.Keys(m.packages)) {
		found = append(found, m.reachViolations(pkg)...)
		for _, f := range m.packages[pkg] {
			for _, fault := range fileFaults(pkg, f) {
				found = append(found, f.name+" "+fault)
			}
		}
	}
	return found
}

func (m *module) shapeViolations() (found []string) {
	for _, folder := range m.folders {
		if !slices.Contains(folders, folder) {
			found = append(found, folder+"/ is not one of the top-level folders")
		}
	}
	for line := range strings.Lines(m.goMod) {
		if strings.HasPrefix(strings.TrimSpace(line), "replace") {
			found = append(found, "go.mod has a replace line")
		}
	}
	return found
}

func (m *module) reachViolations(pkg string) (found []string) {
	top, _, _ := strings.Cut(pkg, "/")
	allowed, limited := libraries[top]
	if !limited && !within(pkg, helpers) {
		return nil
	}
	for _, chain := range m.chains(pkg) {
		if last := chain[len(chain)-1]; !within(last, allowed) && !within(last, helpers) {
			found = append(found, fmt.Sprintf("%s may not reach %s: %s", pkg, last, strings.Join(chain, " -> ")))
		}
	}
	return found
}

func fileFaults(pkg string, f file) (faults []string) {
	if f.syntax.Name.Name == "main" && pkg != command {
		faults = append(faults, "is a second binary")
	}
	if slices.Contains(f.imports(), "C") {
		faults = append(faults, "uses cgo")
	}
	if isMachine(pkg) {
		for _, fault := range machineFaults(f) {
			faults = append(faults, "is part of a machine, but "+fault)
		}
	}
	return faults
}

func machineFaults(f file) (faults []string) {
	for _, imported := range f.imports() {
		if !suitsMachine(imported) {
			faults = append(faults, "imports "+strings.TrimPrefix(imported, prefix))
		}
	}
	clock := f.localName("time")
	for node := range ast.Preorder(f.syntax) {
		switch node := node.(type) {
		case *ast.GoStmt:
			faults = append(faults, "starts a goroutine")
		case *ast.SelectorExpr:
			if x, ok := node.X.(*ast.Ident); ok && x.Name == clock && slices.Contains(clockFunctions, node.Sel.Name) {
				faults = append(faults, "uses time."+node.Sel.Name)
			}
		}
	}
	return faults
}

// suitsMachine refuses other modules altogether, as we cannot see what they own.
func suitsMachine(imported string) bool {
	if pkg, ours := strings.CutPrefix(imported, prefix); ours {
		return isMachine(pkg)
	}
	host, _, _ := strings.Cut(imported, "/")
	standard := path.Ext(host) == ""
	return standard && (imported == "net/netip" || !within(imported, systemPackages))
}
