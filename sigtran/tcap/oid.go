package tcap

import (
	"crypto/x509"
	"fmt"
)

// OID is an object identifier, as the contents octets of its encoding.
type OID []byte

// ParseOID reads an object identifier from dotted numbers.
func ParseOID(s string) (OID, error) {
	oid, err := x509.ParseOID(s)
	if err != nil {
		return nil, fmt.Errorf("%q is no object identifier; write it as numbers with dots between them", s)
	}
	return oid.MarshalBinary()
}

func (o OID) String() string {
	var oid x509.OID
	if oid.UnmarshalBinary(o) != nil {
		return fmt.Sprintf("%X", []byte(o))
	}
	return oid.String()
}
