// Package harness runs Gherkin features that describe an environment, as a Go test:
//
//	func TestFeatures(t *testing.T) { harness.Test(t, steps.All()) }
//
// It knows no phrase itself. Steps adds steps of your own, and Godog plain godog definitions.
package harness

import (
	"github.com/cucumber/godog"

	"github.com/punchlist-dev/punchlist/internal/step"
)

// Option is what Test and cli.Main take: a Vocabulary, or a provisioning stage.
type Option = step.Option

// Vocabulary is a set of steps.
type Vocabulary = step.Vocabulary

// Godog adds plain godog step definitions and hooks. They reach the host and AWS through From.
//
// An error that such a step returns is a failure, and ends its scenario as it does in godog.
// Targets are then checked one at a time, unless --parallel says otherwise.
func Godog(initializer func(*godog.ScenarioContext)) Vocabulary {
	return step.Seal(step.Parts{Godog: []func(*godog.ScenarioContext){initializer}})
}
