package yamlfile

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/punchlist-dev/punchlist/internal/suggest"
)

var unmarshaler = reflect.TypeFor[yaml.Unmarshaler]()

// checkShape holds a node against the Go type that it is to fill, so that errors speak of keys, not of Go.
func checkShape(n *yaml.Node, t reflect.Type, name string) error {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if n.Kind == yaml.AliasNode {
		n = n.Alias
	}
	if n.Tag == "!!null" || t == reflect.TypeFor[yaml.Node]() || reflect.PointerTo(t).Implements(unmarshaler) {
		return nil
	}
	switch t.Kind() {
	case reflect.Struct, reflect.Map:
		if n.Kind != yaml.MappingNode {
			return fmt.Errorf("line %d: %s must hold keys and values", n.Line, name)
		}
		return checkKeys(n, t, name)
	case reflect.Slice:
		if n.Kind != yaml.SequenceNode {
			return fmt.Errorf("line %d: %s must be a list, as in [a, b]", n.Line, name)
		}
		for _, item := range n.Content {
			if err := checkShape(item, t.Elem(), "an item of "+name); err != nil {
				return err
			}
		}
	default:
		if n.Kind != yaml.ScalarNode {
			return fmt.Errorf("line %d: %s must be a single value", n.Line, name)
		}
	}
	return nil
}

func checkKeys(n *yaml.Node, t reflect.Type, name string) error {
	var fields map[string]reflect.Type
	if t.Kind() == reflect.Struct {
		fields = fieldsOf(t)
	}
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := pair[0], pair[1]
		field, known := fields[key.Value]
		var err error
		switch {
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			err = checkShape(value, reflect.SliceOf(t), name)
		case key.Tag == "!!merge":
			err = checkShape(value, t, name)
		case fields == nil:
			err = checkShape(value, t.Elem(), fmt.Sprintf("%q", key.Value))
		case known:
			err = checkShape(value, field, fmt.Sprintf("%q", key.Value))
		default:
			nearest, _ := suggest.Nearest(key.Value, slices.Collect(maps.Keys(fields)))
			err = fmt.Errorf("line %d: unknown key %q; the nearest valid key is %q", key.Line, key.Value, nearest)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func fieldsOf(t reflect.Type) map[string]reflect.Type {
	fields := map[string]reflect.Type{}
	for f := range t.Fields() {
		key, options, _ := strings.Cut(f.Tag.Get("yaml"), ",")
		switch {
		case strings.Contains(options, "inline"):
			maps.Copy(fields, fieldsOf(f.Type))
		case key != "" && key != "-":
			fields[key] = f.Type
		}
	}
	return fields
}
