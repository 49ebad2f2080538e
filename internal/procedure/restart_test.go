package procedure

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spbridge/spbridge/sigtran/mtp3"
	"github.com/spbridge/spbridge/sigtran/tcap"
)

var (
	planes     = []mtp3.PointCode{1, 2}
	restarting = "error: " + errRestarting.Error()
)

// These are laid out from appendix B, tables 4.9 to 4.19.
func dget(id int, service string) string {
	return fmt.Sprintf("A1[02[%02X] 02[EE] 31[9F30[04] 9F38[0F] 9F45[%s]]]", id, service)
}

func result(id int, points string) string {
	return fmt.Sprintf("A2[02[%02X] 30[02[EE] 31[9F46[%s]]]]", id, points)
}

func failure(id int, indication string) string {
	return fmt.Sprintf("A3[02[%02X] 02[FC] 31[9F2D[%s]]]", id, indication)
}

func restartLadder(services ...Service) *ladder {
	l := newLadder()
	l.Do("restart", func(now time.Time) { l.manager.Restart(now, Plan{Local: own, STPs: planes, Services: services}) })
	l.Do("give-up", func(time.Time) { l.manager.CancelRestart() })
	return l
}

func TestRestart(t *testing.T) {
	both, second := "6C["+dget(1, "02")+dget(2, "13")+"]", "6C["+dget(1, "13")+"]"
	const started = `
		0s > restart
		0s < to 1/246 p1 c0 QRST
		0s < to 2/246 p1 c0 QRST`
	asked := started + `
		1s > from 2 RRST
		1s < reset done 2
		1s < to 2/244 p2 c1 62[48[@1] ` + both + `]`
	const other = `
		1s > from 1 RRST
		1s < reset done 1`
	for name, script := range map[string]string{
		"figure 2.1": asked + other + `
			1s > begin 3
			1s < ` + restarting + `
			2s > data 2 65[48[01] 49[@1] 6C[` + result(1, "0300 0401") + `]]
			2s < to 3/246 p1 c0 QRST
			2s < to 260/246 p1 c0 QRST
			2s < collected 2 service 20 [3 260]
			3s > from 3 RRST
			3s < reset done 3
			3s > begin 3
			3s > begin 5
			3s < ` + restarting + `
			4s > data 2 64[49[@1] 6C[` + result(2, "0300 0401 0900") + `]]  # no second reset, and none of ourselves
			4s < collected 2 service 31 [3 260 9]
			4s > begin 5
			4s > begin 260
			4s < ` + resetting + `
			4s > begin title
			4s < ` + restarting + `
			12s < to 260/246 p1 c0 QRST
			12s > begin title
			13s > from 260 RRST
			13s < reset done 260
			13s < restarted`,
		"an error leads to the other plane": asked + other + `
			2s > data 2 64[49[@1] 6C[` + result(1, "0900") + failure(2, "06") + `]]
			2s < collected 2 service 20 [9]
			2s < to 1/244 p2 c1 62[48[@2] ` + second + `]
			3s > data 1 64[49[@2] 6C[` + result(1, "030004") + `]]
			3s < collected 1 service 31: ase: point codes: 3 octets are not 1 to 80 point codes
			3s < restarted
			3s > begin 3`,
		"but not before that has been reset": asked + `
			2s > data 2 65[48[01] 49[@1] 6C[A4[02[01] 81[03]] A7[02[02] 30[02[EE] 31[9F46[0300]]]]]]
			2s < to 2/244 p2 c1 64[49[01]]
			2s < to 2/244 p2 c1 62[48[@2] ` + both + `]`,
		"T17 ends an established dialogue with an End, and another without": asked + other + `
			2s > data 2 65[48[01] 49[@1] 6C[` + result(1, "0900") + `]]
			2s < collected 2 service 20 [9]
			11s < to 2/244 p2 c1 64[49[01]]
			11s < to 1/244 p2 c1 62[48[@2] ` + second + `]
			21s < collected 1 service 31: no answer in 10s
			21s < restarted`,
		"silent STPs are asked all the same": started + repeats("to 1/246 p1 c0 QRST", "to 2/246 p1 c0 QRST") + `
			185s < reset unanswered 1
			185s < to 1/244 p2 c1 62[48[@1] ` + both + `]
			185s < reset unanswered 2
			195s < to 2/244 p2 c1 62[48[@2] ` + both + `]`,
		"STPs out of reach do not hold dialogues for ever": `
			0s > no-route
			0s > restart
			185s < reset unanswered 1
			185s < collected 1 service 20: no route
			185s < collected 1 service 31: no route
			185s < reset unanswered 2
			185s < restarted`,
		"given up": asked + `
			2s > give-up
			2s > begin 3
			3s > data 2 64[49[@1] 6C[` + result(1, "0300") + `]]
			60s > wait`,
	} {
		t.Run(name, func(t *testing.T) { restartLadder("20", "31").play(t, script) })
	}
}

