package ansible

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
	"github.com/punchlist-dev/punchlist/internal/textfile"
)

const vaultMark = "$ANSIBLE_VAULT;"

// Opaque reports whether a value holds a Jinja template or something encrypted, which only Ansible can read.
func Opaque(v vars.Value) bool {
	return strings.HasPrefix(v.Text, vaultMark) || strings.Contains(v.Text, "{{") || strings.Contains(v.Text, "{%") ||
		slices.ContainsFunc(v.Items, Opaque) || slices.ContainsFunc(slices.Collect(maps.Values(v.Keys)), Opaque)
}

var plainReference = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\{\{\s*[\w.]+\s*\}\}`) })

// resolveReferences fills the one kind of template that needs no Jinja: {{ name }} of another plain variable.
func resolveReferences(hostName string, values vars.Table) vars.Table {
	known := maps.Clone(values)
	known["inventory_hostname"] = vars.Text(hostName)
	const longestChain = 4
	for range longestChain {
		before := maps.Clone(known)
		for name, value := range values {
			if !strings.Contains(value.Text, "{{") || len(value.Text) > 4096 {
				continue
			}
			value.Text = plainReference().ReplaceAllStringFunc(value.Text, func(template string) string {
				other, found := vars.Find(before, strings.Trim(template, "{} \t"))
				if !found || other.Text == "" || other.Kind == vars.Null || Opaque(other) {
					return template
				}
				return other.Text
			})
			values[name], known[name] = value, value
		}
	}
	return values
}

// varFiles reads group_vars and host_vars, each file once, and keeps the first error.
type varFiles struct {
	dir  string
	read map[string]vars.Table
	err  error
}

func (f *varFiles) of(folder, name string) vars.Table {
	base := filepath.Join(f.dir, folder, name)
	if table, done := f.read[base]; done || !filepath.IsLocal(name) {
		return table
	}
	table := vars.Table{}
	f.read[base] = table
	extensions := []string{"", ".yml", ".yaml", ".json"}
	for _, extension := range extensions {
		root, err := filepath.EvalSymlinks(base + extension)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		f.err = cmp.Or(f.err, err, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			if name := entry.Name(); path != root && (name[0] == '.' || strings.HasSuffix(name, "~") || !slices.Contains(extensions, filepath.Ext(name))) {
				return nil
			}
			return readVarFile(path, table)
		}))
		break // as in Ansible, the first that exists
	}
	return table
}

// readVarFile passes over an encrypted file: what it holds stays undefined.
func readVarFile(path string, into vars.Table) error {
	text, err := textfile.Read(path)
	if err != nil || strings.HasPrefix(text, vaultMark) {
		return err
	}
	table, err := vars.ParseYAML(text)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	maps.Copy(into, table)
	return nil
}

// Bastion finds the jump hosts in ssh's arguments.
func Bastion(arguments string) (string, error) {
	words, err := split(arguments)
	if err != nil {
		return "", fmt.Errorf("its SSH arguments: %w", err)
	}
	for i, word := range words {
		if (word == "-J" || word == "-o") && i+1 < len(words) {
			word += words[i+1]
		}
		if hosts, ok := strings.CutPrefix(word, "-J"); ok {
			return hosts, nil
		}
		option, value, _ := strings.Cut(strings.Replace(word, " ", "=", 1), "=")
		switch strings.ToLower(option) {
		case "-oproxyjump":
			return strings.Trim(value, "= "), nil
		case "-oproxycommand":
			return "", errors.New("it is reached through a ProxyCommand; give the group a bastion in punchlist.yaml")
		}
	}
	return "", nil
}
