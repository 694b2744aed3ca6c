package stack

import (
	"strings"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
)

// NoEcho returns the parameters that a template marks as sensitive. CloudFormation is the judge of one that cannot be read.
func NoEcho(template string) (names []string) {
	parsed, err := vars.ParseJSON(template)
	if err != nil {
		parsed.Keys, _ = vars.ParseYAML(template)
	}
	for name, parameter := range parsed.Keys["Parameters"].Keys {
		if strings.EqualFold(parameter.Keys["NoEcho"].Text, "true") {
			names = append(names, name)
		}
	}
	return names
}
