package transitions

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// Read parses a model file in UTF-8 or UTF-16, with or without a byte order
// mark. Its errors name the line, and the caller adds the file's name.
func Read(r io.Reader) (*Weights, error) {
	data, err := io.ReadAll(io.LimitReader(r, MaxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > MaxFileBytes {
		return nil, fmt.Errorf("the model is larger than %d MiB; leave rare pairs to \"default\"", MaxFileBytes>>20)
	}
	if data, err = toUTF8(data); err != nil {
		return nil, err
	}
	if err := checkSyntax(data); err != nil {
		return nil, err
	}
	p := parser{data: data, tokens: json.NewDecoder(bytes.NewReader(data)), labels: map[string]string{}}
	p.tokens.UseNumber()
	return p.model()
}

// toUTF8 knows UTF-16 without a mark by its zero byte: JSON starts with ASCII.
func toUTF8(data []byte) ([]byte, error) {
	switch {
	case len(data) < 2:
	case data[0] == 0xff && data[1] == 0xfe, data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	}
	number := 0
	for line := range bytes.Lines(data) {
		if number++; !utf8.Valid(line) {
			return nil, fmt.Errorf("line %d: the text is not valid UTF-8; save the file as UTF-8", number)
		}
	}
	return bytes.TrimPrefix(data, []byte("\ufeff")), nil
}

// checkSyntax also settles the version first, since a newer one may change any other field.
func checkSyntax(data []byte) error {
	if len(bytes.TrimSpace(data)) == 0 {
		return errors.New("the model is empty; write one with the learn command")
	}
	var head struct {
		Version json.RawMessage `json:"version"`
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, &head)); ok {
		return fmt.Errorf("line %d: %w; a model is one JSON object", lineAt(data, syntax.Offset-1), syntax)
	}
	if version, _ := strconv.ParseFloat(string(head.Version), 64); head.Version != nil && version != Version {
		return fmt.Errorf("the model has version %.20q, and this release reads the number %d; upgrade, or learn the model again", head.Version, Version)
	}
	return nil
}

func lineAt(data []byte, offset int64) int {
	return 1 + bytes.Count(data[:max(0, offset)], []byte("\n"))
}

// parser walks tokens, because Unmarshal would let a repeated key win silently
// and could not say on which line a weight is wrong.
type parser struct {
	data   []byte
	tokens *json.Decoder
	labels map[string]string // interned
}

func (p *parser) errorf(format string, args ...any) error {
	return fmt.Errorf("line %d: %s", lineAt(p.data, p.tokens.InputOffset()), fmt.Sprintf(format, args...))
}

func (p *parser) model() (*Weights, error) {
	w, hasDefault := new(Weights), false
	err := p.object("the model", func(field string) (err error) {
		switch field {
		case "version":
			_, err = p.tokens.Token()
		case "start":
			w.Start, err = p.row("start")
		case "end":
			w.End, err = p.row("end")
		case "next":
			w.Next, err = p.rows()
		case "default":
			hasDefault = true
			if w.Default, err = p.weight(); err != nil {
				err = p.errorf("default %v", err)
			}
		default:
			err = p.errorf("unknown field %.60q; a model has version, start, next, end and default", field)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if w.Next == nil && !hasDefault {
		return nil, errors.New(`the model weighs no transition; give "next", or "default": 1 to allow them all`)
	}
	return w, nil
}

// object calls member with each key, to read that key's value.
func (p *parser) object(name string, member func(key string) error) error {
	if token, _ := p.tokens.Token(); token != json.Delim('{') {
		return p.errorf("%s must be a JSON object, in { }", name)
	}
	seen := map[string]bool{}
	for p.tokens.More() {
		token, err := p.tokens.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		if seen[key] {
			return p.errorf("%s has %.60q twice; keep one", name, key)
		}
		seen[key] = true
		if err := member(key); err != nil {
			return err
		}
	}
	_, err := p.tokens.Token()
	return err
}

func (p *parser) rows() (map[string]map[string]float64, error) {
	rows := map[string]map[string]float64{}
	return rows, p.object("next", func(key string) error {
		from, err := p.label(key)
		if err == nil {
			rows[from], err = p.row(fmt.Sprintf("next[%.60q]", from))
		}
		return err
	})
}

func (p *parser) row(name string) (map[string]float64, error) {
	row := map[string]float64{}
	return row, p.object(name, func(key string) error {
		label, err := p.label(key)
		if err != nil {
			return err
		}
		if row[label], err = p.weight(); err != nil {
			return p.errorf("%s[%.60q] %v", name, label, err)
		}
		return nil
	})
}

func (p *parser) label(key string) (string, error) {
	label, known := p.labels[key]
	switch {
	case known:
		return label, nil
	case key == "":
		return "", p.errorf("an activity has an empty label; name it")
	case len(p.labels) == MaxLabels:
		return "", p.errorf("the model names more than %d activities; leave rare ones to \"default\"", MaxLabels)
	}
	p.labels[key] = key
	return key, nil
}

func (p *parser) weight() (float64, error) {
	token, _ := p.tokens.Token()
	number, ok := token.(json.Number)
	if !ok {
		return 0, errors.New("is not a number; write a weight such as 0.5, without quotes")
	}
	weight, err := number.Float64()
	digits, _, _ := strings.Cut(strings.ToLower(number.String()), "e")
	switch {
	case weight < 0:
		return 0, fmt.Errorf("is negative (%.30s); a weight is 0 or more, and not a logarithm", number)
	case err != nil, weight == 0 && strings.ContainsAny(digits, "123456789"):
		return 0, fmt.Errorf("is out of range (%.30s); use 0, or a weight from 1e-323 to 1e308", number)
	}
	return max(weight, 0), nil // −0 becomes 0
}
