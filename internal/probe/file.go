package probe

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/spbridge/spbridge/internal/config"
	"github.com/spbridge/spbridge/internal/textfile"
	"github.com/spbridge/spbridge/sigtran/ase"
)

// maxFile is far more than an operation that fits a message can need.
const maxFile = 1 << 20

// readText returns a small file in UTF-8, whatever it was saved in.
func readText(r io.Reader) (string, error) {
	content, err := io.ReadAll(io.LimitReader(r, maxFile+1))
	if err != nil {
		return "", err
	}
	if len(content) > maxFile {
		return "", fmt.Errorf("it is longer than %d octets", maxFile)
	}
	lines, err := textfile.NewReader(bytes.NewReader(content))
	var text strings.Builder
	for err == nil {
		var line string
		if line, err = lines.Next(); err == nil {
			text.WriteString(line + "\n")
		}
	}
	if !errors.Is(err, io.EOF) {
		return "", err
	}
	return text.String(), nil
}

// ReadOperation reads one in JSON if it starts with a brace, and else in TOML, and checks it.
func ReadOperation(r io.Reader) (o Operation, err error) {
	text, err := readText(r)
	if err != nil {
		return o, err
	}
	if json.Valid([]byte(text)) && strings.HasPrefix(strings.TrimSpace(text), "[") {
		return o, errors.New("it is a JSON list; write one operation, as an object")
	}
	parse := parseTOML
	if strings.HasPrefix(strings.TrimSpace(text), "{") {
		parse = parseJSON
	}
	file, err := parse(text)
	if err != nil {
		return o, err
	}
	for _, v := range file.Items {
		if err := o.set(v); err != nil {
			return o, err
		}
	}
	_, _, err = o.encode(ase.Set)
	return o, err
}

func (o *Operation) set(v ase.Value) error {
	_, isParameter := ase.TagNamed(v.Name)
	switch {
	case v.Name == "parameters":
		o.Parameters = v
	case v.Name != "operation" && v.Name != "wrapper" && isParameter:
		return fmt.Errorf("%s: a parameter belongs under [parameters]", v.Name)
	case v.Name != "operation" && v.Name != "wrapper":
		return fmt.Errorf("%s: unknown key; %s", v.Name, config.Suggest(v.Name, []string{"operation", "parameters", "wrapper"}))
	case v.Kind != ase.Text:
		return fmt.Errorf("%s: takes a name in quotes", v.Name)
	case v.Name == "operation":
		o.Name = v.Text
	default:
		o.Wrapper = v.Text
	}
	return nil
}

func parseJSON(text string) (v ase.Value, err error) {
	err = json.Unmarshal([]byte(text), &v)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		before := strings.TrimRight(text[:min(int(syntax.Offset), len(text))], "\n")
		err = fmt.Errorf("line %d: %w", 1+strings.Count(before, "\n"), err)
	}
	return v, err
}

func parseTOML(text string) (v ase.Value, err error) {
	var tables map[string]any
	_, err = toml.Decode(text, &tables)
	if syntax, ok := errors.AsType[toml.ParseError](err); ok {
		return v, fmt.Errorf("line %d: %s", syntax.Position.Line, syntax.Message)
	} else if err != nil {
		return v, err
	}
	b, err := json.Marshal(tables)
	if err == nil {
		err = json.Unmarshal(b, &v)
	}
	return v, err
}
