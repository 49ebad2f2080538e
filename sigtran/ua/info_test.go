package ua

import (
	"strings"
	"testing"

	"github.com/spbridge/spbridge/internal/wiretest"
)

func TestInfoStringIsCutBetweenCharacters(t *testing.T) {
	l := NewLink(Config{Options: Options{Info: strings.Repeat("A", 254) + "é"}})
	wiretest.Equal(t, l.informing(l.out.Start(ASPUP)).Bytes(), "01000301 0000010C 00040102 41*254 0000")
}
