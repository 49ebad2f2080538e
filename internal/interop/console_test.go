//go:build interop && linux

package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/spbridge/spbridge/internal/proctest"
)

const (
	// markup must stay text, whether it is a name or an order's data.
	markup    = `<img src=x onerror=alert(1)>"&/?#%`
	unbroken  = "WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW"
	reversing = "\u202e"

	consoleSite = `
node.point_code = "64-9-3"
console = { listen = "127.0.0.1:0"%s }
line = [{ name = "xot", listen = "127.0.0.1:0" }]
uplink = [{ name = "stp-a", transport = "tcp", connect = %q, reconnect = "200ms" }]
service_point = [{ name = "nsp", point_code = 50262, timeout = "1s" }]

[[terminal]]
name = "tokyo-1"
addresses = ["44020001"]
`
	listeningAt = `listening.* address=(\S+)`
)

// site is a gateway with its console open in a browser, and an NSP.
type site struct {
	*tab
	gateway, nsp    *proctest.Process
	file, text      string // its configuration
	xot, nspAddress string
}

func startSite(t *testing.T, consoleKeys, more string) *site {
	t.Helper()
	need(t, "chromium")
	s := &site{nsp: proctest.Start(t, binary, "sim", "nsp", "--quiet", "--listen", "127.0.0.1:0")}
	s.nspAddress = s.nsp.Await(listeningAt)
	s.text = fmt.Sprintf(consoleSite, consoleKeys, s.nspAddress) + more
	gateway, folder := runGateway(t, s.text)
	s.gateway, s.file, s.xot = gateway, filepath.Join(folder, "gateway.toml"), gateway.Await(listeningAt)
	s.tab = openTab(t, gateway.Await(`console open.* url=(\S+)`))
	return s
}

func terminalTable(name, address string) string {
	return fmt.Sprintf("[[terminal]]\nname = %q\naddresses = [%q]\n", name, address)
}

func (s *site) startTerminal() {
	proctest.Start(s.t, binary, "sim", "nssp", "--quiet", "--xot", s.xot, "--interval", "200ms", "--parallel", "3", "--timeout", "2s")
}

func (s *site) send(status int, args ...string) {
	s.t.Helper()
	proctest.Start(s.t, binary, append([]string{"send", "--xot", s.xot, "--calling", "44020002"}, args...)...).Expect(status, "")
}

func (s *site) visit(page string) {
	s.t.Helper()
	s.click(".top nav a", page)
	s.await("document.title.includes(%s)", page)
}

func TestConsolePages(t *testing.T) {
	t.Parallel()
	s := startSite(t, "", terminalTable(markup+unbroken, "44020002"))
	s.see(".verdict.ok", "no alarms")
	s.inspect("overview-empty")
	s.click(".card a", "tokyo-1")
	s.see(".legend", "256 unknown")
	s.see("main", "It has no call.")
	s.inspect("terminal-empty")
	s.visit("Journal")
	s.see("main", "The journal has no orders yet.")
	s.inspect("journal-empty")
	s.visit("Monitor")
	s.see("#feed", "Live")
	s.inspect("monitor-empty")

	s.send(0, "CRAT", markup+"="+unbroken)
	s.startTerminal()
	s.useMonitor()
	s.useJournal()

	s.visit("Overview")
	s.see(".card.ok", "tokyo-1")
	s.await("parseFloat($('.chart .rate').textContent) > 0 && $('path.p50').getAttribute('d')")
	s.inspect("overview-hostile")
	s.click(".card a", markup+unbroken)
	s.see("h1", markup)
	s.see(".legend", "1 answered")
	s.inspect("terminal-hostile")
	s.eval("location.hash = '#/terminal?name=' + encodeURIComponent(%s)", markup+reversing)
	s.see("main", "no terminal named “"+markup+`\u202e`)
	s.inspect("terminal-missing")
}

func (s *site) useMonitor() {
	s.see(".rung.uplink", "DDEL")
	s.await("$('.rung.line .rightward') && $('.rung.line .leftward') && $('.scroller').scrollTop == 0")
	s.inspect("monitor-live")
	s.click("button", "Pause")
	before := s.eval("$('.rungs').textContent")
	s.await("/Paused.* newer/.test($('#feed').textContent)")
	s.expect("$('.rungs').textContent == %s && $$('.rung').length <= 200", before)

	s.fill("filter", "<img")
	s.await("$$('.rung').length == 2")
	s.click(".rung.uplink", "DCRT")
	s.see(".decoded", "sccp")
	s.see(".decoded", "<img src=x onerror=alert(1)>")
	s.inspect("monitor-decoded")
	s.press(kb.ArrowUp + kb.Enter)
	s.see(".decoded h2", "CRAT")

	s.fill("filter", "")
	s.click("button", "Resume")
	s.see("#feed", "Live")
	s.await("$('.scroller').scrollHeight > $('.scroller').clientHeight + 100")
	s.eval("$('.scroller').scrollTop = -100")
	s.await("/Paused.* newer/.test($('#feed').textContent)")
	// A message may have come before the browser told of the scrolling, but none may move the view after that.
	place, feed := s.eval("String($('.scroller').scrollTop)"), s.eval("$('#feed').textContent")
	s.await("$('#feed').textContent != %s", feed)
	s.expect("$('.scroller').scrollTop == %s && $('.scroller').scrollTop < -1", place)
}

