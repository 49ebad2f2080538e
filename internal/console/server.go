package console

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/spbridge/spbridge/internal/config"
)

// The bounds on clients.
const (
	maxConnections = 256 // to one server
	maxPerAddress  = 64
	maxHeader      = 16 << 10
	maxBody        = 16 << 10

	readTimeout  = 10 * time.Second
	writeTimeout = 30 * time.Second // for a response, or for each part of a stream
	idleTimeout  = time.Minute
	closeTimeout = 2 * time.Second
)

// Server is the console's port, or the control socket. It has its address from the start, and answers from Serve on.
type Server struct {
	listener net.Listener
	settings *config.Console // nil for the control socket
	release  func()          // what else it holds
	http     http.Server
	cancel   context.CancelFunc

	mu          sync.Mutex
	connections int
	byAddress   map[netip.Addr]int
}

// Listen opens the console's port.
func Listen(settings config.Console) (*Server, error) {
	var secure *tls.Config
	if settings.TLSCert != "" {
		pair, err := tls.X509KeyPair([]byte(settings.TLSCert), []byte(settings.TLSKey))
		if err != nil {
			return nil, fmt.Errorf("console: %w", err)
		}
		secure = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	}
	l, err := new(net.ListenConfig).Listen(context.Background(), "tcp", settings.Listen)
	if err != nil {
		return nil, fmt.Errorf("console: %w", err)
	}
	if settings.Token == "" && !addressOf(l.Addr().String()).IsLoopback() { // whatever a name has resolved to
		return nil, errors.Join(fmt.Errorf("console: %s is beyond loopback, so it needs a token", settings.Listen), l.Close())
	}
	if secure != nil {
		l = tls.NewListener(l, secure) // with no HTTP/2, the bound on connections is one on requests too
	}
	return &Server{listener: l, settings: &settings}, nil
}

// URL returns where the pages are.
func (s *Server) URL() string {
	if s.settings.TLSCert != "" {
		return fmt.Sprintf("https://%v/", s.listener.Addr())
	}
	return fmt.Sprintf("http://%v/", s.listener.Addr())
}

// Port returns the console's TCP port.
func (s *Server) Port() uint16 { return s.listener.Addr().(*net.TCPAddr).AddrPort().Port() }

type callerKey struct{}

// who says who has made a request, for the log.
func who(r *http.Request) string {
	caller, _ := r.Context().Value(callerKey{}).(string)
	return caller
}

// Serve starts to answer.
func (s *Server) Serve(a *API) {
	var h http.Handler = a.routes
	if s.settings != nil {
		h = newGuard(a, s.settings, s.listener.Addr())
	}
	ctx, cancel := context.WithCancel(context.Background())
	s.cancel, s.byAddress = cancel, map[netip.Addr]int{}
	s.http = http.Server{
		Handler: http.MaxBytesHandler(h, maxBody), MaxHeaderBytes: maxHeader,
		ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout,
		ErrorLog:    slog.NewLogLogger(a.cfg.Log.Handler(), slog.LevelDebug), // a port scan must not fill the log
		ConnState:   s.count,
		BaseContext: func(net.Listener) context.Context { return ctx },
		ConnContext: func(ctx context.Context, c net.Conn) context.Context {
			if local, ok := c.(*net.UnixConn); ok {
				return context.WithValue(ctx, callerKey{}, "command"+peerOf(local))
			}
			return context.WithValue(ctx, callerKey{}, "console "+c.RemoteAddr().String())
		},
	}
	go func() {
		if err := s.http.Serve(s.listener); ctx.Err() == nil {
			a.cfg.Log.Error("the console has stopped", "cause", err)
		}
	}()
}

// count turns away the connections that are too many.
func (s *Server) count(c net.Conn, state http.ConnState) {
	var from netip.Addr
	if tcp, ok := c.RemoteAddr().(*net.TCPAddr); ok {
		from = tcp.AddrPort().Addr()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch state {
	case http.StateNew:
		s.byAddress[from]++
		if s.connections++; s.connections > maxConnections || s.byAddress[from] > maxPerAddress {
			_ = c.Close()
		}
	case http.StateClosed:
		s.connections--
		if s.byAddress[from]--; s.byAddress[from] == 0 {
			delete(s.byAddress, from)
		}
	}
}

// Deafen frees the address and ends the streams. Other requests are still answered, as one of them may be
// the reload that is replacing this server.
func (s *Server) Deafen() {
	if s.cancel != nil {
		s.cancel()
		s.http.SetKeepAlivesEnabled(false)
	}
	_ = s.listener.Close()
}

// Close gives the requests a moment to finish.
func (s *Server) Close() {
	s.Deafen()
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	_ = s.http.Shutdown(ctx)
	_ = s.http.Close()
	if s.release != nil {
		s.release()
	}
}

func addressOf(hostPort string) netip.Addr {
	a, _ := netip.ParseAddrPort(hostPort)
	return a.Addr().Unmap()
}
