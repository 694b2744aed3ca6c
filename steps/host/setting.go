package host

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/punchlist-dev/punchlist/internal/phrase"
	"github.com/punchlist-dev/punchlist/internal/secret"
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/internal/textfile"
	"github.com/punchlist-dev/punchlist/steps/internal/setting"
)

const theSetting = `the setting {key} in {path} [as {format:word} | as {format}] should `

func settingSteps() []step.Def {
	return []step.Def{{
		Phrase:  theSetting + `{comparison}`,
		Help:    `A value in a JSON, YAML, TOML, INI, properties, env, XML, OpenSSH or key-value file. Without "as", the file's name tells the format.`,
		Example: `Then the setting "server.port" in "/etc/app/config.yaml" should be "8080"`,
		Check: func(a *step.Args) step.Judge {
			s := settingArg(a)
			maskExpected(a, s.key, slices.Concat(a.List(phrase.Equal), a.List(phrase.OneOf), a.List(phrase.Contains))...)
			return s.judge(a.Comparison().Judge, true)
		},
	}, {
		Phrase:  theSetting + `exist`,
		Help:    "The file sets it to some value. A comment sets nothing.",
		Example: `Then the setting "debug" in "/etc/app/app.conf" as INI should not exist`,
		Check: func(a *step.Args) step.Judge {
			return settingArg(a).judge(func(value string) step.Finding { return step.Finding{Holds: true, Observed: phrase.Quote(value)} }, false)
		},
	}}
}

// settingRef is a key in a config file.
type settingRef struct {
	doc    document
	format setting.Format // empty when neither the step nor the file's name tells
	key    string
}

func settingArg(a *step.Args) settingRef {
	s := settingRef{doc: needDocument(a, pathArg(a)), key: a.Name("key")}
	s.format, _ = setting.FormatOf(s.doc.path)
	if a.Has("format") {
		var known bool
		if s.format, known = setting.FormatNamed(a.Text("format")); !known {
			a.Reject("%q is not one of the formats %s", a.Text("format"), strings.Join(setting.Names(), ", "))
		}
	}
	if slices.Contains([]setting.Format{setting.JSON, setting.YAML, setting.TOML, setting.XML}, s.format) {
		if err := setting.CheckPath(s.key); err != nil {
			a.Reject("%v", err)
		}
	}
	return s
}

func (s settingRef) judge(verdict func(value string) step.Finding, mustBeSet bool) step.Judge {
	return s.doc.judge(plainFile, func(c *step.Context, info fileInfo) (step.Finding, error) {
		data, err := s.doc.readAll(c, info)
		if err != nil {
			return step.Finding{}, err
		}
		format := cmp.Or(s.format, setting.KeyValue)
		if s.format == "" && hasStructure(data) {
			return step.Finding{}, step.WithHint(fmt.Errorf("the name of %q does not tell its format, and it is not plain \"key value\" lines", s.doc.path),
				"name the format after the path, as in: as INI")
		}
		value, found, err := setting.Lookup(format, []byte(data), s.key)
		if err != nil {
			return step.Finding{}, fmt.Errorf("%s: %w", s.doc.path, err)
		}
		f, shown := step.Finding{Neither: mustBeSet, Observed: fmt.Sprintf("not set in the file, read as %s", format)}, "not set"
		if found {
			f, shown = verdict(value), value
			if isSensitive(s.key, value) {
				f.Observed, shown = "a value that may be secret, and is not shown", "set"
			}
		}
		return s.doc.trackDigest(f, digestOf(data)).Track("file "+s.doc.path, "setting "+s.key, shown), nil
	})
}

// maskExpected hides a secret that a step spells out. Short values are left, because masking "yes" would garble every report.
func maskExpected(a *step.Args, key string, values ...string) {
	const distinctive = 8
	for _, value := range values {
		if !a.Negated() && len(value) >= distinctive && isSensitive(key, value) {
			a.Secret(value)
		}
	}
}

// hasStructure reports sections, brackets or tags, among which a key would be looked for in the wrong place.
func hasStructure(data string) bool {
	text, _ := textfile.Decode([]byte(data)) // Lookup reports what is not text
	return slices.ContainsFunc(lines(text), func(line string) bool {
		line = strings.TrimSpace(line)
		return line == "---" || line != "" && strings.ContainsRune("[{<", rune(line[0])) || strings.HasSuffix(line, ":") && line[0] != '#'
	})
}

// isSensitive reports a value under a secret's name, a map or connection string that has such a name in it, a key, or a URL with a password.
func isSensitive(key, value string) bool {
	names := func(text string) []string {
		return strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && r != '_' && r != '-' })
	}
	secretName := func(name string) bool {
		lower := strings.ToLower(name)
		return secret.Named(name) || secret.Named(strings.TrimSuffix(lower, "s")) || secret.Named(strings.TrimSuffix(lower, "base")) ||
			strings.HasSuffix(lower, "pass") && !strings.HasSuffix(lower, "bypass") && lower != "proxy_pass" ||
			lower == "pwd" || lower == "credentials"
	}
	if parts := names(key); slices.ContainsFunc(parts, secretName) || secretName(strings.Join(parts, "")) || strings.Contains(value, "PRIVATE KEY") {
		return true
	}
	if strings.ContainsAny(value, ":=") && slices.ContainsFunc(names(value), secretName) {
		return true
	}
	before, _, hasUser := strings.Cut(value[strings.Index(value, "//")+1:], "@")
	return hasUser && strings.Contains(before, ":")
}
