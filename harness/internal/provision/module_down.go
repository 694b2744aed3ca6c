package provision

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/punchlist-dev/punchlist/harness/internal/provision/terraform"
	"github.com/punchlist-dev/punchlist/internal/step"
)

func (r *Run) destroyModule(ctx context.Context, e *entry) error {
	module, err := r.reopenModule(ctx, e)
	if err != nil {
		return err
	}
	m := e.Terraform
	now, exists, err := stateOf(ctx, module, m.NewWorkspace)
	if err != nil {
		return err
	}
	if doubt := doubtful(m.Made, now); doubt != nil {
		return step.WithHint(fmt.Errorf("it is left standing: %w", doubt), "look at `terraform state list`, and run `terraform destroy` if all of it should go")
	}
	if len(now.Resources) > 0 {
		if err := module.Destroy(ctx); err != nil {
			return err
		}
		if now, err = module.State(ctx); err != nil {
			return err
		}
		if len(now.Resources) > 0 {
			return fmt.Errorf("after terraform destroy, the state still holds %s", strings.Join(slices.Sorted(maps.Keys(now.Resources)), ", "))
		}
	}
	if m.NewWorkspace && exists {
		return module.DeleteWorkspace(ctx)
	}
	return nil
}

// doubtful says why the state may no longer be the one that this run made, or returns nil.
func doubtful(made *terraform.State, now terraform.State) error {
	if made == nil {
		return nil
	}
	if len(made.Resources) > 0 && made.Lineage != now.Lineage {
		return errors.New("the state that this run wrote is gone, or another is in its place")
	}
	var foreign []string
	same := 0
	for address, id := range now.Resources {
		if madeID, known := made.Resources[address]; !known {
			foreign = append(foreign, address)
		} else if madeID == id {
			same++
		}
	}
	if slices.Sort(foreign); len(foreign) > 0 {
		return errors.New("its state has since gained resources that this run did not create: " + strings.Join(foreign, ", "))
	}
	if same == 0 && len(now.Resources) > 0 {
		return errors.New("all that this run created has since been replaced")
	}
	return nil
}
