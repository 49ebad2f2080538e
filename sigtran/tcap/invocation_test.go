package tcap

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// Q.774 §3.2.1.1.3: each class against each outcome.
func TestOperationClasses(t *testing.T) {
	const (
		result   = "continue, Result 1"
		failure  = "continue, Error 1"
		noResult = "continue, Reject 1, result unexpected, local true\n 1s < error: component type"
		noError  = "continue, Reject 1, error unexpected, local true\n 1s < error: component type"
	)
	for class, want := range map[int][2]string{1: {result, failure}, 2: {noResult, failure}, 3: {result, noError}, 4: {noResult, noError}} {
		start := fmt.Sprint("0s > class ", class, begun)
		const over = "\n 9s > cancel 1\n 9s < error: state" // and no time-out came
		ladders(t, map[string]string{
			fmt.Sprint(class, " result"):   start + "1s > recv 65{480107 4904ID 6C{RES1}}\n 1s < " + want[0] + over,
			fmt.Sprint(class, " error"):    start + "1s > recv 65{480107 4904ID 6C{ERR1}}\n 1s < " + want[1] + over,
			fmt.Sprint(class, " reject"):   start + "1s > recv 65{480107 4904ID 6C{A4{020101 810101}}}\n 1s < continue, Reject 1, unrecognized operation, local false" + over,
			fmt.Sprint(class, " time-out"): start + fmt.Sprint("5s < timeout of 1, class ", class) + over,
		})
	}
}

