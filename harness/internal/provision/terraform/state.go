package terraform

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// State is what tells one Terraform state, and its resources, from another. It holds no value.
type State struct {
	Lineage   string            `json:"lineage"`   // "" when there is no state
	Resources map[string]string `json:"resources"` // a short hash of each managed resource's id, by address
}

// State reads the module's state.
func (m Module) State(ctx context.Context) (State, error) {
	m.Progress = nil
	stdout, err := m.plain(ctx, "state", "pull")
	state := State{Resources: map[string]string{}}
	if err != nil || strings.TrimSpace(stdout) == "" {
		return state, err
	}
	var pulled struct {
		Version   int
		Lineage   string
		Resources []struct {
			Module, Mode, Type, Name string
			Instances                []struct {
				Key        json.RawMessage `json:"index_key"`
				Attributes struct{ ID json.RawMessage }
			}
		}
	}
	if err := json.Unmarshal([]byte(stdout), &pulled); err != nil || pulled.Version != 4 {
		return state, errors.New("terraform state pull did not print a state of version 4, so what the state holds is not known")
	}
	state.Lineage = pulled.Lineage
	for _, resource := range pulled.Resources {
		if resource.Mode == "data" {
			continue
		}
		for _, instance := range resource.Instances {
			address := strings.TrimPrefix(resource.Module+"."+resource.Type+"."+resource.Name, ".")
			if instance.Key != nil {
				address += "[" + string(instance.Key) + "]"
			}
			sum := sha256.Sum256(instance.Attributes.ID)
			state.Resources[address] = fmt.Sprintf("%x", sum[:4])
		}
	}
	return state, nil
}
