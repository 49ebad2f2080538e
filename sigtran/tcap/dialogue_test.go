package tcap

import (
	"errors"
	"testing"
	"time"

	"github.com/spbridge/spbridge/internal/wiretest"
	"github.com/spbridge/spbridge/sigtran/sccp"
)

func TestDialoguePortion(t *testing.T) {
	const (
		noCommon = "AS{61{CONTEXT A203020101 A305A203020102}}"
		aborted  = "1s < provider abort, abnormal dialogue, local true\n"
	)
	ladders(t, map[string]string{
		"user information from the initiator": `
			0s > set context 0.2.440
			0s > set info INFO
			0s > begin
			0s < send 62{4804ID 6B{AS{60{CONTEXT BE{INFO}}}}}
			1s > recv 65{480107 4904ID 6B{AS{61{OTHER A203020100 A305A103020100 BE{INFO INFO}}}}}
			1s < continue, info INFO INFO
			1s > route
			1s < context 0.2.441
			1s > continue
			1s < send 65{4804ID 490107}
			2s > set info INFO
			2s > continue
			2s < send 65{4804ID 490107 6B{INFO}}
			3s > recv 64{4904ID 6B{INFO}}
			3s < end, info INFO`,
		"a responder accepts with another context": `
			0s > recv 62{480107 6B{AS{60{CONTEXT BE{INFO}}}}}
			0s < begin, info INFO
			0s > set context 0.2.441
			0s > set info INFO
			0s > end
			0s < send 64{490107 6B{AS{61{OTHER A203020100 A305A103020100 BE{INFO}}}}}`,
		"a Unidirectional": `
			0s > set context 0.2.440
			0s > set info INFO
			0s > uni INV1
			0s < send 61{6B{28{0607 00118605010201 A0{60{CONTEXT BE{INFO}}}}} 6C{INV1}}
			0s > recv 61{6B{28{0607 00118605010201 A0{60{CONTEXT BE{INFO}}}}} 6C{INV1}}
			0s < unidirectional, Invoke 1, info INFO
			0s > recv 61{6B{AARQ} 6C{INV1}}
			0s < error: dialogue portion
			0s > open 0`,
		"user information needs a context": `
			0s > set info INFO
			0s > begin
			0s < error: tcap: user information needs an application context`,
		"a context cannot be added": "0s > recv 62{480107}\n 0s < begin\n 0s > set context 0.2.440\n 0s < error: state",
		"we do not support a context": asked + `
			0s > abort unsupported INFO
			0s < send 67{490107 6B{AS{61{OTHER A203020101 A305A103020102 BE{INFO}}}}}
			0s > open 0`,
		"we refuse a dialogue": asked + `
			0s > abort refused
			0s < send 67{490107 6B{AS{61{CONTEXT A203020101 A305A103020101}}}}`,
		"after the first answer nothing is refused or renamed": asked + `
			0s > continue
			0s < send 65{4804ID 490107 6B{ACCEPT}}
			0s > set context 0.2.441
			0s < error: state
			0s > abort refused INFO
			0s < send 67{490107 6B{AS{64{800100 BE{INFO}}}}}`,
		"a reason without a context goes bare": answered + "0s > abort specific INFO\n 0s < send 67{490107 6B{INFO}}",
		"an Abort that cannot be sent still ends the dialogue": answered + `
			0s > abort specific AA*200
			0s < error: too long
			0s > open 0`,
		"the peer does not support a context": proposed + `
			1s > recv 67{4904ID 6B{AS{61{OTHER A203020101 A305A103020102 BE{INFO}}}}}
			1s < user abort, unsupported 0.2.441, info INFO`,
		"the peer refuses a dialogue": proposed + `
			1s > recv 67{4904ID 6B{AS{61{CONTEXT A203020101 A305A103020100}}}}
			1s < user abort, refused 0.2.440`,
		"the peer's user aborts": proposed + `
			1s > recv 67{4904ID 6B{AS{64{800100 BE{INFO}}}}}
			1s < user abort, specific, info INFO`,
		"the peer's TC objects":    proposed + "1s > recv 67{4904ID 6B{ABNORMAL}}\n 1s < provider abort, abnormal dialogue, local false",
		"the peer lacks version 1": proposed + "1s > recv 67{4904ID 6B{" + noCommon + "}}\n 1s < provider abort, no common dialogue portion, local false",
		"only another version is offered": `
			0s > recv 62{480107 6B{AS{60{80020640 A105 0603028338}}} 6C{INV1}}
			0s < send 67{490107 6B{` + noCommon + `}}
			0s < error: protocol version
			0s > open 0
			0s > recv 62{480107 6B{AS{60{800206C0 A105 0603028338}}}}
			0s < begin`,
		"an answer of another version": proposed + `
			1s > recv 65{480107 4904ID 6B{AS{61{80020640 A105 0603028338 A203020100 A305A103020100}}}}
			1s < send 67{490107 6B{ABNORMAL}}
			` + aborted + "1s < error: protocol version",
		"a request in an End": proposed + "1s > recv 64{4904ID 6B{AARQ}}\n" + aborted + "1s < error: dialogue portion",
		"an answer in a Begin": `
			0s > recv 62{480107 6B{ACCEPT}}
			0s < send 67{490107 6B{ABNORMAL}}
			0s < error: dialogue portion`,
		"a first answer without one is taken": proposed + "1s > recv 64{4904ID}\n 1s < end",
	})
}