func TestABeginAsksForEightServicesAtMost(t *testing.T) {
	var services []Service
	var invokes []string
	for i := range 9 {
		services, invokes = append(services, Service(fmt.Sprint("1", i))), append(invokes, dget(i%8+1, fmt.Sprint(i, "1")))
	}
	restartLadder(services...).play(t, `
		0s > restart
		0s < to 1/246 p1 c0 QRST
		0s < to 2/246 p1 c0 QRST
		0s > from 1 RRST
		0s < reset done 1
		0s < to 1/244 p2 c1 62[48[@1] 6C[`+strings.Join(invokes[:8], "")+`]]
		0s < to 1/244 p2 c1 62[48[@2] 6C[`+invokes[8]+`]]`)
}

func directory(service string) []mtp3.PointCode {
	return map[string][]mtp3.PointCode{
		"20": {3, 0xC456}, "80": slices.Repeat([]mtp3.PointCode{0x0707}, 80), "81": make([]mtp3.PointCode, 81),
	}[service]
}

func TestDirectory(t *testing.T) {
	l := newLadder()
	l.directory = Directory{Points: directory, Next: userFunc(func(time.Time, tcap.Event) { l.Outputf("passed on") })}
	l.play(t, `
		0s > data 1 62[48[01] 6C[`+dget(1, "02")+dget(2, "99")+dget(3, "18")+` A1[02[04] 02[F0]]]]
		0s < to 1/244 p2 c1 64[49[01] 6C[`+result(1, "0300 56C4")+failure(2, "06")+failure(3, "05")+` A4[02[04] 81[01]]]]

		# Figure 4.4. The 80 point codes take 179 of a message's 180 octets.
		1s > data 1 62[48[02] 6C[`+dget(1, "02")+dget(2, "08")+dget(3, "02")+`]]
		1s < to 1/244 p2 c1 65[48[@1] 49[02] 6C[`+result(1, "0300 56C4")+`]]
		1s < to 1/244 p2 c1 65[48[@1] 49[02] 6C[`+result(2, strings.Repeat("0707", 80))+`]]
		1s < to 1/244 p2 c1 64[49[02] 6C[`+result(3, "0300 56C4")+`]]

		2s > data 1 62[48[03] 6C[A1[02[01] 02[EE] 31[9F30[02]]]]]
		2s < passed on

		# Table 4.21: a DGET of something else is a known operation, and so gets an error.
		3s > data 1 62[48[04] 6C[`+dget(1, "02")+` A1[02[02] 02[EE] 31[9F30[04] 9F38[01] 9F45[02]]] A1[02[03] 02[EE] 31[9F30 05 04]]]]
		3s < to 1/244 p2 c1 64[49[04] 6C[`+result(1, "0300 56C4")+failure(2, "05")+` A4[02[03] 81[02]]]]`)
}
