package vars

import (
	"errors"
	"fmt"
	"strings"
)

// Output is one result of provisioning.
type Output struct {
	Value     Value
	Sensitive bool
}

// Outputs are results by name.
type Outputs map[string]Output

// ParseOutputs reads what `terraform output -json` prints. An entry may also be a bare value.
func ParseOutputs(text string) (Outputs, error) {
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("it is empty; the command that wrote it may have failed")
	}
	root, err := ParseJSON(text)
	if err != nil {
		return nil, err
	}
	if root.Kind != Map {
		return nil, errors.New("it is not a JSON object of outputs by name")
	}
	outputs := Outputs{}
	for name, entry := range root.Keys {
		value, hasValue := entry.Keys["value"]
		sensitive, marked := entry.Keys["sensitive"]
		declared, typed := entry.Keys["type"]
		switch {
		case !hasValue && marked && typed:
			outputs[name] = Output{Value: Value{Kind: Null}}
		case !hasValue || !marked:
			outputs[name] = Output{Value: entry}
		case flattened(value, declared):
			return nil, fmt.Errorf("PowerShell's ConvertTo-Json has cut the output %q short; give it -Depth 100, or save Terraform's own text", name)
		default:
			outputs[name] = Output{value, !strings.EqualFold(sensitive.Text, "false")}
		}
	}
	return outputs, nil
}

// flattened recognises the text that ConvertTo-Json leaves in place of whatever lies below its depth.
func flattened(value, declared Value) bool {
	if declared.Kind != List {
		return false
	}
	if value.Kind == String {
		return true
	}
	cut := func(v Value) bool {
		return v.Text == "System.Object[]" || strings.HasPrefix(v.Text, "@{") && strings.HasSuffix(v.Text, "}")
	}
	for _, part := range []Value{value, declared} {
		for _, child := range part.children() {
			if cut(child) {
				return true
			}
		}
	}
	return false
}

// AddOutputs stores outputs that were read from elsewhere. They do not replace this run's own.
func (s *Store) AddOutputs(outputs Outputs) {
	s.HideOutputs(outputs)
	for name, output := range outputs {
		if !s.provisioned[name] {
			s.Output[name] = output.Value
		}
	}
}

// AddProvisioned stores the outputs of a stage of this run.
func (s *Store) AddProvisioned(outputs Outputs) {
	s.HideOutputs(outputs)
	if s.provisioned == nil {
		s.provisioned = map[string]bool{}
	}
	for name, output := range outputs {
		s.Output[name], s.provisioned[name] = output.Value, true
	}
}

// Provisioned reports whether a stage of this run gave the output at a path.
func (s *Store) Provisioned(path string) bool {
	name, _, _ := strings.Cut(path, ".")
	return s.provisioned[name] || s.provisioned[path]
}

// HideOutputs registers the sensitive outputs as secrets.
func (s *Store) HideOutputs(outputs Outputs) {
	for name, output := range outputs {
		if output.Sensitive {
			s.Hide(output.Value)
		}
		s.HideNamed(map[string]Value{name: output.Value})
	}
}