func TestTransactions(t *testing.T) {
	ladders(t, map[string]string{
		"a prearranged end": answered + `
			1s > close
			1s > open 0
			1s > end
			1s < error: state
			9s > wait`,
		"a responder changes its address in the first answer only": `
			0s > from9 62{480107}
			0s < begin
			0s > set remote 7
			0s < error: state
			0s > set local 8
			0s > continue
			0s < send 65{4804ID 490107} ssn 8 to 9, priority 0, ordered true, return true
			0s > set local 7
			0s < error: state`,
		"the initiator follows it": begun + `
			1s > from9 65{480107 4904ID}
			1s < continue
			1s > recv 65{480107 4904ID}
			1s < continue
			1s > end
			1s < send 64{490107} ssn 0 to 9, priority 0, ordered true, return true`,
		"the quality of service and the priority change between messages": `
			0s > set unordered
			0s > begin
			0s < send 62{4804ID} ssn 0 to 0, priority 0, ordered false, return true
			1s > recv 65{480107 4904ID}
			1s < continue
			1s > set noreturn
			1s > set priority 2
			1s > end
			1s < send 64{490107} ssn 0 to 0, priority 2, ordered false, return false`,
		"a notice names the message": answered + `
			1s > returned 62{4804ID}
			1s < notice, Begin, cause 4
			1s > returned 65{4804ID 490107}
			1s < notice, Continue, cause 4
			1s > open 1`,
		"the peer's TC gives its cause": begun + "1s > recv 67{4904ID 4A0101}\n 1s < provider abort, unrecognized transaction id, local false",
		"a lost message has its own": begun + `
			1s > segment 65 820400 480107 4904ID
			1s > recv 64{4904ID}
			1s < provider abort, message lost, local true
			1s < error: component portion`,
	})
}

// Q.774 table 7, against a dialogue that is open.
func TestAbnormalTransactionPortions(t *testing.T) {
	const incorrect = "incorrect transaction portion"
	for name, c := range map[string]struct{ message, answer, cause, field string }{
		"Unidirectional":         {"61{480108 6C{INV1}}", "", "", "originating transaction id"},
		"Begin, no OTID":         {"62{4800}", "", "", "originating transaction id"},
		"Begin":                  {"62{480108 4904ID}", "03", "", "destination transaction id"},
		"Continue, no OTID":      {"65{4904ID}", "", "", "originating transaction id"},
		"Continue, unassigned":   {"65{480108 490101}", "01", "", "destination transaction id"},
		"Continue, assigned":     {"65{480108 4904ID 0500}", "03", incorrect, "transaction portion"},
		"Continue, badly formed": {"65{480108 4904ID 6C05}", "02", "badly formatted transaction portion", "transaction portion"},
		"End, unassigned":        {"64{490101}", "", "", "destination transaction id"},
		"End, assigned":          {"64{4904ID 0500}", "", incorrect, "transaction portion"},
		"Abort, unassigned":      {"67{490101}", "", "", "destination transaction id"},
		"Abort, assigned":        {"67{4904ID 4A00}", "", incorrect, "abort cause"},
		"unknown, no OTID":       {"63{4904ID}", "", "", "message type"},
		"unknown, unassigned":    {"63{480108}", "00", "", "message type"},
		"unknown, assigned":      {"63{480108 4904ID}", "00", "unrecognized message type", "message type"},
	} {
		script, open := answered+"1s > recv "+c.message+"\n", "1"
		if c.answer != "" {
			script += "1s < send 67{490108 4A01" + c.answer + "}\n"
		}
		if c.cause != "" {
			script, open = script+"1s < provider abort, "+c.cause+", local true\n", "0"
		}
		ladders(t, map[string]string{name: script + "1s < error: " + c.field + "\n 1s > open " + open})
	}
}

func TestNoticeOfAnEndIsTyped(t *testing.T) {
	err := quietStack(nil).Notice(wiretest.Epoch, sccp.Unitdata{Data: wiretest.Hex("6403 490107")}, sccp.UnequippedUser)
	wiretest.Blames(t, err, "notice")
	if n, ok := errors.AsType[*Notice](err); !ok || *n != (Notice{End, sccp.UnequippedUser}) {
		t.Errorf("got %v", err)
	}
}

func TestStackWithoutUserRefusesABegin(t *testing.T) {
	var sent []byte
	s := NewStack(Config{Send: func(_ time.Time, u sccp.Unitdata) error {
		sent = append(sent, u.Data...)
		return nil
	}})
	for _, text := range []string{"62{480107}", "61{6C{INV1}}"} {
		wiretest.Blames(t, s.Receive(wiretest.Epoch, sccp.Unitdata{Data: wiretest.Hex(lay(text))}), "message type")
	}
	wiretest.Equal(t, sent, "6706 490107 4A0104")
}