func (s *site) useJournal() {
	s.visit("Overview")
	s.await("$('[data-name=tokyo-1] .details').textContent.match(/(\\d+) order/)[1] > 60") // more than a page
	s.visit("Journal")
	s.see("td", "tokyo-1")
	s.inspect("journal-healthy")
	oldest := s.eval("$('tbody tr:last-child a').textContent")
	s.click(".more a", "Older")
	s.await("$('tbody a')?.textContent == %s - 1", oldest)
	for _, contains := range []string{"onerror", "0x3C 69 6D"} {
		s.fill("contains", contains+kb.Enter)
		s.await("$('[name=contains]').defaultValue == %s && $$('tbody tr').length == 1", contains)
	}
	s.see("td code", markup)
	s.click("td a", "")
	s.see(".data", markup+"="+unbroken)
	s.await("$$('.rung').map(e => e.classList[1]).join() == 'line,uplink,uplink,line'")
	s.inspect("transaction-healthy")
	s.click(".rung", "Return Result")
	s.see(".decoded", "transaction id")
}

func TestConsoleShowsFaults(t *testing.T) {
	t.Parallel()
	s := startSite(t, "", terminalTable("osaka-1", "44020002"))
	s.startTerminal()
	s.see(".card.ok", "tokyo-1")
	s.see(".verdict.ok", "orders can be served")
	s.inspect("overview-healthy")

	s.eval("$('.card a').focus(), getSelection().selectAllChildren($('.card h3 span'))")
	s.nsp.Kill()
	s.see(".verdict.down h1", "stp-a")
	s.see(".alarms", "stp-a")
	s.see(".card.down .why", "refused")
	s.see(".card.down", "nsp")
	s.await("$$('.stage .mark').map(e => e.ariaLabel).join() == 'OK,OK,Down,Down' && document.title.startsWith('Down')")
	s.expect("document.activeElement.textContent == 'tokyo-1' && getSelection() == 'xot'")
	s.inspect("overview-failing")
	s.click(".card a", "tokyo-1")
	s.see(".notice.down", "stp-a")
	s.see(".counts", "unavailable")
	s.inspect("terminal-failing")
	s.visit("Monitor")
	s.see(".rung", "")
	s.inspect("monitor-failing")

	s.nsp = proctest.Start(t, binary, "sim", "nsp", "--quiet", "--listen", s.nspAddress, "--drop", "1")
	s.await("!$('.notice.down')")
	s.send(1, "--timeout", "1500ms", "--retries", "0", "CRAT", "0312345678=basic")
	s.visit("Journal")
	s.see("td", "unavailable")
	s.inspect("journal-failing")
	s.click("main nav a", "In doubt")
	s.see("main > p", "nothing says whether")
	s.see("td", "0312345678")
	s.await("$$('tbody tr').every(e => e.textContent.includes('in doubt'))")
	s.inspect("journal-doubt")
	s.click("td a", "")
	s.see(".warning", "nothing says whether it was performed")
	s.inspect("transaction-failing")

	s.visit("Overview")
	s.see(".card.ok", "stp-a")
	s.excuse("net::ERR_")
	s.gateway.Kill()
	s.see(".silence", "The gateway is not answering.")
	s.await("!$('.ok') && document.title.startsWith('No answer') && $$('.tools button, .card button').every(e => e.disabled)")
	s.inspect("overview-silent")
}

func TestConsoleActions(t *testing.T) {
	t.Parallel()
	s := startSite(t, "", "")
	s.startTerminal()
	s.see(".card", "over stp-a")
	s.click(".card button", "Block")
	s.see("dialog", "This is the only way to nsp.")
	s.inspect("dialog-block")
	s.press(kb.Enter) // which cancels
	s.await("!$('dialog').open && document.activeElement.ariaLabel == 'Block uplink stp-a'")
	if strings.Contains(s.gateway.Output(), "block-uplink") {
		t.Fatal("an action was taken although it was cancelled")
	}
	s.press(kb.Enter + kb.Tab + kb.Enter)
	s.see(".card.blocked", "stp-a")
	s.click(".card button", "Unblock")
	s.confirm("bring it up again", "Unblock")
	s.see(".card.ok", "stp-a")

	s.actOnTerminal()
	s.takeCapture()
	s.reloadFile()
}

