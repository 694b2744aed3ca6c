package config

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/punchlist-dev/punchlist/internal/textfile"
	"github.com/punchlist-dev/punchlist/internal/yamlfile"
)

// salvageOut finds where a config that does not load sends its reports, so that those of the last run can be cleared.
func salvageOut(path, env string) yamlfile.Path {
	text, _ := textfile.Read(path) // what cannot be read names no folder
	var file struct {
		Env          string
		Out          yamlfile.Path
		Environments map[string]struct{ Out yamlfile.Path }
	}
	if root, err := yamlfile.ParseWithReferences(text); err == nil && root.Decode(&file) == nil {
		return cmp.Or(file.Environments[cmp.Or(env, file.Env)].Out, file.Out).From(filepath.Dir(path))
	}
	for line := range strings.Lines(text) {
		if !strings.HasPrefix(line, "out:") {
			continue
		}
		if root, err := yamlfile.Parse(line); err == nil {
			_ = root.Decode(&file) // nor does a value that is no path
		}
	}
	return file.Out.From(filepath.Dir(path))
}
