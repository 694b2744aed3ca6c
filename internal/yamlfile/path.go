package yamlfile

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Path is a file or folder named in a YAML file. Read makes it relative to that file's own folder.
type Path string

// From returns the path as seen from dir. One that starts with a variable is left for its value to decide.
func (p Path) From(dir string) Path {
	s := string(p)
	if rest, ok := strings.CutPrefix(s, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return Path(filepath.Join(home, rest))
		}
	}
	if s == "" || filepath.IsAbs(s) || strings.HasPrefix(s, "${") {
		return p
	}
	return Path(filepath.Join(dir, s))
}

// anchor rewrites every Path under v.
func anchor(v reflect.Value, dir string) {
	switch v.Kind() {
	case reflect.String:
		if v.Type() == reflect.TypeFor[Path]() {
			v.SetString(string(Path(v.String()).From(dir)))
		}
	case reflect.Pointer:
		if v.Type() != reflect.TypeFor[*yaml.Node]() {
			anchor(v.Elem(), dir)
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				anchor(value, dir)
			}
		}
	case reflect.Slice:
		for i := range v.Len() {
			anchor(v.Index(i), dir)
		}
	case reflect.Map:
		for _, key := range v.MapKeys() {
			item := reflect.New(v.Type().Elem()).Elem()
			item.Set(v.MapIndex(key))
			anchor(item, dir)
			v.SetMapIndex(key, item)
		}
	}
}
