package bridge

import (
	"fmt"

	"github.com/spbridge/spbridge/sigtran/ase"
)

// Lift makes a parameter of some octets of the request's data.
type Lift struct {
	Tag            ase.Tag
	Offset, Length int // a Length of zero takes all that follows
}

func (l Lift) end(data []byte) int {
	if l.Length == 0 {
		return max(len(data), l.Offset+1)
	}
	return l.Offset + l.Length
}

// Piece is a part of the response: the value of the result's parameter with this tag or, with no tag, Data.
type Piece struct {
	Tag  ase.Tag
	Data []byte
}

// lift copies the parameters out, as the parts of a chain need them later.
func (t *transaction) lift(data []byte) error {
	for _, l := range t.rule.Lifts {
		if l.end(data) > len(data) {
			return fmt.Errorf("the request has %d octets, too few for its %v", len(data), l.Tag)
		}
		t.lifted = append(t.lifted, ase.Parameter{Tag: l.Tag, Value: append([]byte(nil), data[l.Offset:l.end(data)]...)})
	}
	return nil
}

// gather notes what a part of the result has for each piece, and returns the response so far.
func (t *transaction) gather(parameters ase.Parameters) (response []byte) {
	if t.pieces == nil {
		t.pieces = make([][]byte, len(t.rule.Pieces))
	}
	for i, p := range t.rule.Pieces {
		if p.Tag != 0 {
			t.pieces[i] = parameters.AppendValues(t.pieces[i], p.Tag)
		}
		response = append(append(response, p.Data...), t.pieces[i]...)
	}
	return response
}

// missingPiece is needed because the terminal would take what follows a gap for the missing value.
func (t *transaction) missingPiece() error {
	for i, p := range t.rule.Pieces {
		if p.Tag != 0 && p.Tag != ase.ApplicationTransfer && len(t.pieces[i]) == 0 {
			return fmt.Errorf("the result has no %v for the response; the operation has been performed", p.Tag)
		}
	}
	return nil
}
