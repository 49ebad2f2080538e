package console

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/status"
)

const (
	block = `POST /api/v1/actions {"verb":"block-terminal","name":"tokyo"}`
	login = `POST /api/v1/login {"token":"` + testToken + `"}`
)

func TestOnlyProbesAndPagesNeedNoToken(t *testing.T) {
	r := newRig(t, config.Console{Token: testToken})
	for _, request := range []string{
		"GET /metrics", "GET /api/v1/status", "GET /api/v1/status?token=" + testToken, "GET /api/v1/paths", "GET /api/v1/history",
		"GET /api/v1/monitor", "GET /api/v1/journal", "GET /api/v1/journal/1", "GET /%61pi/v1/status", "HEAD /metrics",
		block, "POST /api/v1/reload", "POST /api/v1/capture",
	} {
		r.expect(401, "log in", request)
		r.expect(401, "log in", request, "Cookie: spbridge_8925="+testToken)
	}
	r.expect(401, "wrong", block, "Authorization: Bearer "+testToken+"x")
	r.expect(401, "wrong", block, "Authorization: Bearer")
	r.expect(200, "ok", "GET /healthz")
	r.expect(503, "not ready", "GET /readyz")
	r.expect(200, `{"token_required":true,"authenticated":false}`, "GET /api/v1/session")
	page := r.expect(200, "<", "GET /").Header()
	if !strings.Contains(page.Get("Content-Security-Policy"), "frame-ancestors 'none'") || page.Get("X-Content-Type-Options") != "nosniff" {
		t.Errorf("the page has the headers %v", page)
	}
	r.expect(204, "", block, "Authorization: Bearer "+testToken)
	if log := r.logged(); len(r.acted) != 1 || strings.Contains(log, testToken) || !strings.Contains(log, "wrong token") {
		t.Errorf("did %v, and logged %s", r.acted, log)
	}
}

func TestALoginEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, config.Console{Token: testToken, TLSCert: "some"})
		open := func() string {
			set := r.expect(204, "", login).Header().Get("Set-Cookie")
			if !strings.HasSuffix(set, "HttpOnly; Secure; SameSite=Strict") || strings.Contains(set, testToken) {
				t.Errorf("the cookie is %s", set)
			}
			cookie, _, _ := strings.Cut(set, ";")
			r.expect(200, "tokyo", "GET /api/v1/status", "Cookie: "+cookie)
			return "Cookie: " + cookie
		}
		oldest := open()
		for range maxSessions {
			open()
		}
		r.expect(401, "", "GET /api/v1/status", oldest)

		leaving, staying := open(), open()
		go func() {
			synctest.Wait()
			r.expect(204, "", "POST /api/v1/logout", leaving)
		}()
		r.expect(200, ": watching", "GET /api/v1/monitor", leaving) // returns only as the login ends
		r.expect(401, "", "GET /api/v1/status", leaving)
		r.expect(200, "", "GET /api/v1/status", staying)
		time.Sleep(sessionLifetime)
		r.expect(401, "", "GET /api/v1/status", staying)
		synctest.Wait()
		if n := len(r.history.points); n != maxPoints {
			t.Errorf("the history has %d points", n)
		}
	})
}

func TestWrongTokensAreSlowedForTheirAddressOnly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, config.Console{Token: testToken})
		for range maxGuesses {
			r.expect(401, "wrong", `POST /api/v1/login {"token":"mistyped"}`)
		}
		r.expect(429, "wait a minute", login)
		r.expect(429, "wait a minute", block, "Authorization: Bearer "+testToken)
		r.expect(204, "", login, "From: 192.0.2.2:1")
		time.Sleep(guessPeriod)
		r.expect(204, "", login)
	})
}

