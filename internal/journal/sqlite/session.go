package sqlite

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
)

// session is the one connection that writes.
type session struct {
	db   *sql.DB
	conn *sql.Conn

	// The statements are the driver's own, as database/sql would copy and convert every argument.
	statements map[string]statement
	args       []driver.NamedValue
}

type statement interface {
	driver.Stmt
	driver.StmtExecContext
}

func (s *session) connect(file string) (err error) {
	s.statements = map[string]statement{}
	if s.db, err = connect(file, "rw"); err == nil {
		s.conn, err = s.db.Conn(context.Background())
	}
	return err
}

func (s *session) disconnect() error {
	var errs []error
	for _, prepared := range s.statements {
		errs = append(errs, prepared.Close())
	}
	clear(s.statements)
	if s.conn != nil {
		errs = append(errs, s.conn.Close())
	}
	if s.db != nil {
		errs = append(errs, s.db.Close())
	}
	return errors.Join(errs...)
}

// script runs statements that are not worth keeping prepared.
func (s *session) script(statements string) error {
	_, err := s.conn.ExecContext(context.Background(), statements)
	return err
}

// exec runs a statement, which is prepared once. Each argument is an int64, a bool, a string or a []byte.
func (s *session) exec(query string, args ...any) error {
	s.args = s.args[:0]
	for i, value := range args {
		s.args = append(s.args, driver.NamedValue{Ordinal: i + 1, Value: value})
	}
	defer clear(s.args) // which would hold on to orders of up to 64 KiB
	return s.conn.Raw(func(conn any) error {
		if s.statements[query] == nil {
			prepared, err := conn.(driver.Conn).Prepare(query)
			if err != nil {
				return err
			}
			s.statements[query] = prepared.(statement)
		}
		_, err := s.statements[query].ExecContext(context.Background(), s.args)
		return err
	})
}
