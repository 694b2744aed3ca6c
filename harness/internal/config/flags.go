package config

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/yamlfile"
)

// Flag is one field of Options, as a value for the flag and pflag packages. It keeps what it
// is given, since that has to be laid over a config that is only found through the flags.
type Flag struct {
	Name, Short, Help string
	Key               string // in the config, or ""
	Given             []string

	field reflect.StructField
	deaf  bool // to its variable
}

// Flags are all of them.
type Flags []*Flag

// NewFlags returns the flags, none of them set.
func NewFlags() Flags {
	var flags Flags
	for field := range reflect.TypeFor[Options]().Fields() {
		name, short, _ := strings.Cut(field.Tag.Get("flag"), ",")
		key := strings.TrimPrefix(field.Tag.Get("yaml"), "-")
		flags = append(flags, &Flag{Name: name, Short: short, Help: field.Tag.Get("help"), Key: key, field: field})
	}
	return flags
}

// Clone returns flags that can be added to without changing these.
func (flags Flags) Clone() Flags {
	clone := make(Flags, len(flags))
	for i, f := range flags {
		clone[i] = new(*f)
		clone[i].Given = slices.Clip(f.Given)
	}
	return clone
}

// WithoutEnvironment returns flags that PUNCHLIST_<NAME> does not set.
func (flags Flags) WithoutEnvironment() Flags {
	clone := flags.Clone()
	for _, f := range clone {
		f.deaf = true
	}
	return clone
}

// Named returns one flag.
func (flags Flags) Named(name string) *Flag {
	for _, f := range flags {
		if f.Name == name {
			return f
		}
	}
	panic("no flag " + name)
}

// Variable is the flag's name in the environment.
func (f *Flag) Variable() string {
	return "PUNCHLIST_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
}

// Set keeps a value. It is checked when it is applied, so that all flags are known by the time one is refused.
func (f *Flag) Set(value string) error {
	f.Given = append(f.Given, value)
	return nil
}

func (f *Flag) String() string { return "" }

// IsBoolFlag tells the flag package that it takes no value.
func (f *Flag) IsBoolFlag() bool { return f.field.Type.Kind() == reflect.Bool }

// IsPath reports whether it names a file or folder.
func (f *Flag) IsPath() bool {
	t := f.field.Type
	return t == reflect.TypeFor[yamlfile.Path]() || t == reflect.TypeFor[[]yamlfile.Path]()
}

// Type is for pflag's help.
func (f *Flag) Type() string {
	if f.IsBoolFlag() {
		return "bool"
	}
	return "string"
}

// values returns what the flag was given, or else what its variable holds, and which of the two it is.
func (f *Flag) values() (values []string, origin string) {
	value := os.Getenv(f.Variable())
	switch {
	case f.Given != nil || f.deaf || value == "":
		return f.Given, "--" + f.Name
	case f.field.Type.Kind() != reflect.Slice:
		return []string{value}, f.Variable()
	}
	for _, item := range strings.FieldsFunc(value, func(r rune) bool { return r == '\n' || r == ',' && f.Name != "var" }) {
		values = append(values, strings.TrimSpace(item))
	}
	return values, f.Variable()
}

// IsSet reports whether the flag or its variable was given.
func (f *Flag) IsSet() bool {
	values, _ := f.values()
	return values != nil
}

// Apply lays the flags and their variables over options. It applies all that it can, and returns what it could not.
func (flags Flags) Apply(options *Options, base string) error {
	var errs []error
	for _, f := range flags {
		values, origin := f.values()
		target := reflect.ValueOf(options).Elem().FieldByIndex(f.field.Index)
		if values != nil {
			target.SetZero()
		}
		for _, value := range values {
			into := target
			if target.Kind() == reflect.Slice {
				target.Set(reflect.Append(target, reflect.Zero(target.Type().Elem())))
				into = target.Index(target.Len() - 1)
			}
			if err := set(into, value, base); err != nil && f.Name == "var" {
				errs = append(errs, fmt.Errorf("%s: %w", origin, err)) // its value may be a secret
			} else if err != nil {
				errs = append(errs, fmt.Errorf("%s %q: %w", origin, value, err))
			}
		}
	}
	return errors.Join(errs...)
}

func set(into reflect.Value, value, base string) error {
	switch p := into.Addr().Interface().(type) {
	case settable:
		return p.Set(value)
	case *yamlfile.Path:
		*p = yamlfile.Path(value).From(base)
	case *string:
		*p = value
	case *bool:
		on, err := strconv.ParseBool(value)
		if *p = on; err != nil {
			return errors.New("expected true or false")
		}
	}
	return nil
}
