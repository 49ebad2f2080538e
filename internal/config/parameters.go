package config

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spbridge/spbridge/appath"
	"github.com/spbridge/spbridge/bridge"
	"github.com/spbridge/spbridge/sigtran/ase"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

type operation struct {
	action bridge.Action
	code   ase.Operation
}

func parseOperation(v any) (operation, error) {
	switch v := v.(type) {
	case int64:
		if v >= math.MinInt8 && v <= math.MaxUint8 {
			return operation{bridge.Forward, ase.Operation(v)}, nil
		}
	case string:
		if named, ok := ase.OperationNamed(fold(v)); ok {
			return operation{bridge.Forward, named}, nil
		}
		if code, err := ParseHex(v); err == nil && len(code) == 1 {
			return operation{bridge.Forward, ase.Operation(code[0])}, nil
		}
		if strings.EqualFold(fold(v), "none") {
			return operation{action: bridge.Refuse}, nil
		}
		if t := ase.OperationTypeNamed(fold(v)); t != nil {
			return operation{}, fmt.Errorf(`%s belongs to a service with dialogues of its own; send it with "spbridge ss7 invoke"`, t.Name)
		}
	}
	return operation{}, fmt.Errorf(`%s is no operation; use a name such as "DCRT", a code of one octet such as 0xEC, or "none"`, describe(v))
}

// warnOfNoResult is needed because only a result lets the gateway tell a terminal of success.
func warnOfNoResult(t *table) {
	op, _ := parseOperation(t.values["operation"])
	if known := op.code.Type(); op.action == bridge.Forward && known != nil && known.Class != tcap.ReportsBoth && known.Class != tcap.ReportsSuccess {
		t.warn("operation", "%v has no result, so every such request will end as a failure", op.code)
	}
}

// readParameters reads those with a value, and those that are lifted out of the request.
func readParameters(t *table) (parameters []ase.Parameter, lifts []bridge.Lift) {
	for _, p := range t.each("parameters") {
		tag, key := readTag(p)
		if slices.Contains([]ase.Tag{ase.ServiceClass, ase.ApplicationTransfer, ase.SequenceNumber}, tag) {
			p.mistake(key, "%v is a parameter that the gateway writes itself, and a second one would change the order; leave it out", tag)
		}
		parameter, lift := ase.Parameter{Tag: tag}, bridge.Lift{}
		switch {
		case p.has("value") && p.has("octets"):
			p.mistake("octets", "a parameter either has a value or is taken from the request; remove one of the two")
		case set(p, "octets", &lift, digits(parseRange)):
			lift.Tag = tag
			lifts = append(lifts, lift)
			continue
		case key == "tag":
			set(p, "value", &parameter.Value, text(ParseHex))
		case tag != 0 && !p.has("octets"):
			p.require("value", `..., or octets = "0-4" to take it from the request`)
			set(p, "value", &parameter, encoded(tag))
		}
		parameters = append(parameters, parameter)
	}
	return parameters, lifts
}

func readPieces(t *table) (pieces []bridge.Piece) {
	for _, p := range t.each("response") {
		var piece bridge.Piece
		if !p.has("value") {
			piece.Tag, _ = readTag(p)
		}
		set(p, "value", &piece.Data, text(parseAnswer))
		pieces = append(pieces, piece)
	}
	return pieces
}

// readTag returns a parameter's tag, and the key that gave it.
func readTag(t *table) (tag ase.Tag, key string) {
	if t.has("tag") {
		if set(t, "tag", &tag, text(parseTag)); t.has("name") {
			t.mistake("name", "the tag names the parameter already; remove one of the two")
		}
		return tag, "tag"
	}
	t.require("name", `"called_number"`)
	set(t, "name", &tag, text(parseParameterName))
	return tag, "name"
}

func parseParameterName(s string) (ase.Tag, error) {
	var names []string
	for _, tag := range ase.Tags() {
		names = append(names, tag.Name())
	}
	if tag, ok := ase.TagNamed(s); ok {
		return tag, nil
	}
	return 0, fmt.Errorf("no parameter is named %q; %s", s, Suggest(s, names))
}

func parseTag(s string) (ase.Tag, error) {
	tag, err := strconv.ParseUint(strings.ReplaceAll(s, " ", ""), 16, 32)
	if err != nil || !ase.Tag(tag).Valid() {
		return 0, fmt.Errorf(`%q is no BER tag; write the parameter's whole code in hex, as in "9F38"`, s)
	}
	return ase.Tag(tag), nil
}

// encoded reads a value by its fields' names, which is the same in TOML as in JSON.
func encoded(tag ase.Tag) parser[ase.Parameter] {
	return func(v any) (ase.Parameter, error) {
		var value ase.Value
		b, err := json.Marshal(v)
		if err == nil {
			err = json.Unmarshal([]byte(fold(string(b))), &value)
		}
		if err != nil {
			return ase.Parameter{}, err
		}
		return tag.Encode(value)
	}
}

// parseRange reads offsets from 0: "4", "4-7" or "4-".
func parseRange(s string) (bridge.Lift, error) {
	from, to, isRange := strings.Cut(s, "-")
	if !isRange {
		to = from
	}
	first, err := strconv.ParseUint(strings.TrimSpace(from), 10, 16)
	if to == "" && err == nil && first < appath.MaxData {
		return bridge.Lift{Offset: int(first)}, nil
	}
	last, badLast := strconv.ParseUint(strings.TrimSpace(to), 10, 16)
	if errors.Join(err, badLast) != nil || first > last || last >= appath.MaxData {
		return bridge.Lift{}, fmt.Errorf(`%q is no range of a request's octets; count from 0, and write it like "4", "4-7" or "4-"`, s)
	}
	return bridge.Lift{Offset: int(first), Length: int(last-first) + 1}, nil
}
