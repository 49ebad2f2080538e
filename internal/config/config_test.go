package config

import (
	"errors"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/ua"
	"github.com/spbridge/spbridge/x25"
)

func parse(t *testing.T, text string) *Config {
	t.Helper()
	cfg, err := Parse(filepath.Join("etc", "gateway.toml"), []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func edit(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(Example) }

func TestTheExampleIsValidWithEveryLineInUse(t *testing.T) {
	cfg := parse(t, regexp.MustCompile(`(?m)^# (\[|\w+ = )`).ReplaceAllString(Example, "$1"))
	rule := cfg.Terminals[0].Rules.For(appath.DGET, 6)
	if cfg.Node.PointCode != 33059 || cfg.Trace.File != filepath.Join("etc", "trace.pcapng") || len(cfg.Warnings) > 0 ||
		cfg.Node.Uplinks[0].Options.Context != (ua.Context{ID: 7, Present: true}) ||
		rule.ServiceClass != 5 || rule.Timeout != 10*time.Second || rule.Route.Remote.PointCode != 50262 {
		t.Errorf("got %+v\nwith the rule %+v", cfg, rule)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(Example)
	for name, text := range map[string]string{
		"BOM":         "\uFEFF" + Example,
		"UTF-16":      utf16,
		"CRLF":        edit("\n", "\r\n"),
		"letter case": edit(`"ttc"`, `"TTC"`, `"m3ua"`, `"M3UA"`, `"nssp"`, `"Nssp"`),
		"full width":  edit(`"64-9-3"`, `"６４－９－３　"`, `"44020001"`, `"４４０２０００１"`, "= 244", `= "２４４"`),
		"no list":     edit(`["44020001"]`, "44020001"),
		"other order": edit(`"64-9-3"`, "'3-9-64'\npoint_code_order = 'main-area-first'"),
		"defaults":    edit(`service_point = "nsp"`, "", "ssn = 244", "", "service_class = 2", "", `listen = "127.0.0.1:1998"`, ""),
	} {
		got, want := parse(t, text), parse(t, Example)
		got.Lines[0].Profile, want.Lines[0].Profile = x25.Profile{}, x25.Profile{} // its functions never compare equal
		if got.Notation = want.Notation; !reflect.DeepEqual(got, want) {
			t.Errorf("%s:\ngot  %+v\nwant %+v", name, got, want)
		}
	}
}

func TestTheMostSpecificMapWins(t *testing.T) {
	rules := parse(t, Example+`
		[[map]]
		type = ["dget", "STUS"]
		user_class = 6
		operation = 0xEC
		ssn = 246
		parameters = [{ tag = "9F38", value = "01 02" }]
		[[map]]
		type = "DGET"
		ssn = 245
		priority = 1
		[[map]]
		user_class = [7, 8]
		operation = "none"
		[[map]]
		type = "DEND"
		answer = "00"`).Terminals[0].Rules
	r := rules.For(appath.DGET, 6)
	if r.Operation != 0xEC || r.Route.Remote.SSN != 246 || r.Route.Priority != 1 || r.Route.Local.SSN != 244 ||
		!reflect.DeepEqual(r.Parameters, []ase.Parameter{{Tag: 0x9F38, Value: []byte{1, 2}}}) {
		t.Errorf("got %+v", r)
	}
	if rules.For(appath.DGET, 1).Route.Remote.SSN != 245 || rules.For(appath.STUS, 6).Action != bridge.Forward ||
		rules.For(appath.CRAT, 8).Action != bridge.Refuse || len(rules.For(appath.DEND, 8).Data) != 1 {
		t.Error("a map covers the wrong requests")
	}
}

// Each case has one mistake, on the line that is marked.
func TestMistakes(t *testing.T) {
	const uplink, terminal = "[[uplink]]\nname = 'b'\n", "[[terminal]]\nname = 'b'\n"
	const serial = "[[line]]\nname = 'b'\ntype = 'serial'\ndevice = '/dev/x'\n"
	for text, want := range map[string]string{
		"[trace]\nfile = 5s #!": "in quotes",
		"[tracing] #!":          "unknown key",
		"[[trace]] #!":          "write [trace]",
		"[map] #!":              "write [[map]]",
		"[[line]]\nname = 'xot' #!\nlisten = ':1'":                                                           "is used on line 20",
		"[[line]] #!\nname = 'b'":                                                                            `line "xot" listens on 127.0.0.1:1998 already`,
		"[[line]]\nname = 'b'\nlisten = 1998 #!":                                                             "text in quotes",
		"[[line]]\nname = 'b'\nlisten = '::1:1998' #!":                                                       "not host:port",
		"[[line]]\nname = 'b'\nlisten = ':1'\nallow = [] #!":                                                 "empty",
		"[[line]]\nname = 'b'\nlisten = ':1'\nallow = '10.*' #!":                                             "no IP address or network",
		terminal + "addresses = [\n'1', # ]\n'2']\nmax_calls = 0 #!":                                         "from 1 to",
		terminal + "addresses = ['44020001'] #!":                                                             `belongs to terminal "tokyo-1"`,
		terminal + "addresses = ['1']\nduplicates = 'foward' #!":                                             `did you mean "forward"`,
		"[[uplink]] #!\nname = 'b'":                                                                          "connect: missing",
		uplink + "connect = 'a:1'\nlisten = '[::1]:1' #!":                                                    "either connects or listens",
		uplink + "connect = ['a:1', 'b:2'] #!":                                                               "one port",
		uplink + "transport = 'tcp'\nconnect = ['a:1', 'b:1'] #!":                                            "TCP lacks",
		uplink + "connect = 'a:1'\nrouting_context = -1 #!":                                                  "0 to 4294967295",
		"[[service_point]]\nname = 'b'\npoint_code = 33059 #!":                                               "the gateway's own",
		"[[map]]\ntype = 'RECV' #!":                                                                          "no one sends the gateway RECV",
		"[[map]]\noperation = 'DCRT'\nanswer = '' #!":                                                        "either answered here or forwarded",
		serial + "[line.lapb]\nk = 8 #!":                                                                     "from 1 to 7",
		serial + "[line.timers]\nrestrat = '1s' #!":                                                          `did you mean "restart"`,
		serial + "listen = ':1' #!":                                                                          `[[uplink]] or a [[line]] of type "xot"`,
		serial + "incoming_channels = '1-8'\nchannels = '8-9' #!":                                            "overlap",
		serial + "[[line]]\nname = 'c'\ntype = 'sync'\ndevice = '/dev/x' #!":                                 `line "b" has`,
		"[[line]]\nname = 'b'\ntype = 'seriel' #!\ndevice = 'x'":                                             `did you mean "serial"`,
		terminal + "addresses = '1'\nuser_classes = [1] #!":                                                  `set profile = "sms"`,
		terminal + "pvcs = [{ line = 'xot', channel = 1 }, { line = 'xot', channel = 1 }] #!":                "on channel 1 already",
		"[[legacy_nsp]]\nname = 'b'\ncalling = '1'\nlines = 'xot' #!":                                        "only listens",
		"[[inbound]]\nto = 'tokyo-1'\ntype = 'CRAT' #!":                                                      "use one of [RECV]",
		"[[inbound]] #!\nto = 'tokyo-1'":                                                                     "DCRT stands for no request",
		"[[inbound]]\nto = 'tokyo-1'\ntype = 'RECV'\ntimeout = '100s' #!":                                    "outlast a dialogue",
		"[[map]]\nparameters = [{ tag = '9F31' }] #!":                                                        "writes itself",
		serial + "lapb.n1 = 260\n" + terminal + "pvcs = [{ line = 'b', channel = 1, packet_size = 512 }] #!": "raise lapb.n1 to 516",
		"[[service_point]]\nname = 'b'\ntitle = '0120' #!":                                                   "no [[translation]] covers it",
		"[[service_point]]\nname = 'b'\npoint_code = 5\nbackup = 'b' #!":                                     "own address",
		"[[map]]\noperation = 300 #!":                                                                        "no operation",
		"[[map]]\nfailure = '' #!":                                                                           "means success",
		"[[map]]\nparameters = [{ tag = '9F' }] #!":                                                          "no BER tag",
		"[[map]]\nparameters = [{ tag = '84', valeu = '' }] #!":                                              `did you mean "value"`,
	} {
		text = Example + text
		before, _, _ := strings.Cut(text, "#!")
		line := 1 + strings.Count(before, "\n")
		_, err := Parse("f", []byte(text))
		if problems, _ := errors.AsType[Problems](err); len(problems) != 1 || problems[0].Line != line || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %q on line %d", err, want, line)
		}
	}
}

func TestTheExamplesAreValid(t *testing.T) {
	top, _ := filepath.Glob("../../examples/*.toml")
	nested, _ := filepath.Glob("../../examples/*/*.toml")
	for _, path := range append(top, nested...) {
		if cfg, err := Load(path); err != nil || cfg.Warnings != nil {
			t.Errorf("%s: %v, %+v", path, err, cfg)
		}
	}
	if len(top) == 0 || len(nested) == 0 {
		t.Error("no examples were found")
	}
}

func TestAProfileCanBeOverridden(t *testing.T) {
	l := parse(t, Example+`
		[[line]]
		name = "b"
		type = "serial"
		device = "/dev/x"
		role = "dte"
		outgoing_channels = "5-9"
		timers = { restart = "10s", clear_retries = 0 }
		diagnostic_codes = { 21 = 99 }`).Lines[1]
	if p := l.Profile; p.Restart != (x25.Timer{After: 10 * time.Second, Retries: 1}) || p.Clear != (x25.Timer{After: 180 * time.Second}) ||
		p.Diagnose(x25.InvalidInP2) != 99 || p.Diagnose(x25.InvalidInP3) != 20 || l.Channels != (x25.Channels{Outgoing: x25.Range{First: 5, Last: 9}}) {
		t.Errorf("got %+v", l)
	}
}

func TestOpenListenersAreWarnedOf(t *testing.T) {
	const allow = "allow = ['192.0.2.0/24']\n"
	for want, texts := range [][]string{
		{
			edit("127.0.0.1:1998", "localhost:1998"), edit("127.0.0.1:1998", "[::1]:1998"),
			edit("127.0.0.1:1998", ":1998", "\n[[line]]\n", "\n[[line]]\n"+allow),
			edit("127.0.0.1:1998", ":1998", "[[terminal]]\n", "[[terminal]]\n"+allow),
		},
		{edit("127.0.0.1:1998", ":1998"), edit("127.0.0.1:1998", "gateway:1998"), edit(`connect = "127.0.0.1`, `listen = "[::]`)},
	} {
		for i, text := range texts {
			if got := parse(t, text).Warnings; len(got) != want {
				t.Errorf("case %d: got %q, want %d warnings", i, got, want)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(Example)
	f.Fuzz(func(t *testing.T, text string) {
		if cfg, err := Parse("f", []byte(text)); (cfg == nil) == (err == nil) || err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Errorf("got %v, %v", cfg, err)
		}
	})
}

func TestANamelessLineIsNotTakenForALineOfTheFile(t *testing.T) {
	_, err := Parse("f", []byte("[node]\npoint_code = 1\n[[line]]\n"))
	if want := "f:3: [[line]] 1: name: missing"; err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}
