package sim

import (
	"bytes"

	"github.com/spbridge/spbridge/sigtran/ase"
)

const (
	// maxStored bounds the records' memory; recordCost is what each is counted beyond its octets.
	maxStored  = 64 << 20
	recordCost = 64
)

// records is the simulated NSP's data. A record is any octets, and its key is what precedes its first "=".
type records struct {
	byKey  map[string][]byte
	stored int
}

// perform returns an operation's result, or why it failed.
func (r *records) perform(op ase.Operation, data []byte) (result []byte, failure ase.Indication) {
	key, _, _ := bytes.Cut(data, []byte("="))
	old, exists := r.byKey[string(key)]
	switch {
	case len(key) == 0:
		return nil, ase.ContentError
	case op == ase.DCRT && exists:
		return nil, ase.ResourceUnavailable
	case op != ase.DCRT && !exists:
		return nil, ase.NoSuchInformation
	case op == ase.DGET:
		return old, 0
	case op == ase.DDEL:
		r.stored -= cost(key, old)
		delete(r.byKey, string(key))
		return nil, 0
	}
	growth := cost(key, data)
	if exists {
		growth -= cost(key, old)
	}
	if r.stored+growth > maxStored {
		return nil, ase.Congestion
	}
	r.byKey[string(key)], r.stored = bytes.Clone(data), r.stored+growth
	return nil, 0
}

func cost(key, record []byte) int { return len(key) + len(record) + recordCost }