func (s *site) actOnTerminal() {
	s.click(".card a", "tokyo-1")
	s.await("$('.grid') && !$('.grid .unknown, .grid .resetting')")
	s.inspect("terminal-healthy")
	s.eval("$('.grids').focus()")
	s.press(kb.ArrowLeft)
	s.see("#path", "Path 255 is free")
	before := s.eval("$('#path').textContent")
	s.click("button", "Reset paths")
	s.confirm("each free path", "Reset paths")
	s.await("$('#path').textContent != %s", before)

	call := s.eval("$('tbody td').textContent")
	s.click("td button", "Clear")
	s.confirm("its only call", "Clear")
	s.await("$('td button') && $('tbody td').textContent != %s", call)

	s.click("button", "Block")
	s.confirm("no orders until you unblock it", "Block")
	s.see("main", "It has no call.")
	s.see(".verdict.blocked", "blocked")
	s.inspect("terminal-blocked")
	s.click("button", "Unblock")
	s.confirm("take its calls", "Unblock")
	s.see(".verdict.ok", "tokyo-1")
}

func (s *site) takeCapture() {
	s.click(".tools button", "Capture")
	s.inspect("dialog-capture")
	s.fill("seconds", "300")
	s.confirm("customers’ data", "Capture")
	s.await("/\\d,\\d{3} octets/.test($('dialog').textContent)")
	s.click("dialog button", "Stop and save")
	s.see("#toast", ".pcapng")
	file := s.downloaded("*.pcapng")
	proctest.Start(s.t, binary, "decode", file).Expect(0, "RESN2")
}

func (s *site) reloadFile() {
	s.visit("Overview")
	s.excuse("status of 422")
	check(s.t, os.WriteFile(s.file, []byte(s.text+"'"+markup+"' = 1\n"), 0o600))
	s.click(".tools button", "Reload")
	s.confirm("restart only what has changed", "Reload")
	s.see(".problems", fmt.Sprint("gateway.toml:", strings.Count(s.text, "\n")+1))
	s.inspect("dialog-refused")

	check(s.t, os.WriteFile(s.file, []byte(s.text+terminalTable("nagoya-1", "44020003")), 0o600))
	s.click("dialog button", "Reload")
	s.see("dialog li", "nagoya-1")
	s.inspect("dialog-reloaded")
	s.press(kb.Escape)
	s.see(".card", "nagoya-1")
}

func TestConsoleLogin(t *testing.T) {
	t.Parallel()
	const token = "0123456789abcdef-for-the-test"
	s := startSite(t, fmt.Sprintf(", token = %q", token), "")
	s.see("h1", "Log in")
	s.await("document.activeElement.name == 'token'")
	s.excuse("status of 401")
	s.press("wrong" + kb.Enter)
	s.see(".failure", "That is not the token.")
	s.inspect("login")
	s.fill("token", token+kb.Enter)
	s.see(".card", "tokyo-1")
	s.expect("document.cookie == '' && localStorage.length + sessionStorage.length == 0 && !location.href.includes(%s)", token)
	s.click("button", "Log out")
	s.see("h1", "Log in")
	s.await("!document.body.textContent.includes('tokyo-1')")
}

func TestConsoleWithTenThousandTerminals(t *testing.T) {
	t.Parallel()
	var more strings.Builder
	for i := 2; i <= 10_000; i++ {
		more.WriteString(terminalTable(fmt.Sprint("branch-", i), fmt.Sprint(55000000+i)))
	}
	s := startSite(t, "", more.String())
	s.see(".more", "of 10,000")
	proctest.Start(t, binary, "block", "-c", s.file, "terminal", "branch-9876").Expect(0, "")
	s.see("[aria-label=Terminals] .card.blocked:first-child", "branch-9876")
	s.eval("$('[data-name=branch-2] a').focus()")
	proctest.Start(t, binary, "block", "-c", s.file, "terminal", "branch-2").Expect(0, "")
	s.see("[aria-label=Terminals] .card.blocked:first-child", "branch-2")
	s.await("document.activeElement.textContent == 'branch-2'") // although its card has moved
	s.inspect("overview-large")
	s.click(".more button", "Show more")
	s.await("$$('[aria-label=Terminals] .card').length == 100")
	s.fill("filter", "H-5432")
	s.await("$$('.card').map(e => e.dataset.name).join() == 'branch-5432'")
}

func TestConsoleOfTheDemo(t *testing.T) {
	t.Parallel()
	need(t, "chromium")
	demo := proctest.Start(t, binary, "demo", "--serve", "--listen", "127.0.0.1:0")
	b := openTab(t, demo.Await(`The console is at (\S+)`))
	file := demo.Await(`status -c (\S+)`)
	b.see(".verdict.ok", "no alarms")
	b.see(".card.ok", "serial")
	b.await("$$('[aria-label=Uplinks] .card.ok').length == 2")
	b.await("$$('[aria-label=Terminals] .card.ok').filter(e => /[1-9]\\d* order/.test(e.textContent)).length == 3")
	b.excuse("net::ERR_")
	demo.Terminate()
	demo.Expect(0, "")
	if _, err := os.Stat(filepath.Dir(file)); !os.IsNotExist(err) {
		t.Errorf("the demo has left its folder: %v", err)
	}
}
