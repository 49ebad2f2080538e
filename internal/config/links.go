package config

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/ss7"
	"github.com/spbridge/spbridge/sigtran/m2pa"
	"github.com/spbridge/spbridge/sigtran/m2ua"
)

// protocolKeys holds the keys of an uplink that only some protocols have.
var protocolKeys = []struct {
	protocols []ss7.Adaptation
	keys      []string
}{
	{[]ss7.Adaptation{ss7.M3UA, ss7.SUA}, []string{"role", "routing_context", "network_appearance", "register", "accept_keys", "node", "t_r"}},
	{[]ss7.Adaptation{ss7.M3UA, ss7.SUA, ss7.M2UA}, []string{"traffic_mode", "asp_id", "heartbeat", "t_ack"}},
	{[]ss7.Adaptation{ss7.M2UA, ss7.M2PA}, []string{"slc"}},
	{[]ss7.Adaptation{ss7.M2UA}, []string{"interface_id", "link_key", "data_ack", "info"}},
	{[]ss7.Adaptation{ss7.M2PA}, []string{"m2pa"}},
}

func refuseOtherProtocols(t *table, a ss7.Adaptation) {
	for _, group := range protocolKeys {
		var names []string
		for _, p := range group.protocols {
			names = append(names, fmt.Sprintf("%q", p))
		}
		refuseKeys(t, !slices.Contains(group.protocols, a), fmt.Sprintf("is for protocol = %s, not %q", strings.Join(names, " or "), a), group.keys...)
	}
}

// readSignallingLink reads the settings of an uplink that is a signalling link.
func readSignallingLink(t *table, u *ss7.Uplink) {
	set(t, "slc", &u.SLC, integer[uint8](0, 15))
	if u.Adaptation == ss7.M2PA {
		readM2PATimers(t.sub("m2pa"), &u.Timers)
		return
	}
	u.Interface.ID = ss7.DefaultInterface
	set(t, "interface_id", &u.Interface, interfaceID)
	u.Interface.Keyed = set(t, "link_key", &u.Interface.Key, text(ParseLinkKey))
	set(t, "data_ack", &u.Interface.Acknowledged, boolean)
	set(t, "info", &u.Options.Info, text(infoString))
	readASP(t, &u.Options)
	refuseKeys(t, u.Interface.Keyed && !t.has("listen"), "is the signalling gateway's to choose with a link_key", "interface_id")
	refuseKeys(t, t.has("listen"), "is for an uplink that connects", "asp_id")
}

func interfaceID(v any) (ss7.Interface, error) {
	if name, ok := v.(string); ok {
		return NameInterface(name)
	}
	id, err := anyWord(v)
	return ss7.Interface{ID: id}, err
}

// NameInterface returns the M2UA interface that goes by a text.
func NameInterface(name string) (ss7.Interface, error) {
	const longest = 255
	if name == "" || len(name) > longest || strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r > '~' }) {
		return ss7.Interface{}, errors.New("must be a whole number, or a text of 1 to 255 printable ASCII characters")
	}
	return ss7.Interface{ID: ss7.DefaultInterface, Name: name}, nil
}

// ParseLinkKey reads the identifiers of a signalling data terminal and a signalling data link, as "10:11".
func ParseLinkKey(s string) (m2ua.Key, error) {
	first, second, _ := strings.Cut(s, ":")
	terminal, badTerminal := strconv.ParseUint(first, 10, 16)
	dataLink, badDataLink := strconv.ParseUint(second, 10, 16)
	if badTerminal != nil || badDataLink != nil {
		return m2ua.Key{}, errors.New(`must be a terminal and a data link, each from 0 to 65535, such as "10:11"`)
	}
	return m2ua.Key{Terminal: uint16(terminal), DataLink: uint16(dataLink)}, nil
}

func infoString(s string) (string, error) {
	const longest = 255
	if len(s) > longest {
		return "", fmt.Errorf("has %d octets; shorten it to %d", len(s), longest)
	}
	return s, nil
}

func readM2PATimers(t *table, timers *m2pa.Timers) {
	period := duration(10*time.Millisecond, 10*time.Minute)
	set(t, "t1", &timers.T1, period)
	set(t, "t2", &timers.T2, period)
	set(t, "t3", &timers.T3, period)
	set(t, "t4", &timers.T4Normal, period)
	set(t, "t4_emergency", &timers.T4Emergency, period)
	set(t, "t6", &timers.T6, period)
	set(t, "t7", &timers.T7, period)
	set(t, "proving_interval", &timers.ProvingInterval, period)
}

// formLinkSets gives each link its adjacent point, once the service points are known.
func (r *reader) formLinkSets() {
	for i := range r.Node.Uplinks {
		u := &r.Node.Uplinks[i]
		t := r.uplinks[u.Name]
		if t == nil || !u.Adaptation.IsLink() {
			continue
		}
		if !t.has("adjacent") {
			if len(r.ServicePoints) != 1 || r.ServicePoints[0].Address.PointCode == 0 {
				t.require("adjacent", "50262")
				continue
			}
			u.Adjacent = r.ServicePoints[0].Address.PointCode
		}
		checkLinkSet(t, u, r.Node.Uplinks[:i])
	}
}

func checkLinkSet(t *table, u *ss7.Uplink, earlier []ss7.Uplink) {
	for _, other := range earlier {
		switch {
		case !other.Adaptation.IsLink() || other.Adjacent != u.Adjacent:
			continue
		case other.SLC == u.SLC:
			t.mistake("slc", "uplink %q is link %d to point code %d already; give each link of a set its own, the same at both ends", other.Name, u.SLC, u.Adjacent)
		case other.Priority != u.Priority:
			t.mistake("priority", "uplink %q of the same link set has %d; give all its links the same", other.Name, other.Priority)
		default:
			continue
		}
		return
	}
}
