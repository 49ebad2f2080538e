package console

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/report"
)

var securityHeaders = map[string]string{
	"Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
		"manifest-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
	"X-Frame-Options":              "DENY",
	"X-Content-Type-Options":       "nosniff",
	"Cross-Origin-Resource-Policy": "same-origin",
	"Referrer-Policy":              "same-origin",
	"Cache-Control":                "no-store",
}

// guard stands between the network and the API.
type guard struct {
	api     *API
	hosts   []string
	origins http.CrossOriginProtection
	routes  http.ServeMux
	logins
}

func newGuard(a *API, settings *config.Console, at net.Addr) http.Handler {
	g := &guard{api: a, hosts: append([]string{"localhost", hostOf(settings.Listen)}, settings.Hosts...)}
	g.start(settings, at)
	g.routes.Handle("GET "+apiRoot+"/session", handler(g.serveSession))
	g.routes.Handle("POST "+apiRoot+"/login", handler(g.serveLogin))
	g.routes.Handle("POST "+apiRoot+"/logout", handler(g.serveLogout))
	if !g.required { // it could change customers' records, past the journal
		g.routes.Handle("POST "+apiRoot+"/ss7/invoke", handler(func(http.ResponseWriter, *http.Request) error {
			return fail(http.StatusForbidden, `the console sends operations only if it has a token; use "spbridge ss7 invoke"`)
		}))
	}
	g.routes.Handle("/api/", handler(g.servePrivate))
	g.routes.Handle("/metrics", handler(g.servePrivate))
	g.routes.Handle("/", a.routes) // the probes, and the pages, which hold no data
	return handler(g.serve)
}

func (g *guard) serve(w http.ResponseWriter, r *http.Request) error {
	for name, value := range securityHeaders {
		w.Header().Set(name, value)
	}
	if !g.answersTo(hostOf(r.Host)) {
		g.refusal(r, "unknown host name")
		return fail(http.StatusForbidden, "the console does not answer to this host name; add it to hosts under [console]")
	}
	// Another site cannot read what it gets, but it could hold the monitors.
	site := r.Header.Get("Sec-Fetch-Site")
	if g.origins.Check(r) != nil || strings.HasPrefix(r.URL.Path, "/api/") && (site == "cross-site" || site == "same-site") {
		g.refusal(r, "request from another site")
		return fail(http.StatusForbidden, "the console takes no requests from other sites")
	}
	g.routes.ServeHTTP(w, r)
	return nil
}

// answersTo admits any address, as only a name can be rebound.
func (g *guard) answersTo(host string) bool {
	_, err := netip.ParseAddr(host)
	return err == nil || slices.Contains(g.hosts, host)
}

func hostOf(hostPort string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: hostPort}).Hostname()), ".")
}

// refusal counts a request that was turned away, and logs it unless there is a flood.
func (g *guard) refusal(r *http.Request, cause string) {
	_ = g.api.turn(func(now time.Time) { // it is refused even if the loop is stuck
		g.api.cfg.Log.Event(now, slog.LevelWarn, report.Key{Peer: "console", Event: "request refused", Detail: cause},
			slog.String("address", r.RemoteAddr), slog.String("cause", cause))
	})
}

func (g *guard) servePrivate(w http.ResponseWriter, r *http.Request) error {
	session, err := g.authenticate(r)
	if err != nil {
		w.Header().Set("WWW-Authenticate", "Bearer")
		return err
	}
	if session != nil { // its streams end with it
		ctx, cancel := context.WithDeadline(r.Context(), session.expires)
		defer cancel()
		defer context.AfterFunc(session.ended, cancel)()
		r = r.WithContext(ctx)
	}
	g.api.routes.ServeHTTP(w, r)
	return nil
}

// authenticate returns a session only for a request that has its cookie.
func (g *guard) authenticate(r *http.Request) (*session, error) {
	if !g.required {
		return nil, nil
	}
	if s := g.sessionOf(r); s != nil {
		return s, nil
	}
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return nil, g.try(r, token)
	}
	return nil, fail(http.StatusUnauthorized, "log in, or send the token as Authorization: Bearer")
}

func (g *guard) try(r *http.Request, token string) error {
	err := g.check(time.Now(), addressOf(r.RemoteAddr), token)
	if err != nil {
		g.refusal(r, "wrong token")
	}
	return err
}

func (g *guard) serveSession(w http.ResponseWriter, r *http.Request) error {
	_, err := g.authenticate(r)
	return reply(w, struct {
		Required      bool `json:"token_required"`
		Authenticated bool `json:"authenticated"`
	}{g.required, err == nil})
}

func (g *guard) serveLogin(w http.ResponseWriter, r *http.Request) error {
	var body struct {
		Token string `json:"token"`
	}
	if err := readBody(r, &body); err != nil {
		return err
	}
	if g.required {
		if err := g.try(r, body.Token); err != nil {
			return err
		}
		http.SetCookie(w, g.open(time.Now()))
		g.api.cfg.Log.Info("login", "by", who(r))
	}
	w.WriteHeader(http.StatusNoContent)
	return nil
}

func (g *guard) serveLogout(w http.ResponseWriter, r *http.Request) error {
	if s := g.sessionOf(r); s != nil {
		s.end()
	}
	http.SetCookie(w, g.cookie("", -1))
	w.WriteHeader(http.StatusNoContent)
	return nil
}
