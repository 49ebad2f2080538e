package service

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/process"
)

// Run runs the configuration that was read from file until SIGTERM or SIGINT, and reloads it at SIGHUP.
func Run(p *process.Process, cfg *config.Config, file string) error {
	signal.Ignore(syscall.SIGPIPE) // orders go on when the log's reader ends
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP) // to the end, as it would otherwise kill the process

	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var s *Service
	err := p.Serve(func() (_ process.Stop, err error) {
		if s, err = start(p, cfg, Options{File: file}, findSystemd()); err != nil {
			return nil, err
		}
		s.systemd.ready()
		go s.systemd.attend(ctx, s.api)
		go s.reloadOn(ctx, hangups)
		return func(now time.Time, done func()) {
			go s.systemd.stopping()
			s.Stop(now, done)
		}, nil
	})
	if s != nil {
		s.Close()
	}
	return err
}

func (s *Service) reloadOn(ctx context.Context, hangups <-chan os.Signal) {
	for {
		select {
		case <-hangups:
			_, _ = s.reload("SIGHUP") // it logs its result
		case <-ctx.Done():
			return
		}
	}
}
