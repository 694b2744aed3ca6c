package setting

import (
	"strings"

	"gopkg.in/ini.v1"
)

// lookupINI takes "section.key", or a bare key for what stands above the first section. The last value wins.
func lookupINI(text, key string) (string, bool, error) {
	file, err := ini.LoadSources(ini.LoadOptions{
		AllowBooleanKeys:    true, // as in my.cnf
		IgnoreInlineComment: true, PreserveSurroundedQuote: true,
	}, []byte(text))
	if err != nil {
		return "", false, invalid(INI, 0)
	}
	for _, section := range file.Sections() {
		name, inside := strings.CutPrefix(key, section.Name()+".")
		if !inside && section.Name() != ini.DefaultSection {
			continue
		}
		// Not Section.Key, which inherits from other sections, nor Key.String, which expands %(name)s.
		values := section.KeysHash()
		if value, ok := values[name]; ok {
			return bare(value, "#;"), true, nil
		}
		for written := range values {
			if uncomment(written, "#;") == name { // a key with no value, and a comment after it
				return "true", true, nil
			}
		}
	}
	return "", false, nil
}
