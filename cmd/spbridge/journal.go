package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"
	"golang.org/x/text/width"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/journal/export"
	"github.com/spbridge/spbridge/internal/journal/sqlite"
)

const (
	followPeriod  = 200 * time.Millisecond
	followHistory = 10 // entries, unless the filter says how far to go back
)

// listing is a run of the journal command.
type listing struct {
	*cli.Context
	filter sqlite.Filter
	format string

	dir    string
	reader *sqlite.Reader // nil while there is no journal
	peers  []string
}

func journalCommand() *cli.Command {
	var l listing
	formats := map[string]string{"table": "table", "session": "session", "jsonl": "jsonl", "csv": "csv"}
	return &cli.Command{
		Name:  "journal",
		Usage: "list, follow and export transactions",
		Description: "Entries come oldest first, and meet all the filters. A TIME is local, as in \"2026-04-01 09:30\" or 09:30,\n" +
			"or RFC 3339, or so long ago, as in 2h or 7d. Of several terminals, types or outcomes, any will do.",
		Flags: slices.Concat([]cli.Flag{configFlag()}, filterFlags(&l.filter), []cli.Flag{
			&cli.BoolFlag{Name: "follow", Aliases: []string{"f"}, Usage: "go on, and show each transaction when it has ended"},
			choice(&l.format, "format", "", "the form of the output", formats),
			&cli.BoolFlag{Name: "json", Usage: "the same as --format jsonl: one object a line"},
			&cli.PathFlag{Name: "output", Aliases: []string{"o"}, Usage: "write to a `FILE` that only its owner can read"},
		}),
		Action: func(c *cli.Context) error {
			l.Context = c
			return l.run()
		},
	}
}

func (l *listing) run() (err error) {
	if err := l.settleFlags(); err != nil {
		return err
	}
	cfg, err := l.config()
	if err != nil {
		return err
	}
	if l.dir = cfg.Journal.Dir; l.dir == "" {
		return fmt.Errorf("%s turns the journal off; remove enabled = false under [journal]", l.Path("config"))
	}
	if l.reader, err = sqlite.OpenReader(l.dir); errors.Is(err, sqlite.ErrNoJournal) {
		_, _ = fmt.Fprintf(l.App.ErrWriter, "There is no journal in %s yet: no gateway has run with it.\n", l.dir)
	} else if err != nil {
		return err
	}
	defer func() {
		if l.reader != nil {
			err = errors.Join(err, l.reader.Close())
		}
	}()
	if err := l.checkPeers(cfg); err != nil {
		return err
	}
	if !l.IsSet("output") {
		return l.list(l.writer(l.App.Writer))
	}
	file, err := l.createOutput()
	if err != nil {
		return err
	}
	return errors.Join(l.list(l.writer(file)), file.Close())
}

// config makes do with the state_dir of a file that has mistakes, as that is when the journal is wanted most.
func (l *listing) config() (*config.Config, error) {
	cfg, err := loadConfig(l.Context)
	if _, mistaken := errors.AsType[config.Problems](err); !mistaken {
		return cfg, err
	}
	cfg = &config.Config{}
	if cfg.Journal.Dir, err = config.StateDir(l.Path("config")); err == nil {
		_, _ = fmt.Fprintf(l.App.ErrWriter, "The configuration has mistakes, which \"spbridge check\" lists. Looking in %s.\n", cfg.Journal.Dir)
	}
	return cfg, err
}

func (l *listing) settleFlags() error {
	f, follow := &l.filter, l.Bool("follow")
	switch {
	case l.Bool("json") && l.format != "" && l.format != "jsonl":
		return usagef(l.Context, "--json and --format %s contradict each other", l.format)
	case follow && l.IsSet("until"):
		return usagef(l.Context, "--follow has no end, so leave out --until")
	case follow && slices.Contains(f.Outcomes, journal.Open):
		return usagef(l.Context, "--follow shows transactions that have ended, so none is open")
	case l.IsSet("until") && !f.Since.Before(f.Until):
		return usagef(l.Context, "--since must be earlier than --until")
	case l.Bool("json"):
		l.format = "jsonl"
	case l.format == "":
		l.format = strings.ToLower(strings.TrimPrefix(filepath.Ext(l.Path("output")), "."))
	}
	if follow && !l.IsSet("limit") && !l.IsSet("since") {
		f.Limit = followHistory
	}
	return nil
}

