package sqlite

import (
	"context"
	"database/sql"
	"errors"
)

// querier is a connection, or a pool of them.
type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// errEnough ends each early, and well.
var errEnough = errors.New("enough rows")

// each calls row for each row of a query, which is one read transaction.
func each(q querier, row func(*sql.Rows) error, query string, args ...any) error {
	rows, err := q.QueryContext(context.Background(), query, args...)
	if err != nil {
		return err
	}
	for err == nil && rows.Next() {
		err = row(rows)
	}
	if errors.Is(err, errEnough) {
		err = nil
	}
	return errors.Join(err, rows.Err(), rows.Close())
}

// column returns the values of a query that has one in each row.
func column[T any](q querier, query string, args ...any) (values []T, err error) {
	err = each(q, func(rows *sql.Rows) error {
		values = append(values, *new(T))
		return rows.Scan(&values[len(values)-1])
	}, query, args...)
	return values, err
}

// number returns the one value of a query, or zero if it has no row.
func number(q querier, query string, args ...any) (n int64, err error) {
	err = each(q, func(rows *sql.Rows) error { return rows.Scan(&n) }, query, args...)
	return n, err
}
