package journal

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/spbridge/spbridge/internal/screen"
)

// jsonVersion rises when a field changes its meaning, and not when one is added.
const jsonVersion = 1

// jsonVersioned comes first in each object, and tells an export from other JSON.
type jsonVersioned struct {
	Version int `json:"spbridge_journal"`
}

type jsonEntry struct {
	jsonVersioned
	ID            int64     `json:"id"`
	Started       time.Time `json:"started"`
	Ended         time.Time `json:"ended,omitzero"`
	Peer          string    `json:"terminal"`
	Inbound       bool      `json:"inbound"`
	Path          uint8     `json:"path"`
	Counter       uint8     `json:"counter"`
	Type          string    `json:"type"`
	UserClass     uint8     `json:"user_class"`
	Request       string    `json:"request"`
	Repeats       int64     `json:"repeats,omitzero"`
	TransactionID string    `json:"transaction_id,omitzero"`
	Outcome       string    `json:"outcome"`
	Cause         string    `json:"cause,omitzero"`
	InDoubt       bool      `json:"in_doubt"`
	Answered      bool      `json:"answered"`
	Late          bool      `json:"late"`
	Response      string    `json:"response"`
}

// MarshalJSON writes the entry as a line of an export.
func (e Entry) MarshalJSON() ([]byte, error) {
	b, err := json.Marshal(jsonEntry{
		jsonVersioned: jsonVersioned{jsonVersion},
		ID:            e.ID, Started: e.Started.UTC(), Ended: e.Ended.UTC(),
		Peer: e.Peer, Inbound: e.Inbound, Path: e.Path, Counter: e.Counter, Type: e.Type.String(), UserClass: e.UserClass,
		Request: hex.EncodeToString(e.Request), Repeats: e.Repeats,
		TransactionID: e.TransactionID, Outcome: e.Outcome.Name(), Cause: e.Cause,
		InDoubt: e.InDoubt, Answered: e.Answered, Late: e.Late, Response: hex.EncodeToString(e.Response),
	})
	return screen.PrintableJSON(b), err
}

// UnmarshalJSON reads a line of an export. It ignores the fields that it does not know.
func (e *Entry) UnmarshalJSON(b []byte) error {
	var j jsonEntry
	err := json.Unmarshal(b, &j)
	switch {
	case j.Version > jsonVersion:
		return fmt.Errorf("the export has format %d, and this spbridge reads format %d; use a newer one", j.Version, jsonVersion)
	case err != nil:
		return err
	case j.Version < 1:
		return errors.New(`not an entry of a journal: "spbridge_journal" is missing`)
	}
	read := Entry{
		ID: j.ID, Started: j.Started, Ended: j.Ended,
		Peer: j.Peer, Inbound: j.Inbound, Path: j.Path, Counter: j.Counter, UserClass: j.UserClass, Repeats: j.Repeats,
		TransactionID: j.TransactionID, Cause: j.Cause, InDoubt: j.InDoubt, Answered: j.Answered, Late: j.Late,
	}
	if j.Outcome != openName {
		read.Outcome = Outcome(j.Outcome)
	}
	if read.Type, err = ParseType(j.Type); err != nil {
		return fmt.Errorf("type: %w", err)
	}
	if read.Request, err = hex.AppendDecode(nil, []byte(j.Request)); err != nil {
		return errors.New("request: must be pairs of hex digits")
	}
	if read.Response, err = hex.AppendDecode(nil, []byte(j.Response)); err != nil {
		return errors.New("response: must be pairs of hex digits")
	}
	*e = read
	return nil
}
