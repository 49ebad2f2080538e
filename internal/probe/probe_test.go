package probe

import (
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/textfile"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/omap"
)

func TestMistakesSayWhereAndWhat(t *testing.T) {
	const get = "operation = 'DGET'\n"
	for text, want := range map[string]string{
		"":                        "operation: missing",
		`[{"operation": "DGET"}]`: "write one operation",
		"operation = 7":           "operation: takes a name",
		"operation = 'DGOT'":      `did you mean "DGET"?`,
		"operaton = 'DGET'":       `did you mean "operation"?`,
		get + "service_class = 2": "belongs under [parameters]",
		get + "parameters.service_class = 'credid'":  `did you mean "credit"?`,
		get + "parameters.called_number.digit = '1'": `did you mean "digits"?`,
		get + "wrapper = 'bag'":                      `takes "set" or "sequence"`,
		get:                                          "service_class: ",
		get + "parameters.service_class = 999":       "service_class: takes ",
		get + "parameters.service_class = 1.5":       "not a whole number",
		get + "parameters.servise_class = 2":         `did you mean "service_class"?`,
		get + "[parameters]\nservice_class = 02":     "line 3: ",
		"{\n\"operation\": DGET\n}":                  "line 2: ",
	} {
		if _, err := ReadOperation(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v; want %s", text, err, want)
		}
	}
}

func TestAFileMayBeInAnyEncoding(t *testing.T) {
	for _, encoding := range []textfile.Encoding{textfile.UTF8, textfile.ShiftJIS, textfile.EUCJP, textfile.UTF16LE} {
		b, _ := encoding.Encode("operation = 'データ取得'\r\nparameters.service_class = 2\r\n")
		if o, err := ReadOperation(strings.NewReader(string(b))); err != nil || o.Name != "データ取得" {
			t.Errorf("%v: %+v, %v", encoding, o, err)
		}
	}
}

func TestAServicePointsSettingsApply(t *testing.T) {
	settings := "\n[[service_point]]\npriority = 1\napplication_context = '0.2.440.1'\nparameter_wrapper = 'sequence'\n"
	cfg, err := config.Parse("gateway.toml", []byte(strings.Replace(config.Example, "\n[[service_point]]\n", settings, 1)))
	if err != nil {
		t.Fatal(err)
	}
	to, _ := findTarget(cfg, "nsp")
	if r := to.route(cfg, 0); r.Priority != 1 || to.rule.Route.Context.String() != "0.2.440.1" {
		t.Errorf("got %+v and %v", r, to.rule.Route.Context)
	}
	for wrapper, tag := range map[string]byte{"": 0x30, "set": 0x31} {
		o := Operation{Name: "DGET", Wrapper: wrapper, Parameters: ase.GroupValue("", ase.NumberValue("service_class", 2))}
		if _, c, err := o.encode(to.rule.Wrapper); err != nil || c.Parameter[0] != tag {
			t.Errorf("wrapper %q: got % X and %v", wrapper, c.Parameter, err)
		}
	}
}

func TestEveryUnidirectionalOperationHasItsProcedure(t *testing.T) {
	for _, o := range ase.OperationTypes() {
		if _, ok := management[partOne(o)]; ok != o.Unidirectional {
			t.Error(o.Name)
		}
	}
}

func TestEachFailureIsDrawnAtItsPlace(t *testing.T) {
	points := func(codes ...mtp3.PointCode) (all []omap.Point) {
		for _, pc := range codes {
			all = append(all, omap.Point{PointCode: pc})
		}
		return all
	}
	r := Report{From: 1, To: "nsp", Test: &omap.Result{
		Verdict: omap.PartialSuccess, Omitted: 2,
		Routes: []omap.Route{{Points: points(1, 2, 9)}, {Points: append(points(1, 2, 3, 9), omap.Point{PointCode: 10, Mate: true})}},
		Faults: []omap.Fault{
			{Reason: omap.TimerExpired, Reporter: 3, Points: points(7)},
			{Reason: omap.Loop, Reporter: 4, Points: points(4, 5, 6)},
			{Reason: omap.UnknownDestination, Reporter: 8},
			{Reason: omap.ExcessiveLength, Reporter: 5, Points: points(1, 4)},
		},
	}}
	want := `routes to nsp: partial success
1
├─ 2
│  ├─ 9  ok
│  └─ 3
│     ├─ 9  (mate 10)  ok
│     └─ 7  FAILED: timer expired
├─ 4  FAILED: loop through 4, 5, 6
│  └─ 5  FAILED: excessive length
└─ … 8  FAILED: unknown destination
2 further reports left out`
	if got := strings.Join(r.Lines(), "\n"); got != want {
		t.Error(got)
	}
}

func FuzzReadOperation(f *testing.F) {
	f.Add("operation = 'DGET'\n[parameters]\nservice_class = 2\ncalled_number = {digits = '03'}")
	f.Add(`{"operation": "PLRS", "parameters": [{"originating_transaction_id": "01", "destination_transaction_id": "02"}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		o, err := ReadOperation(strings.NewReader(text))
		if err != nil {
			return
		}
		if c, err := o.Preview(); err != nil || len(c.Lines()) == 0 {
			t.Error(err)
		}
	})
}
