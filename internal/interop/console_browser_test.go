//go:build interop && linux

package interop

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

const (
	// tabPatience only ends a test that has failed already.
	tabPatience = 30 * time.Second
	clickTries  = 5

	deskWidth, deskHeight   = 1280, 800
	phoneWidth, phoneHeight = 360, 740
)

// screenshots is the folder that gets pictures of each page, if any.
var screenshots = os.Getenv("SPBRIDGE_SCREENSHOTS")

// tab is a page in Chromium. Its test fails if the page throws, logs or breaks its content security policy.
type tab struct {
	t         *testing.T
	ctx       context.Context
	downloads string

	mu       sync.Mutex
	excused  []string
	problems []string
}

func openTab(t *testing.T, url string) *tab {
	t.Helper()
	path, err := exec.LookPath("chromium")
	check(t, err)
	b := &tab{t: t, downloads: t.TempDir()}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	allocator, release := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	ctx, cancel := chromedp.NewContext(allocator)
	b.ctx = ctx
	check(t, chromedp.Do(ctx))
	var listening sync.WaitGroup
	messages := chromedp.Console(ctx)
	listening.Go(func() {
		for m, err := range messages {
			if err == nil && m.Type != chromedp.ConsoleDebug {
				b.logged(m.Text + " at " + m.URL)
			}
		}
	})
	t.Cleanup(func() {
		cancel()
		release()
		if listening.Wait(); b.problems != nil {
			t.Errorf("the browser's console has:\n%s", strings.Join(b.problems, "\n"))
		}
	})
	_, err = chromedp.CallBrowser(ctx, browser.SetDownloadBehavior,
		browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: b.downloads}) //nolint:misspell // Chromium's name
	check(t, err)
	b.do(chromedp.EmulateViewport(deskWidth, deskHeight), chromedp.Navigate(url))
	return b
}

func (b *tab) logged(message string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, text := range b.excused {
		if strings.HasPrefix(message, "Failed to load resource") && strings.Contains(message, text) {
			return
		}
	}
	b.problems = append(b.problems, message)
}

// excuse lets requests fail from now on with this in Chromium's report, as the test provokes it.
func (b *tab) excuse(text string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.excused = append(b.excused, text)
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, tabPatience)
	defer cancel()
	check(b.t, chromedp.Do(ctx, steps...))
}

// script writes JavaScript, with a literal for each %s. $ and $$ select elements.
func script(format string, values ...string) string {
	literals := make([]any, len(values))
	for i, v := range values {
		literals[i], _ = json.Marshal(v)
	}
	return "{ const $ = s => document.querySelector(s), $$ = s => [...document.querySelectorAll(s)]; " + fmt.Sprintf(format, literals...) + " }"
}

func (b *tab) eval(js string, values ...string) string {
	b.t.Helper()
	result, err := chromedp.Run(b.ctx, chromedp.Evaluate[string](script("String("+js+")", values...)))
	check(b.t, err)
	return result
}

func (b *tab) expect(js string, values ...string) {
	b.t.Helper()
	if b.eval("!!("+js+")", values...) != "true" {
		b.t.Fatalf("untrue: %s %q", js, values)
	}
}

// await waits for a condition. It is false for as long as it names an element that is not there.
func (b *tab) await(js string, values ...string) {
	b.t.Helper()
	condition := "(() => { try { return !!(" + js + ") } catch { return false } })()"
	for giveUp := time.Now().Add(tabPatience); b.eval(condition, values...) != "true"; time.Sleep(25 * time.Millisecond) {
		if time.Now().After(giveUp) {
			b.t.Fatalf("still untrue: %s %q; the page says:\n%.3000s", js, values, b.eval("document.body.innerText"))
		}
	}
}

// see waits for an element with this text in it.
func (b *tab) see(selector, text string) {
	b.t.Helper()
	b.await("$$(%s).some(e => e.checkVisibility() && e.textContent.includes(%s))", selector, text)
}

// aim returns where an element is. The page is live, so it may move: a click that misses is swallowed.
const aim = `(e => {
	addEventListener('click', event => {
		window.hit = e.contains(event.target);
		if (!hit) { event.preventDefault(); event.stopPropagation(); }
	}, {capture: true, once: true});
	window.hit = false;
	e.scrollIntoView({block: 'nearest'});
	const r = e.getClientRects()[0];
	return [r.x + r.width / 2, r.y + r.height / 2].join(' ');
})($$(%s).findLast(e => e.checkVisibility() && e.textContent.includes(%s)))`

// click puts the mouse on the last element with this text in it.
func (b *tab) click(selector, text string) {
	b.t.Helper()
	for range clickTries {
		b.see(selector, text)
		var x, y float64
		_, err := fmt.Sscan(b.eval(aim, selector, text), &x, &y)
		check(b.t, err)
		if b.do(chromedp.MouseClickXY(x, y)); b.eval("hit") == "true" {
			return
		}
	}
	b.t.Fatalf("the mouse cannot reach %s with %q", selector, text)
}

func (b *tab) press(keys string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// fill types over what a field holds.
func (b *tab) fill(name, text string) {
	b.t.Helper()
	b.await("$(%s)", "input[name="+name+"]")
	b.eval("$(%s).select()", "input[name="+name+"]")
	b.press("\b" + text)
}

// confirm goes through the dialog of an action, which must say what will happen.
func (b *tab) confirm(says, verb string) {
	b.t.Helper()
	b.see("dialog", says)
	b.click("dialog button", verb)
}

// inspect checks that the page fits a desk's screen and a phone's, and holds no element that came from data.
func (b *tab) inspect(name string) {
	b.t.Helper()
	b.expect("$$('main img, dialog img, body script, [style], [onerror]').length == 0")
	for _, size := range []struct {
		name          string
		width, height int64
	}{{"phone", phoneWidth, phoneHeight}, {"desk", deskWidth, deskHeight}} {
		b.do(chromedp.EmulateViewport(size.width, size.height))
		if wide := b.eval("$$('html, dialog, .scroller, .decoded').filter(e => e.scrollWidth > e.clientWidth).map(e => e.tagName + e.className)"); wide != "" {
			b.t.Errorf("%s on a %s: %s scrolls sideways", name, size.name, wide)
		}
		if screenshots != "" {
			b.photograph(name+"-"+size.name, "dark")
			b.photograph(name+"-"+size.name, "light")
		}
	}
}

func (b *tab) photograph(name, scheme string) {
	b.t.Helper()
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia,
		emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}) //nolint:misspell // CSS's name
	check(b.t, err)
	png, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
	check(b.t, err, os.WriteFile(filepath.Join(screenshots, name+"-"+scheme+".png"), png, 0o600))
}

// downloaded waits for the one file that matches, and returns its path.
func (b *tab) downloaded(pattern string) string {
	b.t.Helper()
	for giveUp := time.Now().Add(tabPatience); time.Now().Before(giveUp); time.Sleep(25 * time.Millisecond) {
		if files, _ := filepath.Glob(filepath.Join(b.downloads, pattern)); len(files) == 1 {
			return files[0]
		}
	}
	b.t.Fatalf("no %s was downloaded", pattern)
	return ""
}
