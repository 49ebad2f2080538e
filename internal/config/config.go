// Package config reads the gateway's TOML file, and reports all of its mistakes at once.
package config

import (
	_ "embed"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/internal/line"
	"github.com/spbridge/spbridge/internal/procedure"
	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/internal/station"
	"github.com/spbridge/spbridge/internal/trace"
	"github.com/spbridge/spbridge/internal/transport"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/x25"
)

// Example is a commented configuration that works with the simulators' defaults.
//
//go:embed example.toml
var Example string

// MaxTimeout is the longest that an operation may be given. The ASE's own longest is 90 s.
const MaxTimeout = 10 * time.Minute

// maxFile is far above a file of 100,000 terminals, and stops a wrong path from filling memory.
const maxFile = 64 << 20

// Config is a valid configuration, with its defaults filled in.
type Config struct {
	Node          ss7.Config
	Notation      mtp3.Notation // how the file writes a point code in three numbers
	Lines         []line.Config
	Terminals     []Terminal
	LegacyNSPs    []LegacyNSP
	ServicePoints []ServicePoint
	Inbound       []Inbound
	Restart       *procedure.Plan // nil if there is none
	Trace         trace.Config    // with no File, there is none
	Journal       Journal
	StateDir      string // holds the control socket, and the journal if there is one
	Console       Console
	Warnings      Problems
}

// Peer is a node that the gateway speaks AP path with.
type Peer struct {
	Name         string
	Paths        appath.Config // its settings only, with the gateway's role
	ServicePoint string        // if it has one
	Rules        *bridge.Rules // for its requests
	Circuits     []Circuit
}

// Circuit names a permanent circuit.
type Circuit struct {
	Line    string
	Channel uint16
}

// Terminal is an NSSP that may call the gateway.
type Terminal struct {
	Peer
	Addresses []x25.Address
	Allow     transport.Allow
	Lines     []string // any, if empty
	MaxCalls  int
}

// LegacyNSP is an NSP on X.25, which the gateway calls as an NSSP.
type LegacyNSP struct {
	Peer
	Lines   []string
	Calls   int // on each
	Calling station.Calling
}

// Load reads a file. If that has mistakes, the error is [Problems].
func Load(path string) (*Config, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	content, err := io.ReadAll(io.LimitReader(f, maxFile+1))
	if err != nil {
		return nil, err
	}
	if len(content) > maxFile {
		return nil, fmt.Errorf("%s is larger than %d MiB, which no configuration is", path, maxFile>>20)
	}
	return Parse(path, content)
}

// reader holds what one part of the file needs to know of the others.
type reader struct {
	Config
	root                      *table
	uplinks, lines, peerNames map[string]*table
	peers                     []peerTable
	points                    map[string]sccp.Address // of the service points
	gateways                  []sccp.Address          // those of them that carry headers
	listeners                 map[string]string       // who has each address or device
}

// Parse reads the content of the file at path.
func Parse(path string, content []byte) (*Config, error) {
	s := &source{name: path}
	values, ok := s.decode(content)
	if !ok {
		return nil, s.hideToken()
	}
	r := &reader{
		root: s.table("", "", "", values), uplinks: map[string]*table{}, lines: map[string]*table{}, peerNames: map[string]*table{},
		points: map[string]sccp.Address{}, listeners: map[string]string{},
	}
	r.readNode()
	r.readTrace()
	r.readUplinks()
	r.readLines()
	r.readTerminals()
	r.readLegacyNSPs()
	r.chooseServicePoints(r.readServicePoints())
	r.formLinkSets()
	r.readInbound()
	r.readRestart()
	r.readConsole()
	r.warnOfOpenLines()
	if s.reportUnknownKeys(); s.mistakes != nil {
		return nil, s.hideToken().sorted()
	}
	r.Warnings = s.warnings.sorted()
	return new(r.Config), nil // a copy, so that the tables can be freed
}

func (r *reader) readTrace() {
	t := r.root.sub("trace")
	megabytes := int64(100)
	set(t, "file", &r.Trace.File, r.path)
	set(t, "max_megabytes", &megabytes, integer[int64](1, 1<<20))
	r.Trace.MaxSize, r.Trace.KeepPrevious = megabytes<<20, true
}

// path reads the name of a file, which starts at the configuration's own folder.
func (r *reader) path(v any) (string, error) {
	p, ok := v.(string)
	if !ok || p == "" {
		return "", fmt.Errorf("must be a path in quotes, not %s", describe(v))
	}
	if filepath.IsAbs(p) {
		return p, nil
	}
	return filepath.Join(filepath.Dir(r.root.source.name), p), nil
}

// readName reads a table's name, which must differ from those in taken, and adds it to them.
func readName(t *table, taken map[string]*table) (name string) {
	t.require("name", `"tokyo-1"`)
	if !set(t, "name", &name, text(parseName)) {
		return ""
	}
	if first := taken[name]; first != nil {
		t.mistake("name", "is used on line %d already; give each its own", t.source.lineOf(first.path+"name"))
	} else {
		taken[name] = t
	}
	return name
}

// name returns the name that readName has read.
func (t *table) name() string {
	name, _ := text(parseName)(t.values["name"])
	return name
}

// claim notes that t listens on an address.
func (r *reader) claim(t *table, p transport.Protocol, address string) {
	key := p.String() + " " + address
	if _, port, _ := transport.SplitAddress(address); port != 0 && r.listeners[key] != "" {
		t.mistake("listen", "%s listens on %s already; choose another port", r.listeners[key], address)
	}
	r.listeners[key] = t.label
}
