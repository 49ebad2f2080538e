package config

import (
	"crypto/tls"
	"errors"
	"strings"

	"github.com/spbridge/spbridge/internal/transport"
)

const defaultConsole = "127.0.0.1:8925"

// Console describes the web console. It holds what its files held, so that a reload sees them change.
type Console struct {
	Listen          string // with none, there is no console
	Token           string
	TLSCert, TLSKey string   // in PEM
	Hosts           []string // the names that it answers to, besides addresses, localhost and that in Listen
}

func (r *reader) readConsole() {
	t, c := r.root.sub("console"), &r.Console
	if r.root.has("console") {
		c.Listen = defaultConsole
	}
	set(t, "listen", &c.Listen, text(parseListenAddress))
	set(t, "token", &c.Token, token)
	set(t, "token_file", &c.Token, r.tokenFile)
	c.Hosts = list(t, "hosts", text(parseHostName))
	if r.readTLS(t); c.Listen == "" {
		return
	}
	r.claim(t, transport.TCP, c.Listen)
	switch {
	case t.has("token") && t.has("token_file"):
		t.mistake("token", "token_file is set too; keep one of them")
	case !beyondLoopback(c.Listen):
	case !t.has("token") && !t.has("token_file"):
		t.mistake("listen", `beyond loopback the console needs a token; add token_file = "console.token", and fill that file with "openssl rand -hex 32"`)
	case !t.has("tls_cert"):
		t.warn("listen", "without TLS, the token and the orders cross the network in the clear; set tls_cert and tls_key")
	}
}

func (r *reader) readTLS(t *table) {
	c := &r.Console
	hasCert, hasKey := set(t, "tls_cert", &c.TLSCert, r.secretFile), set(t, "tls_key", &c.TLSKey, r.secretFile)
	switch {
	case hasCert && hasKey:
		if _, err := tls.X509KeyPair([]byte(c.TLSCert), []byte(c.TLSKey)); err != nil {
			t.mistake("tls_cert", "this and tls_key must be a certificate and its key, in PEM: %v", err)
		}
	case t.has("tls_cert"):
		t.require("tls_key", `"console.key"`)
	case t.has("tls_key"):
		t.require("tls_cert", `"console.crt"`)
	}
}

func parseHostName(s string) (string, error) {
	s = strings.TrimSuffix(strings.ToLower(s), ".")
	if s == "" || strings.Trim(s, "abcdefghijklmnopqrstuvwxyz0123456789.-_") != "" {
		return "", errors.New(`must be host names like "gateway.example.net", with no scheme, port or wildcard`)
	}
	return s, nil
}
