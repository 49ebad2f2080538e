package export

import (
	"encoding/csv"
	"encoding/hex"
	"io"
	"regexp"
	"strconv"
	"time"

	"github.com/spbridge/spbridge/internal/journal"
	"github.com/spbridge/spbridge/internal/screen"
)

// maxTextCell keeps text well within the 32,767 characters of a cell, beyond which Excel starts a new row.
const maxTextCell = 16000

// The byte order mark tells Excel that the file is UTF-8, and not in the system's code page.
var csvHeader = []string{
	"\uFEFFid", "started", "ended", "terminal", "inbound", "path", "counter", "type", "user_class", "repeats", "transaction_id",
	"outcome", "cause", "in_doubt", "answered", "late", "request", "response", "request_text", "response_text",
}

var (
	// notText is what a spreadsheet may take for a formula, a number, a truth value, or a date with a month's
	// name or a Japanese era.
	notText = regexp.MustCompile(`(?i)^(\PL|(true|false)\s*$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\PL*\pN|([mtshr]|明治?|大正?|昭和?|平成?|令和?)\s*[\pN元])`)
	// laterFormula would begin a cell where the spreadsheet's separator is the semicolon.
	laterFormula = regexp.MustCompile(`;([\s"]*[-=+@])`)
)

type csvWriter struct {
	out  *csv.Writer
	zone *time.Location
}

// CSV writes RFC 4180 that is safe to open in a spreadsheet.
func CSV(w io.Writer, zone *time.Location) Writer {
	out := csv.NewWriter(w)
	out.UseCRLF = true
	_ = out.Write(csvHeader) // the buffer keeps its error
	return csvWriter{out, zone}
}

func (c csvWriter) Write(e *journal.Entry) error {
	messageType, repeats := e.Type.String(), ""
	if len(messageType) == 2 { // it has no name
		messageType = hexCell(messageType)
	}
	if e.Repeats != 0 {
		repeats = strconv.FormatInt(e.Repeats, 10)
	}
	return c.out.Write([]string{
		strconv.FormatInt(e.ID, 10), c.timeCell(e.Started), c.timeCell(e.Ended), textCell(e.Peer), strconv.FormatBool(e.Inbound),
		strconv.Itoa(int(e.Path)), strconv.Itoa(int(e.Counter)), messageType, strconv.Itoa(int(e.UserClass)), repeats,
		hexCell(screen.Printable(e.TransactionID)), textCell(e.Outcome.Name()), textCell(e.Cause),
		strconv.FormatBool(e.InDoubt), strconv.FormatBool(e.Answered), strconv.FormatBool(e.Late),
		hexCell(hex.EncodeToString(e.Request)), hexCell(hex.EncodeToString(e.Response)), dataCell(e.Request), dataCell(e.Response),
	})
}

func (c csvWriter) Flush() error {
	c.out.Flush()
	return c.out.Error()
}

func (c csvWriter) timeCell(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.In(c.zone).Format("2006-01-02T15:04:05.000000Z07:00")
}

// hexCell keeps digits such as 0012 and 12e3 from being read as a number.
func hexCell(digits string) string {
	if digits == "" {
		return ""
	}
	return "0x" + digits
}

func textCell(s string) string {
	s = laterFormula.ReplaceAllString(screen.Printable(s), ";'$1")
	if notText.MatchString(s) {
		return "'" + s
	}
	return s
}

func dataCell(data []byte) string {
	if len(data) > maxTextCell || !screen.IsText(data) {
		return ""
	}
	return textCell(string(data))
}
