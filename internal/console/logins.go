package console

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/spbridge/spbridge/internal/config"
)

const (
	maxSessions     = 64 // the oldest gives way
	sessionLifetime = 12 * time.Hour

	maxGuesses  = 10 // from one address in a guessPeriod
	guessPeriod = time.Minute
	maxGuessers = 4096 // any more are counted as one
)

// secret is kept as its hash, so that a comparison takes the same time whatever the length.
type secret [sha256.Size]byte

func secretOf(s string) secret { return sha256.Sum256([]byte(s)) }

func (s secret) is(other secret) bool { return subtle.ConstantTimeCompare(s[:], other[:]) == 1 }

// session is a login. Its cookie is random, and tells nothing of the token.
type session struct {
	cookie  secret
	expires time.Time
	ended   context.Context
	end     context.CancelFunc
}

// logins knows who has shown the token, and who has failed to.
type logins struct {
	required bool
	token    secret
	name     string // of the cookie
	secure   bool

	mu       sync.Mutex
	sessions []*session
	guesses  map[netip.Addr]int
	period   time.Time // when it began
}

func (l *logins) start(settings *config.Console, at net.Addr) {
	_, port, _ := net.SplitHostPort(at.String())
	l.required, l.token, l.secure = settings.Token != "", secretOf(settings.Token), settings.TLSCert != ""
	l.name = "spbridge_" + port // browsers share cookies among the ports of a host
}

func (l *logins) check(now time.Time, from netip.Addr, token string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if now.Sub(l.period) >= guessPeriod {
		l.period, l.guesses = now, map[netip.Addr]int{}
	}
	if _, known := l.guesses[from]; !known && len(l.guesses) >= maxGuessers {
		from = netip.Addr{}
	}
	switch {
	case l.guesses[from] >= maxGuesses:
		return fail(http.StatusTooManyRequests, "too many wrong tokens; wait a minute")
	case !l.token.is(secretOf(token)):
		l.guesses[from]++
		return fail(http.StatusUnauthorized, "the token is wrong")
	default:
		return nil
	}
}

func (l *logins) open(now time.Time) *http.Cookie {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.sessions = slices.DeleteFunc(l.sessions, (*session).over); len(l.sessions) == maxSessions {
		l.sessions[0].end()
		l.sessions = l.sessions[1:]
	}
	value := rand.Text()
	ended, end := context.WithCancel(context.Background())
	l.sessions = append(l.sessions, &session{secretOf(value), now.Add(sessionLifetime), ended, end})
	return l.cookie(value, int(sessionLifetime.Seconds()))
}

func (s *session) over() bool { return s.ended.Err() != nil || !time.Now().Before(s.expires) }

func (l *logins) cookie(value string, maxAge int) *http.Cookie {
	return &http.Cookie{Name: l.name, Value: value, Path: "/", MaxAge: maxAge, HttpOnly: true, Secure: l.secure, SameSite: http.SameSiteStrictMode}
}

func (l *logins) sessionOf(r *http.Request) *session {
	c, err := r.Cookie(l.name)
	if err != nil {
		return nil
	}
	shown := secretOf(c.Value)
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, s := range l.sessions {
		if s.cookie.is(shown) && !s.over() {
			return s
		}
	}
	return nil
}
