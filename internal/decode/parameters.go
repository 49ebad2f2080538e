package decode

import (
	"fmt"
	"slices"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/ua"
)

const (
	maxNesting  = 2 // of parameters in parameters
	shownValues = 8 // of a list, in a summary

	otherParameters = "other_parameters"

	tagM3UAData    ua.Tag = 0x0210
	tagM2UAData    ua.Tag = 0x0300
	tagM2UADataTTC ua.Tag = 0x0301
)

// shape is how a parameter's value is laid out.
type shape uint8

const (
	opaque shape = iota
	word
	words
	characters
	destinations
	nested
	carried // the next layer shows it
)

type parameter struct {
	name  string
	shape shape
	short string // its name in a summary, if it goes there
}

// knownParameters is for all the adaptation layers, whose tags do not overlap.
var knownParameters = map[ua.Tag]parameter{
	ua.TagInterface:         {"interface", words, "interface"},
	0x0003:                  {"interface_name", characters, "interface"},
	0x0004:                  {"info", characters, "info"},
	0x0005:                  {"dlci", opaque, ""},
	ua.TagRoutingContext:    {"routing_context", words, "rc"},
	ua.TagDiagnostic:        {"diagnostic", opaque, ""},
	ua.TagHeartbeatData:     {"heartbeat", opaque, ""},
	ua.TagTrafficMode:       {"traffic_mode", word, "mode"},
	ua.TagErrorCode:         {"error_code", word, "error"},
	ua.TagStatus:            {"status", word, "status"},
	0x000E:                  {"protocol_data", opaque, ""},
	ua.TagASPID:             {"asp_id", word, "asp"},
	ua.TagAffectedPointCode: {"affected", destinations, "pc"},
	ua.TagCorrelation:       {"correlation_id", word, ""},
	0x0200:                  {"network_appearance", word, ""},
	0x0204:                  {"user_cause", word, "user"},
	0x0205:                  {"congestion_level", word, "level"},
	0x0206:                  {"concerned", destinations, ""},
	0x0207:                  {"routing_keys", nested, ""},
	0x0208:                  {"registration_results", nested, ""},
	0x0209:                  {"deregistration_results", nested, ""},
	0x020A:                  {"local_id", word, ""},
	0x020B:                  {"dpc", destinations, "dpc"},
	0x020C:                  {"service_indicators", opaque, ""},
	0x020E:                  {"opc", destinations, ""},
	0x0212:                  {"registration_status", word, "status"},
	0x0213:                  {"deregistration_status", word, "status"},
	tagM3UAData:             {shape: carried},
	tagM2UAData:             {shape: carried},
	tagM2UADataTTC:          {shape: carried},
}

var (
	modeNames   = map[uint32]string{1: "override", 2: "loadshare", 3: "broadcast"}
	statusNames = map[uint32]string{
		1<<16 | 1: "AS-DOWN", 1<<16 | 2: "AS-INACTIVE", 1<<16 | 3: "AS-ACTIVE", 1<<16 | 4: "AS-PENDING",
		2<<16 | 1: "insufficient ASP resources", 2<<16 | 2: "alternate ASP active", 2<<16 | 3: "ASP failure",
	}
)

// parameters adds those of m to f. One that is unknown, misshapen or there twice goes into a list of others.
func (d *Decoder) parameters(f *Field, m ua.Message, depth int) (details string) {
	others := list(otherParameters)
	for tag, value := range m.Params() {
		p, known := knownParameters[tag]
		if p.shape == carried {
			continue
		}
		earlier := slices.IndexFunc(f.Fields, func(f Field) bool { return f.Name == p.name })
		if inner, err := m.Nested(value); p.shape == nested && err == nil && depth < maxNesting {
			if earlier < 0 {
				earlier = len(f.Fields)
				f.add(list(p.name))
			}
			g := group("")
			details += d.parameters(&g, inner, depth+1)
			f.Fields[earlier].add(g)
			continue
		}
		field, shown, ok := d.parameter(tag, p, value)
		if !known || !ok || earlier >= 0 {
			others.add(group("", number("tag", tag), octets("value", value)))
			continue
		}
		if f.add(field); p.short != "" {
			details += " " + p.short + "=" + shown
		}
	}
	if len(others.Fields) > 0 {
		f.add(others)
	}
	return details
}

func (d *Decoder) parameter(tag ua.Tag, p parameter, value []byte) (f Field, shown string, ok bool) {
	switch whole := len(value) > 0 && len(value)%4 == 0; {
	case p.shape == opaque:
		return octets(p.name, value), "", true
	case p.shape == characters:
		return text(p.name, string(value)), brief(value), true
	case p.shape == destinations && whole:
		f, shown = d.affected(p.name, value)
		return f, shown, true
	case p.shape == words && whole:
		f = list(p.name)
		for n := range ua.Words(value).All() {
			if f.add(number("", n)); len(f.Fields) <= shownValues {
				shown += fmt.Sprint(",", n)
			}
		}
		return f, shown[1:], true
	case p.shape == word && len(value) == 4:
		if f = number(p.name, be.Uint32(value)).noting(meaning(tag, be.Uint32(value))); f.Note != "" {
			return f, f.Note, true
		}
		return f, fmt.Sprint(f.Number), true
	default:
		return f, "", false
	}
}

func meaning(tag ua.Tag, n uint32) string {
	switch tag {
	case ua.TagTrafficMode:
		return modeNames[n]
	case ua.TagErrorCode:
		return ua.ErrorCode(n).String()
	case ua.TagStatus:
		return statusNames[n]
	case 0x0204:
		return fmt.Sprintf("%s, cause %d", nameIn(serviceNames, "service", mtp3.Service(n)), n>>16)
	default:
		return ""
	}
}