func TestInvocations(t *testing.T) {
	const resulted = begun + "1s > recv 65{480107 4904ID 6C{RES1}}\n 1s < continue, Result 1\n"
	ladders(t, map[string]string{
		"the user rejects a result, once": resulted + `
			2s > continue A4{020101 820102}
			2s < send 65{4804ID 490107 6C{A4{020101 820102}}}
			2s > continue A4{020101 820102}
			2s < error: state`,
		"but not before there is one": answered + `
			1s > continue A4{020101 830102}
			1s < error: state`,
		"a second result is unrecognized": resulted + `
			2s > recv 65{480107 4904ID 6C{ERR1}}
			2s < continue, Reject 1, error for an unrecognized invoke id, local true
			2s < error: invoke id
			2s > end
			2s < send 64{490107 6C{A4{020101 830100}}}`,
		"a new Invoke ends the wait for a reject": resulted + `
			2s > continue INV1
			2s < send 65{4804ID 490107 6C{INV1}}
			7s < timeout of 1, class 1`,
		"rejecting a partial result ends the operation": begun + `
			1s > recv 65{480107 4904ID 6C{PART1}}
			1s < continue, Partial Result 1
			1s > continue A4{020101 820102}
			1s < send 65{4804ID 490107 6C{A4{020101 820102}}}
			9s > recv 64{4904ID 6C{RES1}}
			9s < end, Reject 1, result for an unrecognized invoke id, local true
			9s < error: invoke id`,
		"a partial result leaves the timer running": begun + `
			4s > recv 65{480107 4904ID 6C{PART1}}
			4s < continue, Partial Result 1
			5s < timeout of 1, class 1`,
		"a cancelled operation is silent": answered + `
			1s > cancel 1
			9s > recv 65{480107 4904ID 6C{RES1}}
			9s < continue, Reject 1, result for an unrecognized invoke id, local true
			9s < error: invoke id`,
		"the timer is reset": begun + `
			4s > reset 1
			9s < timeout of 1, class 1
			9s > reset 1
			9s < error: state`,
		"two Invokes with one id are not sent": `
			0s > begin INV1 INV1
			0s < error: id in use
			0s > open 0`,
		"a message that is not sent starts nothing": answered + `
			1s > continue INV2 INV1
			1s < error: id in use
			1s > continue A1{020102 020100 04{AA*200}}
			1s < error: too long
			5s < timeout of 1, class 1
			9s > wait`,
		"the peer invokes an id twice in a message": `
			0s > recv 62{480107 6C{INV1 INV1 INV2}}
			0s < begin, Invoke 1, Reject 1, duplicate invoke id, local true, Invoke 2
			0s < error: invoke id
			0s > end
			0s < send 64{490107 6C{A4{020101 810100}}}`,
		"the peer invokes an id that is not answered yet": `
			0s > recv 62{480107 6C{INV1}}
			0s < begin, Invoke 1
			0s > continue PART1
			0s < send 65{4804ID 490107 6C{PART1}}
			1s > recv 65{480107 4904ID 6C{INV1}}
			1s < continue, Invoke 1, duplicate
			1s > continue RES1
			1s < send 65{4804ID 490107 6C{RES1}}
			2s > recv 65{480107 4904ID 6C{INV1}}
			2s < continue, Invoke 1`,
		"a linked operation needs its parent in progress": begun + `
			1s > recv 65{480107 4904ID 6C{A1{020105 800101 020100} RES1 A1{0201FF 800101 020100}}}
			1s < continue, Invoke 5, Result 1, Reject -1, unrecognized linked id, local true
			1s < error: linked id
			1s > end
			1s < send 64{490107 6C{A4{0201FF 810105}}}`,
		"the peer's Reject of our result leaves our operation of that id": begun + `
			1s > recv 65{480107 4904ID 6C{A4{020101 820102}}}
			1s < continue, Reject 1, mistyped result, local false
			5s < timeout of 1, class 1`,
		"a faulty result ends its operation and the message": begun + `
			1s > recv 65{480107 4904ID 6C{INV2 A2{020101 3100} INV1}}
			1s < continue, Invoke 2, Reject 1, mistyped component, local true
			1s < error: component
			9s > end
			9s < send 64{490107 6C{A4{020101 800101}}}`,
		"an unknown component has no id": begun + `
			1s > recv 65{480107 4904ID 6C{A5{020101}}}
			1s < continue, Reject 0, unrecognized component, local true
			1s < error: component type
			1s > continue
			1s < send 65{4804ID 490107 6C{A4{0500 800100}}}
			5s < timeout of 1, class 1`,
		"Rejects are limited": `
			0s > recv 62{480107 6C{` + strings.Repeat("RES1 ", 20) + `}}
			0s < begin` + strings.Repeat(", Reject 1, result for an unrecognized invoke id, local true", 20) + `
			0s < error: invoke id
			0s > end
			0s < send 64{490107 6C{` + strings.Repeat("A4{020101 820100}", maxRejects) + "}}",
	})
}

func TestConfiguredTimersAreTheOnesThatFire(t *testing.T) {
	ladder(t, Config{Idle: 7 * time.Second, RejectWait: 2 * time.Second}, `
		0s > begin INV1 INV2
		0s < send 62{4804ID 6C{INV1 INV2}}
		1s > recv 65{480107 4904ID 6C{RES1}}
		1s < continue, Result 1
		3s > continue A4{020101 820102}
		3s < error: state
		5s < timeout of 2, class 1
		12s < send 67{490107 4A0104}
		12s < provider abort, idle too long, local true`)
}

func TestDialogueThatTimesOutTellsItsPeerAndIsFreed(t *testing.T) {
	ladder(t, Config{}, answered+`
		5s < timeout of 1, class 1
		305s < send 67{490107 4A0104}
		305s < provider abort, idle too long, local true
		305s > open 0`)
}

func TestLateResultHarmsNoOtherDialogue(t *testing.T) {
	ladder(t, Config{}, begun+`
		5s < timeout of 1, class 1
		5s > abort
		6s > begin INV1
		6s < send 62{4804 3B936D80 6C{INV1}}
		7s > recv 64{4904ID 6C{RES1}}
		7s < error: destination transaction id
		8s > recv 64{4904 3B936D80 6C{RES1}}
		8s < end, Result 1`)
}
