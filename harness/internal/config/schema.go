package config

import (
	"encoding/json"
	"path"
	"reflect"
	"strings"

	"github.com/invopop/jsonschema"
)

// Schema returns the JSON Schema of punchlist.yaml.
func Schema() ([]byte, error) {
	r := jsonschema.Reflector{
		FieldNameTag: "yaml", RequiredFromJSONSchemaTags: true, ExpandedStruct: true, Anonymous: true,
		Namer: func(t reflect.Type) string {
			if t.Name() == "" {
				return ""
			}
			return path.Base(t.PkgPath()) + "." + t.Name()
		},
		LookupComment: func(t reflect.Type, name string) string {
			if t.Kind() != reflect.Struct {
				return ""
			}
			field, _ := t.FieldByName(name)
			return Plain(field.Tag.Get("help"))
		},
		Mapper: func(t reflect.Type) *jsonschema.Schema {
			switch t {
			case reflect.TypeFor[Size]():
				return &jsonschema.Schema{OneOf: []*jsonschema.Schema{{Type: "string"}, {Type: "integer"}}}
			case reflect.TypeFor[HostKey]():
				s := &jsonschema.Schema{Type: "string"}
				for _, policy := range HostKeys {
					s.Enum = append(s.Enum, policy)
				}
				return s
			}
			return nil
		},
	}
	schema := r.Reflect(&File{})
	schema.Title = FileName
	data, err := json.MarshalIndent(schema, "", "  ")
	return append(data, '\n'), err
}

// Plain is a flag's help without the marks around the name of its value.
func Plain(help string) string { return strings.ReplaceAll(help, "`", "") }
