package features

import (
	"testing"

	"github.com/punchlist-dev/punchlist/harness"
	"github.com/punchlist-dev/punchlist/steps"
)

func TestFeatures(t *testing.T) { harness.Test(t, steps.All()) }
