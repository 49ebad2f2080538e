package bridge

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/sccp"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

func TestResponder(t *testing.T) {
	const firstOfThree = `
		0s > recv 6217 480107 6C12 A110 020101 0201EF 3108 9F3101AA 9F290102
		0s < send 6510 48<ID> 490107 6C05 A203020101
	`
	const unfinished = " < refused: the dialogue ended before the last part of a chain"
	for name, script := range map[string]string{
		"a chain is joined": firstOfThree + `
			1s > recv 651D 480107 49<ID> 6C12 A110 020102 0201EF 3108 9F3101BB 9F290101
			1s < send 6510 48<ID> 490107 6C05 A203020102
			2s > recv 651D 480107 49<ID> 6C12 A110 020103 0201EF 3108 9F3101CC 9F290100
			2s < perform DSET AABBCC
			2s < send 640A 490107 6C05 A203020103`,
		"a chain with a gap is not performed": firstOfThree + `
			1s > recv 651D 480107 49<ID> 6C12 A110 020103 0201EF 3108 9F3101CC 9F290100
			1s < refused: the chain is broken where the part with 1 to come was due
			1s < send 640D 490107 6C08 A406 020103 810102`,
		"nor is one that is ended early": firstOfThree + "1s > recv 6406 49<ID>\n 1s" + unfinished,
		"nor what is left of one after a gap": firstOfThree + `
			1s > recv 652F 480107 49<ID> 6C24 A110 020102 0201EF 3108 9F3101BB 9F290105 A110 020103 0201EF 3108 9F3101CC 9F290100
			1s < refused: the chain is broken where the part with 1 to come was due
			1s < send 6513 48<ID> 490107 6C08 A406 020102 810102
			1s < refused: an earlier part of the chain was refused
			1s < send 640D 490107 6C08 A406 020103 810102`,
		"nor one that is never finished": firstOfThree + "300s < send 6706 490107 4A0104\n 300s" + unfinished,
		"two Invokes get two answers": `
			0s > recv 6215 480107 6C10 A106 020101 0201EE A106 020102 0201ED
			0s < perform DGET
			0s < send 6510 48<ID> 490107 6C05 A203020101
			0s < perform DDEL
			0s < send 640A 490107 6C05 A203020102`,
		"a Begin with nothing in it": "0s > recv 6203 480107\n 0s < send 6403 490107",
	} {
		t.Run(name, func(t *testing.T) {
			s := wiretest.NewScript()
			responder := &Responder{
				Refused: func(_ time.Time, _ tcap.Route, cause error) { s.Outputf("refused: %v", cause) },
				Perform: func(now time.Time, o *Operation) {
					s.Outputf("perform %v %X", o.Code, o.Data)
					_ = o.Result(now, nil)
				},
			}
			stack := tcap.NewStack(tcap.Config{User: responder, Send: func(_ time.Time, u sccp.Unitdata) error {
				s.Outputf("send %s", wiretest.Spell(u.Data))
				return nil
			}})
			s.On("recv", func(arg string) error { return stack.Receive(s.Now, sccp.Unitdata{Data: wiretest.Hex(arg)}) })
			s.Run(t, stack, strings.ReplaceAll(script, "<ID>", fmt.Sprintf("04%08X", uint32(wiretest.Epoch.UnixMicro()))))
			if stack.Len() != 0 || responder.chains != 0 {
				t.Errorf("%d dialogues and %d chains are left", stack.Len(), responder.chains)
			}
		})
	}
}
