package terraform

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	terratest "github.com/gruntwork-io/terratest/modules/terraform"

	"github.com/punchlist-dev/punchlist/harness/internal/vars"
)

// Init runs `terraform init`.
func (m Module) Init(ctx context.Context) error {
	tuning := m.tuning()
	_, err := m.selecting().run(ctx, func(_ *Options, scratch string) ([]string, error) {
		args := []string{"init", "-input=false", "-no-color", fmt.Sprintf("-upgrade=%t", tuning.Upgrade)}
		args = append(args, terratest.FormatTerraformPluginDirAsArgs(tuning.PluginDir)...)
		if tuning.MigrateState {
			args = append(args, "-migrate-state", "-force-copy")
		} else if tuning.Reconfigure || len(m.Backend) > 0 {
			args = append(args, "-reconfigure")
		}
		if len(m.Backend) == 0 {
			return args, nil
		}
		file := filepath.Join(scratch, "backend.json")
		return append(args, "-backend-config="+file), writeValues(file, m.Backend)
	})
	return err
}

// selecting returns the module for commands that must not be pinned to its workspace, which may not exist.
func (m Module) selecting() Module {
	if m.Workspace != "" {
		env := vars.Table{}
		maps.Copy(env, m.Env)
		env["TF_WORKSPACE"] = vars.Text("")
		m.Workspace, m.Env = "", env
	}
	return m
}

// SelectedWorkspace returns the workspace that commands go to.
func (m Module) SelectedWorkspace(ctx context.Context) (string, error) {
	if m.Workspace != "" {
		return m.Workspace, nil
	}
	name, err := m.plain(ctx, "workspace", "show", "-no-color")
	return strings.TrimSpace(name), err
}

// CreateWorkspace creates the module's workspace, and leaves the folder's own selection as it was.
func (m Module) CreateWorkspace(ctx context.Context) error {
	free := m.selecting()
	selected, err := free.SelectedWorkspace(ctx)
	if err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx)
	if _, err := free.plain(ctx, "workspace", "new", "-no-color", "--", m.Workspace); err != nil {
		return err
	}
	_, err = free.plain(ctx, "workspace", "select", "-no-color", "--", selected)
	return err
}

// WorkspaceExists reports whether the backend has the module's workspace.
func (m Module) WorkspaceExists(ctx context.Context) (bool, error) {
	list, err := m.selecting().plain(ctx, "workspace", "list", "-no-color")
	return slices.Contains(strings.Fields(list), m.Workspace), err
}

// DeleteWorkspace removes the module's workspace, which Terraform refuses unless it is empty.
func (m Module) DeleteWorkspace(ctx context.Context) error {
	name := m.Workspace
	m.Workspace = "default"
	_, err := m.plain(ctx, "workspace", "delete", "-no-color", "--", name)
	return err
}

// Apply runs `terraform apply`, and returns how many resources it added, or -1 when that is not known.
func (m Module) Apply(ctx context.Context) (added int, err error) {
	stdout, err := m.withInputs(ctx, "apply", "-input=false", "-auto-approve")
	if err != nil {
		return -1, err
	}
	// After a retry, the summary counts only the last attempt.
	summary := stdout[max(strings.LastIndex(stdout, "Apply complete!"), 0):]
	if _, err := fmt.Sscanf(summary, "Apply complete! Resources: %d added", &added); err != nil || m.tuning().MaxRetries > 0 {
		added = -1
	}
	why, err := firstMatch(m.tuning().WarningsAsErrors, "(?m)^Warning: %s", stdout)
	if why != "" {
		err = errors.New("a warning counts as an error: " + why)
	}
	return added, err
}

// Destroy runs `terraform destroy` on the whole state: targets would leave behind what they depend on.
func (m Module) Destroy(ctx context.Context) error {
	tuning := m.tuning()
	tuning.Targets = nil
	m.Tuning = &tuning
	_, err := m.withInputs(ctx, "destroy", "-input=false", "-auto-approve")
	return err
}

// Changes returns what a plan would change, without the values; "" when it is empty.
func (m Module) Changes(ctx context.Context) (string, error) {
	stdout, err := m.withInputs(ctx, "plan", "-input=false", "-detailed-exitcode")
	if failure, ok := errors.AsType[*commandError](err); !ok || failure.status != terratest.TerraformPlanChangesPresentExitCode {
		return "", err
	}
	changes := []string{"the plan is not empty"}
	for line := range strings.Lines(stdout) {
		if change, ok := strings.CutPrefix(line, "  # "); ok || strings.HasPrefix(line, "Plan: ") {
			changes = append(changes, strings.TrimSpace(change))
		} else if strings.HasPrefix(line, "Changes to Outputs") {
			changes = append(changes, "outputs will change")
		}
	}
	return strings.Join(changes, "\n"), nil
}

// Outputs runs `terraform output -json`.
func (m Module) Outputs(ctx context.Context) (vars.Outputs, error) {
	m.Progress = nil
	stdout, err := m.plain(ctx, "output", "-no-color", "-json")
	if err != nil {
		return nil, err
	}
	outputs, err := vars.ParseOutputs(stdout)
	if err != nil {
		return nil, fmt.Errorf("the answer of terraform output: %w", err)
	}
	return outputs, nil
}
