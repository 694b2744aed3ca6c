package setting

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

func lookupJSON(text, key string) (string, bool, error) {
	// gjson reads past mistakes, and does not say where they are.
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(json.RawMessage))); ok {
		return "", false, invalid(JSON, lineAt(text, int(syntax.Offset)-1))
	}
	path, err := parsePath(key)
	if err != nil {
		return "", false, err
	}
	value, found := descend(gjson.Parse(text), path, jsonChild)
	switch {
	case !found:
		return "", false, nil
	case value.Type == gjson.String:
		return value.Str, true, nil
	}
	var compact bytes.Buffer
	err = json.Compact(&compact, []byte(value.Raw))
	return compact.String(), true, err
}

// jsonChild takes the last of two members with one name, as JSON's common readers do.
func jsonChild(parent gjson.Result, name string) (child gjson.Result, found bool) {
	switch {
	case parent.IsArray() && name == "#":
		return gjson.Parse(strconv.Itoa(len(parent.Array()))), true
	case parent.IsArray():
		return item(parent.Array(), name)
	case parent.IsObject():
		for key, value := range parent.ForEach {
			if key.Str == name {
				child, found = value, true
			}
		}
	}
	return child, found
}

// A tree is YAML or TOML on its way to JSON, so that all three share one kind of path.
type tree struct {
	members map[string]*tree // set for a map
	items   []*tree          // set for a list
	scalar  string           // otherwise, JSON text
}

func newMap() *tree  { return &tree{members: map[string]*tree{}} }
func newList() *tree { return &tree{items: []*tree{}} }

// literal keeps an unquoted value as it is written: bare where JSON can say it so, and else as a string.
func literal(text string) *tree {
	if json.Valid([]byte(text)) && !strings.ContainsAny(text, "\"[{ \t\n") {
		return &tree{scalar: text}
	}
	return &tree{scalar: quote(text)}
}

func quote(text string) string {
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // a string always encodes
	return strings.TrimSuffix(b.String(), "\n")
}

func (t *tree) lookup(key string) (string, bool, error) {
	return lookupJSON(string(t.appendJSON(nil)), key)
}

func (t *tree) appendJSON(b []byte) []byte {
	switch {
	case t.members != nil:
		b = append(b, '{')
		for _, name := range slices.Sorted(maps.Keys(t.members)) {
			b = append(t.members[name].appendJSON(append(b, quote(name)+":"...)), ',')
		}
		return append(bytes.TrimSuffix(b, []byte(",")), '}')
	case t.items != nil:
		b = append(b, '[')
		for _, item := range t.items {
			b = append(item.appendJSON(b), ',')
		}
		return append(bytes.TrimSuffix(b, []byte(",")), ']')
	}
	return append(b, t.scalar...)
}
