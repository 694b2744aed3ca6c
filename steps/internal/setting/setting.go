// Package setting reads one value out of a config file's content, exactly as it is written there.
//
// Its errors never quote the content, which may hold secrets.
package setting

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/textfile"
)

// Format is a kind of config file.
type Format string

// The formats.
const (
	JSON       Format = "JSON"
	YAML       Format = "YAML"
	TOML       Format = "TOML"
	INI        Format = "INI"
	Properties Format = "properties"
	Env        Format = "env"
	XML        Format = "XML"
	KeyValue   Format = "key-value" // "key value" or "key = value" lines
	OpenSSH    Format = "OpenSSH"   // the same, by the rules of sshd_config
)

type reader struct {
	format  Format
	aliases []string // other names for the format
	files   []string // patterns for the end of a file's path, in lower case
	lookup  func(text, key string) (value string, found bool, err error)
}

var readers = []reader{
	{JSON, nil, []string{"*.json"}, lookupJSON},
	{YAML, []string{"yml"}, []string{"*.yaml", "*.yml", "cloud/cloud.cfg", "cloud.cfg.d/*.cfg"}, lookupYAML},
	{TOML, nil, []string{"*.toml"}, lookupTOML},
	{XML, nil, []string{"*.xml"}, lookupXML},
	{Properties, []string{"property"}, []string{"*.properties"}, lookupProperties},
	{INI, nil, []string{"*.ini", "*.cnf", "*.repo", "*.service", "*.socket", "*.timer", "*.mount", "systemd/*.conf", "*.service.d/*.conf"}, lookupINI},
	{Env, []string{"dotenv"}, []string{"*.env", ".env.*", "os-release", "etc/environment", "etc/default/*", "etc/sysconfig/*"}, lookupEnv},
	{OpenSSH, []string{"ssh"}, []string{"sshd_config", "ssh_config", "sshd_config.d/*", "ssh_config.d/*", ".ssh/config"}, lookupOpenSSH},
	{KeyValue, []string{"keyvalue", "lines"}, []string{"login.defs", "sysctl.conf", "sysctl.d/*", "redis.conf", "postgresql.conf"}, lookupKeyValue},
}

// FormatOf tells a file's format from its path.
func FormatOf(file string) (Format, bool) {
	elements := strings.Split(strings.ToLower(file), "/")
	for _, r := range readers {
		for _, pattern := range r.files {
			end := elements[max(0, len(elements)-1-strings.Count(pattern, "/")):]
			if ok, _ := path.Match(pattern, strings.Join(end, "/")); ok {
				return r.format, true
			}
		}
	}
	return "", false
}

// FormatNamed returns the format that a user named, in any letter case and with or without a leading dot.
func FormatNamed(name string) (Format, bool) {
	name = strings.NewReplacer(" ", "-", "_", "-").Replace(strings.TrimPrefix(strings.ToLower(name), "."))
	for _, r := range readers {
		if strings.EqualFold(name, string(r.format)) || slices.Contains(r.aliases, name) {
			return r.format, true
		}
	}
	return "", false
}

// Names lists the formats, for a message.
func Names() []string {
	names := make([]string, len(readers))
	for i, r := range readers {
		names[i] = string(r.format)
	}
	return names
}

// Lookup returns the value of a key. A map or a list comes as compact JSON.
//
// In JSON, YAML, TOML and XML the key is a path (see CheckPath), and in INI it is "section.key".
func Lookup(format Format, data []byte, key string) (value string, found bool, err error) {
	i := slices.IndexFunc(readers, func(r reader) bool { return r.format == format })
	if i < 0 {
		return "", false, fmt.Errorf("%q is not one of the formats %s", format, strings.Join(Names(), ", "))
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return "", false, err
	}
	return readers[i].lookup(text, key)
}

// invalid is the error for content that does not parse. A line of 0 is not known.
func invalid(format Format, line int) error {
	if line == 0 {
		return fmt.Errorf("not valid %s", format)
	}
	return fmt.Errorf("not valid %s, at line %d", format, line)
}

// lineIn finds the line number in a library's message, the rest of which may quote the content.
func lineIn(err error) (line int) {
	_, rest, _ := strings.Cut(strings.ToLower(err.Error()), "line ")
	_, _ = fmt.Sscanf(rest, "%d", &line)
	return line
}

func lineAt(text string, offset int) int {
	return 1 + strings.Count(text[:max(0, min(offset, len(text)))], "\n")
}