func TestOtherSitesAndNamesAreRefused(t *testing.T) {
	r := newRig(t, config.Console{Listen: "127.0.0.1:8925", Hosts: []string{"gw.example"}})
	for _, path := range []string{"/", "/healthz", "/metrics", "/api/v1/status"} {
		r.expect(403, "add it to hosts", "GET "+path, "Host: other.example:8925")
		r.expect(403, "add it to hosts", "GET "+path, "Host: localhost.other.example")
		for _, host := range []string{"localhost:8925", "[::1]:8925", "GW.example.", "192.0.2.1"} {
			r.expect(200, "", "GET "+path, "Host: "+host)
		}
	}
	for _, header := range []string{"Origin: http://other.example", "Origin: null", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site"} {
		r.expect(403, "other sites", block, header)
		r.expect(403, "other sites", login, header)
	}
	r.expect(403, "other sites", "GET /api/v1/monitor", "Sec-Fetch-Site: cross-site")
	r.expect(200, "", "GET /", "Sec-Fetch-Site: cross-site") // a link to it
	r.expect(404, "nothing to GET", "GET /api/v1/actions")
	if r.expect(204, "", block, "Sec-Fetch-Site: same-origin", "Origin: http://127.0.0.1:8925"); len(r.acted) != 1 {
		t.Errorf("did %v", r.acted)
	}
}

func (r *rig) serve(s *Server, err error) *Server {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
	s.Serve(r.API)
	r.Cleanup(s.Close)
	return s
}

func post(t *testing.T, client *http.Client, url, body string) (code int) {
	t.Helper()
	q, _ := http.NewRequestWithContext(t.Context(), http.MethodPost, url, strings.NewReader(body))
	response, err := client.Do(q)
	if err != nil {
		t.Fatal(err)
	}
	_ = response.Body.Close()
	return response.StatusCode
}

func TestTLSAndTheBoundOnBodies(t *testing.T) {
	lender := httptest.NewTLSServer(nil) // of a certificate, and of a client that trusts it
	defer lender.Close()
	key, _ := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	r := newRig(t, config.Console{})
	s := r.serve(Listen(config.Console{
		Listen:  "127.0.0.1:0",
		TLSCert: string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})),
		TLSKey:  string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
	}))
	const body = `{"verb":"reset-paths","name":"tokyo"}`
	url := s.URL() + "api/v1/actions"
	small, large := post(t, lender.Client(), url, body), post(t, lender.Client(), url, body+strings.Repeat(" ", maxBody))
	if small != 204 || large != 400 || !strings.Contains(r.logged(), `verb=reset-paths name=tokyo by="console 127.0.0.1:`) {
		t.Errorf("got %d and %d, and logged %s", small, large, r.logged())
	}
}

func TestConnectionsAreBounded(t *testing.T) {
	s := newRig(t, config.Console{}).serve(Listen(config.Console{Listen: "127.0.0.1:0"}))
	var conns []net.Conn
	for range maxPerAddress + 1 {
		c, err := new(net.Dialer).DialContext(t.Context(), "tcp", s.listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = c.Close() }()
		conns = append(conns, c)
	}
	for _, i := range []int{maxPerAddress, maxPerAddress - 1} {
		_, _ = io.WriteString(conns[i], "GET /healthz HTTP/1.0\r\nHost: localhost\r\n\r\n")
		if answer, _ := io.ReadAll(conns[i]); strings.HasSuffix(string(answer), "ok\n") != (i < maxPerAddress) {
			t.Errorf("connection %d got %q", i+1, answer)
		}
	}
}

func TestTheControlSocket(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix modes")
	}
	dir := filepath.Join(t.TempDir(), strings.Repeat("long", 50))
	socket, client := filepath.Join(dir, socketName), NewClient(dir)
	notRunning := func() {
		t.Helper()
		if _, err := client.Snapshot(t.Context()); !errors.Is(err, ErrNotRunning) {
			t.Errorf("got %v", err)
		}
	}
	notRunning()
	_ = os.Mkdir(dir, 0o700)
	stale, err := listenPrivately(dir)
	if err != nil {
		t.Fatal(err)
	}
	_ = stale.Close()
	notRunning()

	r := newRig(t, config.Console{})
	s := r.serve(ListenControl(dir))
	if info, err := os.Stat(socket); err != nil || info.Mode() != os.ModeSocket|0o600 {
		t.Errorf("got %v, %v", info, err)
	}
	if _, err := ListenControl(dir); err == nil || !strings.Contains(err.Error(), "another gateway") {
		t.Errorf("a second gateway got %v", err)
	}
	if err := client.Act(t.Context(), status.Action{Verb: status.ResetPaths, Name: "tokyo"}); err != nil || !strings.Contains(r.logged(), "command") {
		t.Errorf("got %v, and logged %s", err, r.logged())
	}
	if _, err := client.Reload(t.Context()); err == nil || err.Error() != "f:3: wrong" {
		t.Errorf("a reload got %v", err)
	}
	s.Close()
	notRunning()
}
