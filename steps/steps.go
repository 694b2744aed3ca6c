// Package steps is Punchlist's vocabulary.
package steps

import (
	"github.com/punchlist-dev/punchlist/internal/step"
	"github.com/punchlist-dev/punchlist/steps/aws"
	"github.com/punchlist-dev/punchlist/steps/command"
	"github.com/punchlist-dev/punchlist/steps/host"
	"github.com/punchlist-dev/punchlist/steps/target"
	"github.com/punchlist-dev/punchlist/steps/web"
)

// All returns every built-in step, for harness.Test or cli.Main.
func All() step.Vocabulary {
	return step.Seal(step.Open(target.Steps(), host.Steps(), command.Steps(), web.Steps(), aws.Steps()))
}
