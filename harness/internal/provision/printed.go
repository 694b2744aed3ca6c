package provision

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
)

// takeOutputs separates the JSON objects that start a line from the rest of what a command printed.
// From one that cannot be read onwards, nothing is returned: it may have been about to mark a secret.
func takeOutputs(stdout string) (outputs vars.Outputs, rest string, err error) {
	outputs = vars.Outputs{}
	var others strings.Builder
	for text := strings.TrimPrefix(stdout, "\ufeff"); text != ""; {
		inside, braced := strings.CutPrefix(text, "{")
		if inside = strings.TrimSpace(inside); !braced || inside != "" && inside[0] != '"' {
			line, after, _ := strings.Cut(text, "\n")
			others.WriteString(line + "\n")
			text = after
			continue
		}
		decoder := json.NewDecoder(strings.NewReader(text))
		var object json.RawMessage
		if decoder.Decode(&object) != nil {
			return outputs, others.String(), errors.New("it printed a line that starts as a JSON object, but is not one; it is not shown, as it may hold secrets")
		}
		more, err := vars.ParseOutputs(string(object))
		if err != nil {
			return outputs, others.String(), fmt.Errorf("the outputs that it printed: %w", err)
		}
		maps.Copy(outputs, more)
		text = strings.TrimLeft(text[decoder.InputOffset():], "\r\n")
	}
	return outputs, others.String(), nil
}