// checkPeers also accepts a name that has left the configuration, but is in the journal.
func (l *listing) checkPeers(cfg *config.Config) (err error) {
	if l.reader != nil {
		if l.peers, err = l.reader.Peers(); err != nil {
			return err
		}
	}
	for _, t := range cfg.Terminals {
		l.peers = append(l.peers, t.Name)
	}
	for _, n := range cfg.LegacyNSPs {
		l.peers = append(l.peers, n.Name)
	}
	l.peers = slices.Compact(slices.Sorted(slices.Values(l.peers)))
	for i, name := range l.filter.Peers {
		if l.filter.Peers[i] = width.Fold.String(name); !slices.Contains(l.peers, l.filter.Peers[i]) {
			return usagef(l.Context, "no terminal is named %q; %s", name, config.Suggest(l.filter.Peers[i], l.peers))
		}
	}
	return nil
}

func (l *listing) createOutput() (*os.File, error) {
	name := l.Path("output")
	if l.isPrecious(name) {
		return nil, usagef(l.Context, "--output %s would overwrite the journal or the configuration", name)
	}
	return createPrivate(name)
}

func (l *listing) isPrecious(name string) bool {
	same := func(a, b string) bool {
		infoA, errA := os.Stat(a)
		infoB, errB := os.Stat(b)
		return errA == nil && errB == nil && os.SameFile(infoA, infoB)
	}
	return same(name, l.Path("config")) || slices.ContainsFunc(sqlite.Files(l.dir), func(file string) bool {
		return same(name, file) || filepath.Base(name) == filepath.Base(file) && same(filepath.Dir(name), l.dir)
	})
}

func (l *listing) writer(w io.Writer) export.Writer {
	switch {
	case l.format == "jsonl":
		return export.JSONLines(w)
	case l.format == "csv":
		return export.CSV(w, time.Local)
	case l.format == "session":
		return export.Session(w)
	case l.filter.ID != 0 && l.format != "table":
		return export.Full(w, time.Local)
	default:
		return export.Table(w, time.Local, l.peers)
	}
}

func (l *listing) list(w export.Writer) (err error) {
	if l.Bool("follow") {
		return l.follow(w)
	}
	found := false
	if l.reader != nil {
		err = l.reader.Query(l.Context.Context, l.filter, func(e *journal.Entry) error {
			found = true
			return w.Write(e)
		})
	}
	switch err = cmp.Or(err, w.Flush()); {
	case err != nil || found:
	case l.filter.ID != 0:
		err = fmt.Errorf("the journal has no entry %d, or none that meets the other filters", l.filter.ID)
	case l.reader != nil:
		_, _ = fmt.Fprintln(l.App.ErrWriter, "No entries found.")
	}
	return err
}

// follow ends well upon SIGINT or SIGTERM.
func (l *listing) follow(w export.Writer) (err error) {
	ctx, stop := signal.NotifyContext(l.Context.Context, os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends even a write to a stalled pipe
	pause := func() bool {
		select {
		case <-ctx.Done():
		case <-time.After(followPeriod):
		}
		return ctx.Err() == nil
	}
	for l.reader == nil {
		if !pause() {
			return w.Flush()
		}
		l.filter.Limit = 0 // every entry is news
		if l.reader, err = sqlite.OpenReader(l.dir); err != nil && !errors.Is(err, sqlite.ErrNoJournal) {
			return err
		}
	}
	for follower := l.reader.Follow(l.filter); ; {
		if err = follower.Poll(ctx, w.Write); errors.Is(err, context.Canceled) {
			err = nil
		}
		if err = cmp.Or(err, w.Flush()); err != nil || !pause() {
			return err
		}
	}
}
