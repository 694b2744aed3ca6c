package vars

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/yamlfile"
)

// UnmarshalJSON keeps numbers as they were written.
func (v *Value) UnmarshalJSON(data []byte) (err error) {
	*v, err = ParseJSON(string(data))
	return err
}

// ParseJSON reads one JSON value. Its errors name the line, and quote no value: that may be a secret.
func ParseJSON(text string) (Value, error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	value, err := jsonValue(decoder, 0)
	if err == nil {
		if _, end := decoder.Token(); !errors.Is(end, io.EOF) {
			err = errors.New("more text follows the JSON value")
		}
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the JSON ends before it is complete")
	}
	if err == nil {
		return value, nil
	}
	rest := text[decoder.InputOffset():]
	if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		rest = strings.TrimLeft(rest, " \t\n")
		err = fmt.Errorf("not valid JSON%s", jsonCause(rest))
	}
	return Value{}, fmt.Errorf("line %d: %w", 1+strings.Count(text[:len(text)-len(rest)], "\n"), err)
}

// jsonCause names what people commonly type where JSON does not allow it.
func jsonCause(rest string) string {
	switch first := []rune(rest + " ")[0]; first {
	case '“', '”', '‘', '’', '\'':
		return ": it takes only straight double quotes"
	case '\u00a0':
		return ": a no-break space stands between values"
	case '/', '#':
		return ": it has no comments; a YAML file does"
	case '}', ']':
		return ": a comma stands before the closing bracket, or the brackets do not match"
	}
	return ""
}

func jsonValue(decoder *json.Decoder, depth int) (Value, error) {
	if depth > yamlfile.MaxDepth {
		return Value{}, fmt.Errorf("nested deeper than the limit of %d levels", yamlfile.MaxDepth)
	}
	token, err := decoder.Token()
	if err != nil {
		return Value{}, err
	}
	switch token := token.(type) {
	case string:
		return Text(token), nil
	case json.Number:
		return Value{Kind: Number, Text: token.String()}, nil
	case bool:
		return Value{Kind: Bool, Text: strconv.FormatBool(token)}, nil
	case nil:
		return Value{Kind: Null}, nil
	}
	value := Value{Kind: List}
	if token == json.Delim('{') {
		value = Value{Kind: Map, Keys: map[string]Value{}}
	}
	for decoder.More() {
		var key string
		if value.Kind == Map {
			if token, err = decoder.Token(); err != nil {
				return Value{}, err
			}
			key, _ = token.(string)
			if _, twice := value.Keys[key]; twice {
				return Value{}, fmt.Errorf("the key %q is given twice", key)
			}
		}
		child, err := jsonValue(decoder, depth+1)
		if err != nil {
			return Value{}, err
		}
		if value.Kind == Map {
			value.Keys[key] = child
		} else {
			value.Items = append(value.Items, child)
		}
	}
	_, err = decoder.Token()
	return value, err
}
